import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { installPacked } from '../support/packed.js';

type Copy = typeof import('tenon-di') & typeof import('tenon-di/testing');

// Inside node_modules, so that Node loads it and not the test runner.
const project = installPacked().write({
  'node_modules/esm.mjs': `export * from 'tenon-di'; export * from 'tenon-di/testing';`,
});
afterAll(() => project.remove());

const load = createRequire(project.path('app.cjs'));
const esm: Copy = await import(pathToFileURL(project.path('node_modules/esm.mjs')).href);
const cjs: Copy = { ...load('tenon-di'), ...load('tenon-di/testing') };

const pause = () => new Promise((resolve) => setImmediate(resolve));

function thrownBy(fn: () => unknown): unknown {
  try {
    fn();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}

test('import and require load two copies', () => {
  expect(esm.Container).not.toBe(cjs.Container);
});

describe.each([
  ['a CommonJS plugin in an ESM application', esm, cjs],
  ['an ESM plugin in a CommonJS application', cjs, esm],
])('%s', (_, app, plugin) => {
  test('tokens of both stay distinct keys of one container', () => {
    const tokens = [app, plugin, app, plugin].map(({ Token }) => new Token<number>('same'));
    const container = new app.Container();
    tokens.forEach((token, index) => container.register(token, { useValue: index }));
    expect(tokens.map((token) => container.get(token))).toEqual([0, 1, 2, 3]);
  });

  test('Token.for gives one token', () => {
    expect(plugin.Token.for('shared')).toBe(app.Token.for('shared'));
  });

  test("the plugin's class marks count", () => {
    const GREETER = new app.Token<object>('greeter');
    class Greeter {}
    plugin.singleton({ provides: GREETER })(Greeter);
    const container = new app.Container();
    expect(app.isInjectable(Greeter)).toBe(true);
    expect(container.get(GREETER)).toBeInstanceOf(Greeter);
    expect(container.get(Greeter)).toBe(container.get(Greeter));
  });

  test("the plugin's modules and modifiers work", () => {
    const NAME = new plugin.Token<string>('name');
    const SIZE = new plugin.Token<{ length: number }>('size');
    const ALL = new plugin.Token<unknown[]>('all');
    const NAMED = new plugin.Token<string>('named');
    const { all, byName, lazy, lazyProxy, optional } = plugin;
    const module = plugin.defineModule('plugin', (container) => {
      container
        .register(NAME, { useValue: 'a' })
        .register(SIZE, { useValue: { length: 2 } })
        .register(NAMED, { deps: byName, useFactory: ({ name }: { name: string }) => name })
        .register(ALL, {
          deps: [optional(new plugin.Token('absent')), all(NAME), lazy(NAME), lazyProxy(SIZE)],
          useFactory: (absent, names, name, size) => [absent, names, name(), size.length],
        });
    });
    const container = new app.Container().install(module);
    expect(container.get(ALL)).toEqual([undefined, ['a'], 'a', 2]);
    expect(container.get(NAMED)).toBe('a');
  });

  test('there is one default container', () => {
    const NAME = new app.Token<string>('name');
    const container = new app.Container().register(NAME, { useValue: 'app' });
    plugin.setDefaultContainer(container);
    expect(app.getDefaultContainer()).toBe(container);
    expect(plugin.inject(NAME)).toBe('app');
  });

  test("the plugin sees each request's ambient scope, across await", async () => {
    const USER = new app.Token<string>('user');
    const container = new app.Container().register(USER, { supplied: true });
    const whoAmI = plugin.inject([USER], (user) => user);
    const request = (user: string) =>
      container.runInScope(async (scope) => {
        scope.supply(USER, user);
        await pause();
        return whoAmI();
      });
    expect(await Promise.all([request('user-1'), request('user-2')])).toEqual(['user-1', 'user-2']);
  });

  test("the plugin's inject() joins the construction in progress, when hot too", () => {
    class Session {}
    class Handler {
      session = plugin.inject(Session);
    }
    const container = new app.Container()
      .register(Session, { lifetime: 'scoped' })
      .register(Handler);
    for (let round = 0; round < 500; round++) {
      const scope = container.createScope();
      expect(scope.get(Handler).session).toBe(scope.get(Session));
    }
  });

  test("the plugin's inject() waits for an async provider", async () => {
    const DB = app.Token.singleton<string>('db');
    const container = new app.Container().register(DB, () => pause().then(() => 'open'));
    expect(await plugin.inject([DB], async (db) => db, { container })()).toBe('open');
  });

  test('a cycle through both is reported', () => {
    const LOOP = app.Token.singleton<unknown>('loop');
    const container = new app.Container().register(LOOP, () => plugin.inject(LOOP));
    expect(thrownBy(() => container.get(LOOP))).toMatchObject({
      code: 'CIRCULAR_DEPENDENCY',
      chain: [LOOP, LOOP],
    });
  });

  test("the plugin's overrides reach built singletons, and end", async () => {
    const NAME = new app.Token<string>('name');
    const USER = app.Token.singleton<{ name: string }>('user');
    const disposed: string[] = [];
    const container = new app.Container().register(NAME, { useValue: 'real' }).register(USER, {
      deps: [NAME],
      useFactory: (name) => ({ name }),
      dispose: ({ name }) => disposed.push(name),
    });
    const original = container.get(USER);

    const later = () => pause().then(() => container.get(USER).name);
    expect(await plugin.overrideDependency(NAME, 'confined', later)).toBe('confined');
    const override = plugin.overrideDependency(NAME, 'global');
    expect(container.get(USER).name).toBe('global');
    await override.restore();

    expect(container.get(USER)).toBe(original);
    expect(disposed).toEqual(['confined', 'global']);
  });

  test("the plugin's test container copies the application's providers", async () => {
    const NAMES = new app.Token<string>('names');
    const DB = app.Token.singleton<string[]>('db');
    const from = new app.Container()
      .register(NAMES, { useValue: 'a', multi: true })
      .register(NAMES, { useValue: 'b', multi: true })
      .register(DB, (resolver) => resolver.getAllAsync(NAMES));
    const read = app.inject([DB], async (db) => db);
    expect(await plugin.withTestContainer(() => read(), { from })).toEqual(['a', 'b']);
  });

  test("an error is an instance of the other's classes, and only of the right ones", () => {
    const error = thrownBy(() => new app.Container().get(new app.Token('absent')));
    expect(error).toBeInstanceOf(plugin.DIError);
    expect(error).toBeInstanceOf(plugin.ResolutionError);
    expect(error).not.toBeInstanceOf(plugin.CircularDependencyError);
    expect(error).not.toBeInstanceOf(plugin.ValidationError);
    expect(new Error('other')).not.toBeInstanceOf(plugin.DIError);
  });

  test('a failure that passes through both is wrapped once', () => {
    const cause = new Error('refused');
    const INNER = new app.Token<never>('inner');
    const OUTER = new app.Token<never>('outer');
    const container = new app.Container()
      .register(OUTER, () => plugin.inject(INNER))
      .register(INNER, () => {
        throw cause;
      });
    const error = thrownBy(() => container.get(OUTER)) as Error;
    expect(error).toMatchObject({ code: 'PROVIDER_FAILED', chain: [OUTER, INNER] });
    expect(error.cause).toBe(cause);
  });
});

describe('after a reload', () => {
  const compare = `
    const container = new Container().register(before.KEPT, { useValue: 'value' });
    console.log(container.get(after.KEPT), before.LOST === after.LOST);`;

  test("of the user's module, Token.for gives the token that is registered", () => {
    project.write({
      'tokens.js': `import { Token } from 'tenon-di';
        export const KEPT = Token.for('kept'), LOST = new Token('lost');`,
      'reload.js': `import { Container } from 'tenon-di';
        import * as before from './tokens.js?1';
        import * as after from './tokens.js?2';
        ${compare}`,
    });
    expect(project.node('reload.js')).toBe('value false\n');
  });

  test('of this package too, Token.for gives the token that is registered', () => {
    project.write({
      'tokens.cjs': `const { Token } = require('tenon-di');
        module.exports = { Token, KEPT: Token.for('kept'), LOST: new Token('lost') };`,
      'reload.cjs': `const { Container } = require('tenon-di');
        const before = require('./tokens.cjs');
        for (const file of Object.keys(require.cache)) delete require.cache[file];
        const after = require('./tokens.cjs');
        console.log(before.Token === after.Token);
        ${compare}`,
    });
    expect(project.node('reload.cjs')).toBe('false\nvalue false\n');
  });
});
