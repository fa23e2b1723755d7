import { describe, expect, it, vi } from 'vitest';
import {
  all,
  Container,
  defineModule,
  inject,
  lazy,
  lazyProxy,
  optional,
  setDefaultContainer,
  Token,
  ValidationError,
} from 'tenon-di';
import { asyncFault, fault, thrownBy } from '../support/faults.js';
import { tokens } from '../support/wiring.js';

// These are the calls of JavaScript users, which the compiler would refuse.
const untyped = (value: unknown) => value as never;
const { key, other } = tokens();
const fn = () => 1;
class Plain {}
class Needy {
  constructor(
    readonly first: unknown,
    readonly second: unknown,
  ) {}
}

function expectRefusal(call: () => unknown, code: string, text: string): void {
  const error = thrownBy(call);
  expect(error).toBeInstanceOf(ValidationError);
  expect(error).toMatchObject({ code, problems: [{ code }] });
  expect(error.message).toContain(text);
  expect(error.message).toMatch(/\n {2}Fix: \S/);
}

describe('something that is not a key', () => {
  it.each([
    ['db', 'of type string'],
    [undefined, 'undefined (often the result of a circular import)'],
    [null, 'null'],
    [7, 'of type number'],
    [Symbol('db'), 'of type symbol'],
    [{ name: 'db' }, 'of type object'],
    [fn, 'of type function'],
  ])('such as %o is refused wherever a key goes', async (value, sort) => {
    const bad = untyped(value);
    const root = new Container().register(other, { useValue: 1 });
    root.get(other);
    for (const c of [root, root.createChild()]) {
      const calls = [
        () => c.register(bad, { useValue: 1 }),
        () => c.given(bad, { useValue: 1 }),
        () => c.decorate(bad, fn),
        () => c.register(key, { useExisting: bad }),
        () => c.register(key, { useFactory: fn, deps: [other, bad] }),
        () => c.register(key, { useFactory: fn, deps: { bad } }),
        () => c.get(bad),
        () => c.tryGet(bad),
        () => c.getAll(bad),
        () => c.has(bad),
        () => c.create(bad),
        () => c.create(Plain, { overrides: [[bad, 1]] }),
        () => c.createScope().get(bad),
        () => c.createScope().supply(bad, 1),
        () => inject(bad),
        () => inject([bad], fn),
        ...[optional, all, lazy, lazyProxy].map((modifier) => () => modifier(bad)),
      ];
      for (const call of calls)
        expectRefusal(call, 'INVALID_KEY', `is ${sort}, not a token or a class.`);
      expect(await asyncFault(c.getAsync(bad))).toBe('INVALID_KEY');
      expect(c.has(key)).toBe(false);
    }
  });

  it('in deps is named by position, with the remedy for a circular import', () => {
    const register = () => new Container().register(Needy, { deps: [key, untyped(undefined)] });
    expect(thrownBy(register).message).toMatchInlineSnapshot(`
      "deps[1] of Needy is undefined (often the result of a circular import), not a token or a class.
        Fix: Move the key to a file of its own, or defer it with deps: () => [...]."
    `);
  });
});

