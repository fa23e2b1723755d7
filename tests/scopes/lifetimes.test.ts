import { describe, expect, it } from 'vitest';
import { Container, inject, injectable, Token, type Resolver, type Scope } from 'tenon-di';
import { asyncFault, fault, thrownBy } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { key, holder, middle, user } = tokens();

/** The lifetime that the instances of `key` show. */
function observed(c: Container, key: Token<unknown>): string {
  const scope = c.createScope();
  if (scope.get(key) !== scope.get(key)) return 'transient';
  return scope.get(key) === c.createScope().get(key) ? 'singleton' : 'scoped';
}

describe('the lifetime', () => {
  it.each([
    ['transient', 'scoped', 'singleton', 'transient'],
    ['singleton', 'scoped', undefined, 'singleton'],
    [undefined, 'scoped', 'singleton', 'scoped'],
    [undefined, 'transient', 'singleton', 'transient'],
    [undefined, undefined, 'singleton', 'singleton'],
    [undefined, undefined, undefined, 'transient'],
  ] as const)(
    'of registration %s, token %s and class %s is %s',
    (lifetime, ofToken, ofClass, expected) => {
      class Service {}
      if (ofClass) injectable({ lifetime: ofClass })(Service);
      const token = new Token('token', { lifetime: ofToken });
      const c = new Container().register(token, { useClass: Service, lifetime });
      expect(observed(c, token)).toBe(expected);
    },
  );

  it('of a singleton is one container', () => {
    const wire = () => new Container().register(key, { ...holding(), lifetime: 'singleton' });
    expect(wire().get(key)).not.toBe(wire().get(key));
  });

  it('of a scoped instance is the innermost scope', () => {
    const outer = new Container().register(key, { ...holding(), lifetime: 'scoped' }).createScope();
    expect(outer.get(key)).not.toBe(outer.createScope().get(key));
  });

  it('of an instance with a scope name is the nearest scope of that name', () => {
    const c = new Container().register(key, { ...holding(), scope: 'request' });
    const request = c.createScope('request');
    expect(request.createScope('job').createScope().get(key)).toBe(request.get(key));
    expect(request.createScope('request').get(key)).not.toBe(request.get(key));
    expect(thrownBy(() => c.createScope('session').get(key)).message).toMatchInlineSnapshot(`
      "key is request-scoped, and no such scope is open here.
        Path: key
        Fix: Ask for it inside container.runInScope('request', fn), or from a scope."
    `);
  });

  it('of a scoped instance needs a scope', () => {
    const c = new Container().register(key, { ...holding(), lifetime: 'scoped' });
    expect(thrownBy(() => c.register(holder, holding(key)).get(holder)).message)
      .toMatchInlineSnapshot(`
      "key is scoped, and no such scope is open here.
        Path: holder -> key
        Fix: Ask for it inside container.runInScope(fn), or from a scope."
    `);
  });

  it('holds for hundreds of scoped keys, registered after the scope opened too', () => {
    const c = new Container();
    const early = c.createScope();
    const keys = Array.from({ length: 300 }, (_, i) => Token.scoped(`k${i}`));
    let built = 0;
    for (const each of keys) c.register(each, () => built++);
    const read = (scope: Resolver) => keys.map((each) => scope.get(each));
    expect(read(early)).toEqual(read(early));
    const late = c.createScope();
    expect(read(late)).toEqual(read(late));
    expect(built).toBe(600);
  });
});

