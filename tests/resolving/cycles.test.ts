import { describe, expect, it, vi } from 'vitest';
import {
  all,
  byName,
  CircularDependencyError,
  Container,
  inject,
  lazy,
  optional,
  ResolutionError,
  type Resolver,
  type Token,
} from 'tenon-di';
import { asyncFault, fault, throwing, thrownBy } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

type Route = (key: Token<unknown>, c: Container) => object;
const { a, b, d, app, shared } = tokens();
const LIFETIMES = ['singleton', 'scoped', 'transient'] as const;

const syncRoutes: Record<string, Route> = {
  deps: (key) => holding(key),
  'a record': (key) => ({ ...holding(), deps: { key } }),
  optional: (key) => holding(optional(key)),
  all: (key) => holding(all(key)),
  'a resolver': (key) => ({ useFactory: (r: Resolver) => [r.get(key)] }),
  'a closure': (key, c) => ({ useFactory: () => [c.get(key)] }),
  byName: (key) => ({ useFactory: (all: never) => [all[key.name]], deps: byName }),
  'a lazy edge used at once': (key) => ({
    useFactory: (get: () => unknown) => [get()],
    deps: [lazy(key)],
  }),
  'inject in a field': (key) => ({
    useClass: class {
      held = inject(key);
    },
  }),
};

const asyncRoutes: Record<string, Route> = {
  'a resolver before an await': (key) => ({ useFactory: (r: Resolver) => r.getAsync(key) }),
  'a resolver after an await': (key) => ({
    useFactory: (r: Resolver) => turn().then(() => r.getAsync(key)),
  }),
  'a closure after an await': (key, c) => ({
    useFactory: () => turn().then(() => c.getAsync(key)),
  }),
  'an injected function after an await': (key) => ({
    useFactory: () => turn().then(inject([key], async (it) => it)),
  }),
  'a resource': (key, c) => ({
    async *useResource() {
      await turn();
      yield await c.getAsync(key);
    },
  }),
};

/** A scope in which each key depends, by `route`, on those listed for it. */
function wire(route: Route, lifetime: string, edges: [Token<unknown>, Token<unknown>][]) {
  const c = new Container().register(shared, { useValue: 1 });
  for (const [from, to] of edges) c.register(from, { ...route(to, c), lifetime } as never);
  return c.createScope();
}

const RING: Parameters<typeof wire>[2] = [
  [app, a],
  [a, b],
  [b, a],
];
const FORK: Parameters<typeof wire>[2] = [
  [a, d],
  [b, d],
  [d, shared],
];