describe('a wrong provider', () => {
  it.each<[string, unknown]>([
    ['The provider of key is undefined', undefined],
    ['The provider of key is of type string', 'value'],
    ['The provider of key is of type object', other],
    ['The provider of key is of type object', [fn]],
    ['does not say where the value comes from', { lifetime: 'singleton' }],
    ['has both useValue and useFactory', { useValue: 1, useFactory: fn }],
    ['has both useClass and supplied', { useClass: Plain, supplied: true }],
    ['has both useValue and deps', { useValue: 1, deps: [] }],
    ['has both useExisting and dispose', { useExisting: other, dispose: fn }],
    ['has both useResource and dispose', { useResource: fn, dispose: fn }],
    ['has both supplied and multi', { supplied: true, multi: true }],
    ['has both supplied and lifetime', { supplied: true, lifetime: 'singleton' }],
    ['has both eager and the lifetime transient', { useFactory: fn, eager: true }],
    ['Did you mean "lifetime"?', { useFactory: fn, lifeTime: 'singleton' }],
    ['Did you mean "useFactory"?', { useFactroy: fn }],
    ['Did you mean "singleton"?', { useFactory: fn, lifetime: 'singelton' }],
    ['Use one of: singleton, scoped, transient.', { useFactory: fn, lifetime: 'request' }],
    [
      'A singleton cannot live in the scope "request"',
      { useFactory: fn, lifetime: 'singleton', scope: 'request' },
    ],
    ['The scope name is of type number', { useFactory: fn, scope: 1 }],
    ['useClass of key is undefined', { useClass: undefined }],
    ['useClass of key is of type function', { useClass: fn }],
    ['a class goes in useClass', { useFactory: Plain }],
    ['useFactory of key is of type number', { useFactory: 1 }],
    ['useAssisted of key is of type number', { useAssisted: 1, deps: [] }],
    ['supplied of key is of type boolean', { supplied: false }],
    ['dispose of key is of type boolean', { useFactory: fn, dispose: true }],
    ['multi of key is of type string', { useValue: 1, multi: 'yes' }],
    ['deps of key is of type object', { useFactory: fn, deps: other }],
    ['deps of key is of type function', { useFactory: fn, deps: Plain }],
    ['deps of key is null', { useFactory: fn, deps: null }],
    ['Parameter 2 of key is required', { useFactory: Math.pow, deps: [other] }],
    ['Parameter 1 of key is required', { useFactory: Math.pow }],
  ])('is refused at the call, and changes nothing: %s', (text, provider) => {
    const c = new Container();
    expectRefusal(() => c.register(key, untyped(provider)), 'INVALID_PROVIDER', text);
    expectRefusal(() => c.given(key, untyped(provider)), 'INVALID_PROVIDER', text);
    expect(c.has(key)).toBe(false);
    expect(c.register(key, { useValue: 1 }).get(key)).toBe(1);
  });

  it('does not take the place of a good one', () => {
    const c = new Container().register(key, { useValue: 1 });
    thrownBy(() => c.register(key, untyped({ useValue: 2, replace: true, lifetime: 'forever' })));
    expect(c.get(key)).toBe(1);
  });

  it('such as an instance in place of { useValue } is refused', () => {
    const c = new Container();
    expect(fault(() => c.register(Plain, untyped(new Plain())))).toBe('INVALID_PROVIDER');
  });

  it('such as a class with a required parameter and no entry in deps is refused', () => {
    const c = new Container();
    const missing = (n: number) => `Parameter ${n} of Needy is required but has no entry in deps.`;
    expectRefusal(() => c.register(Needy), 'NOT_INJECTABLE', missing(1));
    expectRefusal(() => c.register(key, untyped(Needy)), 'NOT_INJECTABLE', missing(1));
    expectRefusal(() => c.register(Needy, untyped({ deps: [key] })), 'NOT_INJECTABLE', missing(2));
    expectRefusal(() => c.create(Needy), 'NOT_INJECTABLE', missing(1));
    expect([c.has(Needy), c.has(key)]).toEqual([false, false]);
  });
});