describe('a captive dependency', () => {
  const kinds = {
    singleton: { lifetime: 'singleton' },
    session: { scope: 'session' },
    request: { scope: 'request' },
    scoped: { lifetime: 'scoped' },
    transient: { lifetime: 'transient' },
  } as const;
  const captives = [
    'singleton session',
    'singleton request',
    'singleton scoped',
    'session request',
    'session scoped',
  ];
  const pairs = Object.keys(kinds).flatMap((from) =>
    Object.keys(kinds).map((to) => [from, to]),
  ) as [keyof typeof kinds, keyof typeof kinds][];

  it.each(pairs)('is judged alike by get and validate for %s holding %s', (from, to) => {
    const c = new Container()
      .register(key, { ...holding(), ...kinds[to] })
      .register(middle, holding(key))
      .register(holder, { ...holding(middle), ...kinds[from] });
    const session = c.createScope('session');
    for (const request of [session.createScope('request'), session.createScope('request')]) {
      if (captives.includes(`${from} ${to}`)) {
        request.get(key);
        expect(fault(() => request.get(holder))).toBe(
          'CAPTIVE_DEPENDENCY: holder -> middle -> key',
        );
        expect(fault(() => c.validate())).toBe('INVALID_GRAPH');
      } else {
        c.validate();
        expect(request.get(holder)).toEqual({ held: [{ held: [{ held: [] }] }] });
      }
    }
  });

  describe.each(['singleton', 'session'] as const)('inside the factory of a %s', (kind) => {
    it.each<[string, (r: Resolver, c: Container, scope: Resolver) => unknown]>([
      ['its resolver', (r) => r.get(user)],
      ['tryGet', (r) => r.tryGet(user)],
      ['the container', (_, c) => c.get(user)],
      ["the request's own handle", (_r, _c, scope) => scope.get(user)],
      ['inject', () => inject(user)],
    ])('is found through %s, before and after an await', async (_, ask) => {
      const c = new Container().register(user, { supplied: true, scope: 'request' });
      const request = c.createScope('session').createScope('request').supply(user, 'user-1');
      c.register(holder, { useFactory: (r) => ask(r, c, request), ...kinds[kind] });
      c.register(key, { useFactory: (r) => turn().then(() => ask(r, c, request)), ...kinds[kind] });
      await request.run(async () => {
        expect(fault(() => c.get(holder))).toBe('CAPTIVE_DEPENDENCY: holder -> user');
        expect(await asyncFault(c.getAsync(key))).toBe('CAPTIVE_DEPENDENCY: key -> user');
      });
    });
  });

  it('is found in a request that someone else opened while the singleton was being built', async () => {
    const latest = gate<Resolver>();
    const c = new Container().register(user, { supplied: true }).register(holder, {
      useFactory: async () => (await latest).get(user),
      lifetime: 'singleton',
    });
    const asked = c.getAsync(holder);
    latest.open(c.createScope('request').supply(user, 'user-1'));
    expect(await asyncFault(asked)).toBe('CAPTIVE_DEPENDENCY: holder -> user');
  });

  it("is found when one request's instance reaches into another request", () => {
    const c = new Container().register(user, { supplied: true });
    const other = c.createScope().supply(user, 'user-2');
    c.register(holder, { useFactory: () => other.get(user), lifetime: 'scoped' });
    for (let call = 0; call < 3; call++) {
      expect(fault(() => c.createScope().get(holder))).toBe('CAPTIVE_DEPENDENCY: holder -> user');
    }
  });

  it('names both lifetimes and the remedy, even outside a scope', () => {
    const c = new Container()
      .register(key, { ...holding(), scope: 'request' })
      .register(holder, { ...holding(key), lifetime: 'singleton' });
    expect(thrownBy(() => c.get(holder)).message).toMatchInlineSnapshot(`
      "holder (singleton) would outlive key (request-scoped).
        Path: holder -> key
        Fix: Give holder a lifetime as short, or have it call lazy(key) at each use."
    `);
  });

  it('follows the ranking that the container was given', () => {
    const wire = (scopes: string[]) =>
      new Container({ scopes })
        .register(key, { ...holding(), scope: 'tenant' })
        .register(holder, { ...holding(key), scope: 'job' })
        .createScope('tenant')
        .createScope('job');
    for (const scopes of [['tenant', 'job'], ['tenant', 'other'], []]) {
      expect(wire(scopes).get(holder)).toEqual({ held: [{ held: [] }] });
    }
    for (const scopes of [
      ['job', 'tenant'],
      ['job', 'other'],
    ]) {
      expect(fault(() => wire(scopes).get(holder))).toBe('CAPTIVE_DEPENDENCY: holder -> key');
    }
  });

  it('is not what a factory uses in a scope of its own', async () => {
    const c = new Container().register(user, { supplied: true }).register(key, holding(user));
    c.register(holder, {
      useFactory: () =>
        c.runInScope(async (scope) => {
          scope.supply(user, 'system');
          await turn();
          return [c.get(key), inject(user), scope.get(user)];
        }),
      lifetime: 'singleton',
    });
    const built = await c.runInScope((scope) => scope.supply(user, 'user-1').getAsync(holder));
    expect(built).toEqual([{ held: ['system'] }, 'system', 'system']);
  });
});