describe.each(LIFETIMES)('among %s providers', (lifetime) => {
  describe.each(Object.entries(syncRoutes))('through %s', (_, route) => {
    it('a cycle is reported with its path, at every call', async () => {
      const scope = wire(route, lifetime, RING);
      expect(fault(() => scope.get(app))).toBe('CIRCULAR_DEPENDENCY: app -> a -> b -> a');
      expect(fault(() => scope.get(b))).toBe('CIRCULAR_DEPENDENCY: b -> a -> b');
      expect(await asyncFault(scope.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
      expect(fault(() => wire(route, lifetime, [[a, a]]).get(a))).toBe(
        'CIRCULAR_DEPENDENCY: a -> a',
      );
    });

    it('a diamond is no cycle', () => {
      const scope = wire(route, lifetime, FORK);
      class Both {
        held = [inject(a), inject(b), inject(a)];
      }
      expect(scope.create(Both).held).toHaveLength(3);
      expect(scope.create(Both).held).toHaveLength(3);
    });
  });

  describe.each(Object.entries(asyncRoutes))('through %s', (_, route) => {
    it('a cycle is reported with its path, at every call', async () => {
      const scope = wire(route, lifetime, RING);
      expect(await asyncFault(scope.getAsync(app))).toBe('CIRCULAR_DEPENDENCY: app -> a -> b -> a');
      expect(await asyncFault(scope.getAsync(b))).toBe('CIRCULAR_DEPENDENCY: b -> a -> b');
    });

    it('two callers that enter a cycle from opposite ends both fail', async () => {
      const scope = wire(route, lifetime, RING);
      for (const found of await Promise.all([a, b].map((key) => asyncFault(scope.getAsync(key))))) {
        expect(found).toMatch(/^CIRCULAR_DEPENDENCY: (a -> b -> a|b -> a -> b)$/);
      }
    });

    it('callers that share a slow dependency are no cycle', async () => {
      const scope = wire(route, lifetime, FORK);
      expect(await Promise.all([a, b, d, a].map((key) => scope.getAsync(key)))).toEqual([
        1, 1, 1, 1,
      ]);
    });

    it('callers that enter a chain at every link are no cycle', async () => {
      for (const keys of [
        [a, b, d],
        [d, b, a],
      ]) {
        const scope = wire(route, lifetime, [
          [a, b],
          [b, d],
          [d, shared],
        ]);
        expect(await Promise.all(keys.map((key) => scope.getAsync(key)))).toEqual([1, 1, 1]);
      }
    });
  });
});

describe('a cycle', () => {
  const afterAwait = asyncRoutes['a closure after an await']!;

  it('is a CircularDependencyError with a remedy', () => {
    const error = thrownBy(() => wire(syncRoutes.deps!, 'transient', RING).get(app));
    expect(error).toBeInstanceOf(CircularDependencyError);
    expect(error).toBeInstanceOf(ResolutionError);
    expect(error.token).toBe(a);
    expect(error.message).toMatchInlineSnapshot(`
      "a depends on itself.
        Path: app -> a -> b -> a
        Fix: Move the shared part into a service of its own, or defer one edge with lazy(key)."
    `);
  });

  it('is found among three callers who each hold one link', async () => {
    const scope = wire(afterAwait, 'singleton', [
      [a, b],
      [b, d],
      [d, a],
    ]);
    const found = await Promise.all([a, b, d].map((key) => asyncFault(scope.getAsync(key))));
    expect(found).toEqual(Array(3).fill('CIRCULAR_DEPENDENCY: d -> a -> b -> d'));
  });

  it("is found through another caller's transients, which its path shows", async () => {
    const c = new Container();
    c.register(a, { ...holding(d), lifetime: 'singleton' })
      .register(d, afterAwait(b, c) as never)
      .register(b, { ...holding(app), lifetime: 'singleton' })
      .register(app, afterAwait(a, c) as never);
    const found = await Promise.all([a, b].map((key) => asyncFault(c.getAsync(key))));
    expect(found).toEqual(Array(2).fill('CIRCULAR_DEPENDENCY: b -> app -> a -> d -> b'));
  });

  it('is found by a synchronous get after an await', async () => {
    const c = new Container().register(b, holding(a));
    c.register(a, { useFactory: () => turn().then(() => c.get(b)), lifetime: 'singleton' });
    expect(await asyncFault(c.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
  });

  it('is found in a constructor that ran after waiting for its dependencies', async () => {
    class Late {
      held = inject(a);
    }
    const c = new Container()
      .register(shared, () => turn())
      .register(Late, { deps: [shared] })
      .register(a, { ...holding(Late), lifetime: 'singleton' });
    expect(await asyncFault(c.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> Late -> a');
  });

  it('is found across two containers', async () => {
    const [first, second] = [new Container(), new Container()];
    first.register(a, { ...afterAwait(b, second), lifetime: 'singleton' } as never);
    second.register(b, { ...afterAwait(a, first), lifetime: 'singleton' } as never);
    expect(await asyncFault(first.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
  });

  it('is found through a scope that the factory opens', async () => {
    const c = new Container().register(b, { ...holding(a), lifetime: 'scoped' });
    c.register(a, { useFactory: () => c.runInScope(() => c.getAsync(b)), lifetime: 'singleton' });
    expect(await asyncFault(c.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
  });

  it('is found among aliases, in a decorator and in a multi member', () => {
    const c = new Container()
      .register(a, { useExisting: b })
      .register(b, { useExisting: a })
      .register(d, holding(d))
      .decorate(d, (inner) => inner)
      .register(app, { ...holding(all(app)), multi: true });
    expect(fault(() => c.get(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
    expect(fault(() => c.get(d))).toBe('CIRCULAR_DEPENDENCY: d -> d');
    expect(fault(() => c.getAll(app))).toBe('CIRCULAR_DEPENDENCY: app -> app');
  });

  it('of one decorated key shows the repeat below a dependent too', () => {
    const c = new Container()
      .register(d, holding(d))
      .decorate(d, (inner) => inner)
      .register(app, holding(d));
    expect(fault(() => c.get(app))).toBe('CIRCULAR_DEPENDENCY: app -> d -> d');
  });

  it('that get began ends its path at the first repeat', async () => {
    const found = gate<string>();
    const c = new Container().register(a, { ...holding(b), lifetime: 'singleton' });
    c.register(b, {
      useFactory: () => turn().then(() => asyncFault(c.getAsync(a)).then(found.open)),
      lifetime: 'singleton',
    });
    expect(fault(() => c.get(a))).toBe('ASYNC_PROVIDER: a -> b');
    expect(await found).toMatch(/^CIRCULAR_DEPENDENCY: (a -> b -> a|b -> a -> b)$/);
  });

  it('can be mended', () => {
    const c = new Container().register(a, holding(b)).register(b, holding(a));
    thrownBy(() => c.get(a));
    expect(c.register(b, { useValue: 1, replace: true }).get(a)).toEqual({ held: [1] });
  });
});

describe('no cycle is reported for', () => {
  it('a timer that a finished factory started', async () => {
    let later!: Promise<unknown>;
    const c = new Container();
    c.register(a, {
      useFactory: () => ((later = turn().then(() => c.getAsync(b))), 'a'),
      lifetime: 'singleton',
    }).register(b, holding(a));
    await c.getAsync(a);
    expect(await later).toEqual({ held: ['a'] });
  });

  it.each([
    ['factory', (start: () => void) => ({ useFactory: () => start() })],
    ['async factory', (start: () => void) => ({ useFactory: async () => start() })],
    [
      'constructor',
      (start: () => void) => ({
        useClass: class {
          started = start();
        },
      }),
    ],
  ])('a timer from a finished %s, while its dependent is still being built', async (_, provide) => {
    let later!: Promise<unknown>;
    const slow = gate();
    const c = new Container();
    c.register(b, provide(() => void (later = turn().then(() => c.getAsync(a)))) as never);
    c.register(a, {
      useFactory: async (r) => (await r.getAsync(b), await slow, 'a'),
      lifetime: 'singleton',
    });
    const asked = c.getAsync(a);
    await turn().then(turn).then(slow.open);
    expect([await asked, await later]).toEqual(['a', 'a']);
  });

  it('a kept resolver that asks for its own key', () => {
    const c = new Container().register(a, (r) => r);
    const again = (from: Resolver) => from.get(a) as Resolver;
    expect(again(again(again(c))).has(a)).toBe(true);
  });

  it('one transient that a provider takes twice', async () => {
    const c = new Container().register(a, () => turn()).register(app, holding(a, a));
    expect(await c.getAsync(app)).toEqual({ held: [undefined, undefined] });
  });

  it('one singleton that a factory asks for twice at once', async () => {
    const c = new Container()
      .register(a, { useFactory: () => turn().then(() => 1), lifetime: 'singleton' })
      .register(app, (r) => Promise.all([r.getAsync(a), r.getAsync(a)]));
    expect(await c.getAsync(app)).toEqual([1, 1]);
  });

  it("a child's provider that wraps its parent's for the same key", () => {
    const parent = new Container().register(a, () => 1);
    const child = parent.createChild().register(a, () => [parent.get(a)]);
    expect([child.get(a), child.get(a)]).toEqual([[1], [1]]);
  });

  it('the same key in an unrelated container', async () => {
    const inner = new Container().register(a, { useFactory: async () => 1, lifetime: 'singleton' });
    const outer = new Container().register(a, {
      useFactory: () => inner.getAsync(a),
      lifetime: 'singleton',
    });
    expect(await outer.getAsync(a)).toBe(1);
  });

  it('a factory that tries again after a failure', () => {
    const make = vi.fn(() => 'up').mockImplementationOnce(throwing(new Error('down')));
    const c = new Container()
      .register(a, make)
      .register(app, (r) => [fault(() => r.get(a)), r.get(a)]);
    expect(c.get(app)).toEqual(['PROVIDER_FAILED: app -> a', 'up']);
  });

  it('a factory that only asks whether its own key exists', () => {
    expect(new Container().register(a, (r) => r.has(a)).get(a)).toBe(true);
  });

  it('a waiter that has finished without the answer', async () => {
    const slow = gate();
    const c = new Container()
      .register(a, { useFactory: (r) => slow.then(() => r.getAsync(b)), lifetime: 'singleton' })
      .register(b, { useFactory: async (r) => (void r.getAsync(a), 'b'), lifetime: 'singleton' });
    const asked = c.getAsync(a);
    await c.getAsync(b);
    slow.open();
    expect(await asked).toBe('b');
  });

  it('a listener that resolves what has just been built', () => {
    const seen: unknown[] = [];
    const c = new Container().register(a, { useFactory: () => 1, lifetime: 'singleton' });
    c.on('create', ({ key }) => seen.push(c.get(key)));
    expect([c.get(a), seen]).toEqual([1, [1]]);
  });
});

describe('a cycle through an injected function', () => {
  it('names the key that repeats', () => {
    const container = new Container();
    const read = inject([a], (value) => value, { container });
    container.register(a, () => read());
    expect(fault(read)).toBe('CIRCULAR_DEPENDENCY: a -> a');
  });
});