describe('a wrong argument', () => {
  const c = new Container();

  it.each<[string, () => unknown]>([
    ['Did you mean "scopes"?', () => new Container(untyped({ scope: [] }))],
    [
      'The options argument of Container is of type string',
      () => new Container(untyped('request')),
    ],
    ['an array of distinct names', () => new Container({ scopes: ['job', 'job'] })],
    ['jit is of type string', () => new Container({ jit: untyped('off') })],
    ['logger is of type object', () => new Container({ logger: untyped({}) })],
    ['Did you mean "lifetime"?', () => new Token('key', untyped({ liftime: 'scoped' }))],
    ['The check is of type object', () => new Token('key', { check: untyped({}) })],
    ['The scope name is of type string', () => c.createScope('')],
    ['The argument of run is undefined', () => c.createScope().run(untyped(undefined))],
    ['The argument of waitUntil is of type function', () => c.createScope().waitUntil(untyped(fn))],
    ['The decorator of key is of type object', () => c.decorate(key, untyped({}))],
    ['is required but has no entry in deps', () => c.decorate(key, untyped(Math.pow))],
    ['A module name is of type function', () => defineModule(untyped(fn), fn)],
    ['The setup of the module db is undefined', () => defineModule('db', untyped(undefined))],
    ['The module is of type function', () => c.install(untyped(fn))],
    [
      'Did you mean "replace"?',
      () => c.install(defineModule('db', fn), untyped({ replaec: true })),
    ],
    ['Unknown create option "override"', () => c.create(Plain, untyped({ override: [] }))],
    ['overrides is of type object', () => c.create(Plain, { overrides: untyped({}) })],
    [
      'an array of [key, value] pairs',
      () => c.create(Plain, { overrides: untyped([key, [key, 1]]) }),
    ],
    ['Did you mean "create"?', () => c.on(untyped('created'), fn)],
    ['The listener is undefined', () => c.on('create', untyped(undefined))],
    ['The second argument of inject is of type number', () => inject([key], untyped(1))],
    ['Did you mean "container"?', () => inject([key], fn, untyped({ containr: c }))],
    ['container is of type object', () => inject([key], fn, { container: untyped({}) })],
    [
      'The default container is of type object',
      () => setDefaultContainer(untyped(c.createScope())),
    ],
  ])('is refused: %s', (text, call) => expectRefusal(call, 'INVALID_PROVIDER', text));

  it('is refused as a token name', () => {
    expectRefusal(() => new Token(untyped(undefined)), 'INVALID_KEY', 'A token name is undefined');
    expectRefusal(() => key.qualified(untyped(1)), 'INVALID_KEY', 'A token name is of type number');
  });

  it('is refused by runInScope', async () => {
    expect(await asyncFault(c.runInScope(untyped('request')))).toBe('INVALID_PROVIDER');
    expect(await asyncFault(c.runInScope(untyped(1), fn))).toBe('INVALID_PROVIDER');
  });

  it.each([{ timeoutMs: -1 }, { timeoutMs: NaN }, { timeoutMs: '5' }, { timeout: 5 }, 5])(
    'such as %o is refused by dispose, which then disposes nothing',
    async (options) => {
      const dispose = vi.fn();
      for (const provider of [{ useValue: 1 }, { useValue: 1, dispose }]) {
        const own = new Container().register(key, provider);
        expect(await asyncFault(own.dispose(untyped(options)))).toBe('INVALID_PROVIDER');
        expect(own.get(key)).toBe(1);
      }
      expect(dispose).not.toHaveBeenCalled();
    },
  );
});

describe('a refusal names the argument and the remedy:', () => {
  const module = defineModule('empty', () => {});
  it.each<[string, string, (c: Container) => unknown]>([
    ['INVALID_KEY', 'The class to create is of type number', (c) => c.create(untyped(1))],
    [
      'INVALID_KEY',
      'A key in overrides is of type number',
      (c) => c.create(Plain, { overrides: [[untyped(1), 1]] }),
    ],
    [
      'INVALID_PROVIDER',
      'Pass the result of defineModule(name, setup)',
      (c) => c.install(untyped(undefined)),
    ],
    [
      'INVALID_PROVIDER',
      'Unknown install option "force"',
      (c) => c.install(module, untyped({ force: true })),
    ],
    [
      'INVALID_PROVIDER',
      'move the waiting into an async factory',
      (c) => c.install(defineModule('late', async () => {})),
    ],
  ])('%s, %s', (code, text, call) => expectRefusal(() => call(new Container()), code, text));
});

describe('a refusal of dispose names the option:', () => {
  it.each([
    [{ timeout: 5 }, 'Unknown dispose option "timeout"'],
    [
      { timeoutMs: '5' },
      'timeoutMs is of type string.\n  Fix: Pass a number of milliseconds, 0 or more.',
    ],
  ])('%o', (options, text) =>
    expect(new Container().dispose(untyped(options))).rejects.toThrow(text),
  );
});