describe("an instance's view", () => {
  it('is its own scope, not the inner one that asked', () => {
    const request = new Container()
      .register(key, { ...holding(), lifetime: 'scoped' })
      .register(holder, { useFactory: (it) => [it], deps: [key], scope: 'request' })
      .createScope('request');
    const [held] = request.createScope().get(holder) as unknown[];
    expect(held).toBe(request.get(key));
  });

  it.each([
    ['a factory', (start: () => void) => ({ useFactory: start })],
    ['an async factory', (start: () => void) => ({ useFactory: () => turn().then(start) })],
    [
      'a constructor',
      (start: () => void) => ({
        useClass: class {
          started = start();
        },
      }),
    ],
    [
      'a constructor that waited',
      (start: () => void) => ({
        useClass: class {
          started = start();
        },
        deps: [middle],
      }),
    ],
  ])('for the timers of %s is no request', async (_, provide) => {
    for (const options of [{ lifetime: 'singleton' }, { scope: 'session' }]) {
      const c = new Container().register(middle, () => turn());
      const seen: (string | undefined)[] = [];
      const look = () => void seen.push(c.currentScope?.name);
      const provider = provide(() => (look(), void turn().then(look)));
      c.register(holder, { ...provider, ...options } as never);
      const request = c.createScope('session').createScope('request');
      await request.run(() => c.getAsync(holder));
      await turn();
      expect(seen).toEqual([options.scope, options.scope]);
    }
  });

  it("leaves a singleton's server free to open requests, once its factory has returned", async () => {
    const incoming = gate();
    let served!: Promise<unknown>;
    const c = new Container()
      .register(user, { supplied: true })
      .register(key, holding(user, holder));
    const serve = () => c.runInScope((scope) => scope.supply(user, 'user-2').get(key));
    c.register(holder, {
      useFactory: () => ((served = incoming.then(serve)), 'server'),
      lifetime: 'singleton',
    });
    await c.runInScope((scope) => scope.supply(user, 'user-1').get(holder));
    incoming.open();
    expect(await served).toEqual({ held: ['user-2', 'server'] });
  });

  it('is the scope that was asked, whichever is ambient', async () => {
    const c = new Container().register(user, { supplied: true });
    c.register(key, () => [c.get(user), turn().then(() => c.get(user))]);
    const asked = c.createScope().supply(user, 'user-1');
    const ambient = c.createScope().supply(user, 'user-2');
    for (let call = 0; call < 3; call++) {
      const seen = ambient.run(() => asked.get(key)) as unknown[];
      expect(await Promise.all(seen)).toEqual(['user-1', 'user-1']);
    }
  });
});

describe('a scoped provider with no scope name', () => {
  it('ranks with the innermost of three', () => {
    const c = new Container({ scopes: ['tenant', 'session', 'request'] })
      .register(key, { ...holding(), lifetime: 'scoped' })
      .register(holder, { ...holding(key), scope: 'session' });
    expect(fault(() => c.createScope('session').get(holder))).toBe(
      'CAPTIVE_DEPENDENCY: holder -> key',
    );
  });
});

describe('a scope that a factory has opened', () => {
  it('is not for another singleton to take from', () => {
    const c = new Container().register(key, { ...holding(), lifetime: 'scoped' });
    const jobs = Token.singleton<Scope>('jobs');
    const scope = c.register(jobs, () => c.createScope()).get(jobs);
    c.register(holder, { useFactory: () => scope.get(key), lifetime: 'singleton' });
    expect(fault(() => c.get(holder))).toBe('CAPTIVE_DEPENDENCY: holder -> key');
  });
});
