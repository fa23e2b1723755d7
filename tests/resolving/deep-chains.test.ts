import { describe, expect, it } from 'vitest';
import { Container, inject, optional, Token, type Resolver } from 'tenon-di';
import { fault, thrownBy } from '../support/faults.js';
import { holding } from '../support/wiring.js';

type Link = (below: Token<number>) => object;
const next = (depth: number) => depth + 1;

const links: Record<string, Link> = {
  deps: (below) => ({ useFactory: next, deps: [below] }),
  'optional records': (below) => ({
    useFactory: ({ n }: { n: number }) => n + 1,
    deps: { n: optional(below) },
  }),
  resolvers: (below) => ({ useFactory: (r: Resolver) => r.get(below) + 1 }),
  inject: (below) => ({ useFactory: () => inject(below) + 1 }),
  'async deps': (below) => ({ useFactory: async (n: number) => n + 1, deps: [below] }),
  'async resolvers': (below) => ({ useFactory: (r: Resolver) => r.getAsync(below).then(next) }),
};

function chain(depth: number, link: Link, lifetime = 'transient') {
  const keys = Array.from({ length: depth }, (_, i) => new Token<number>(`k${i}`));
  const c = new Container().register(keys.at(-1)!, { useValue: 1 });
  keys.slice(1).forEach((below, i) => c.register(keys[i]!, { ...link(below), lifetime } as never));
  return { c, top: keys[0]!, bottom: keys.at(-1)! };
}

describe.each(Object.entries(links))('a chain through %s', (_, link) => {
  it.each(['singleton', 'scoped', 'transient'])(
    'of 1,000 %s providers resolves',
    async (lifetime) => {
      const { c, top } = chain(1000, link, lifetime);
      expect(await c.createScope().getAsync(top)).toBe(1000);
      expect(await c.runInScope(() => c.getAsync(top))).toBe(1000);
    },
  );

  it('of 5,000 resolves or is TOO_DEEP, and leaves the container usable', async () => {
    const { c, top, bottom } = chain(5000, link);
    for (let call = 0; call < 2; call++) {
      expect([5000, 'TOO_DEEP']).toContain(await c.getAsync(top).catch(({ code }) => code));
    }
    expect(c.get(bottom)).toBe(1);
    expect(fault(() => c.get(new Token('absent')))).toBe('MISSING_PROVIDER: absent');
    await c.dispose();
  });
});

describe('a long chain', () => {
  it('is shortened in the middle of a message, and whole in the error', () => {
    const { c, top, bottom } = chain(1000, links.deps!);
    c.register(bottom, { ...holding(new Token('absent')), replace: true } as never);
    const error = thrownBy(() => c.get(top));
    expect(error.chain).toHaveLength(1001);
    expect(error.message).toMatchInlineSnapshot(`
      "No provider for absent.
        Path: k0 -> k1 -> k2 -> k3 -> k4 -> k5 -> k6 -> k7 -> ... 985 more ... -> k993 -> k994 -> k995 -> k996 -> k997 -> k998 -> k999 -> absent
        Fix: Call container.register(absent, ...)."
    `);
  });

  it('that closes on itself is a cycle', () => {
    const { c, top, bottom } = chain(1000, links.deps!);
    c.register(bottom, { useExisting: top, replace: true });
    expect(thrownBy(() => c.get(top)).code).toBe('CIRCULAR_DEPENDENCY');
  });

  it('of 10,000 singletons validates, starts and is disposed in order', async () => {
    const closed: number[] = [];
    const link: Link = (below) => ({
      ...links.deps!(below),
      dispose: (n: number) => closed.push(n),
    });
    const { c, top } = chain(10_000, link, 'singleton');
    await c.start();
    expect(c.get(top)).toBe(10_000);
    await c.dispose();
    expect(closed.join()).toBe(Array.from({ length: 9999 }, (_, i) => 10_000 - i).join());
  });

  it('without end is TOO_DEEP', async () => {
    const c = new Container();
    const endless = (r: Resolver): Promise<unknown> => {
      const key = new Token('next');
      c.register(key, endless);
      return r.getAsync(key);
    };
    const { code, message } = (await endless(c).catch((error) => error)) as never;
    expect(code).toBe('TOO_DEEP');
    expect(message).toMatch(/^The chain of dependencies is too deep\.\n.*\n {2}Fix: Shorten it/);
  });

  it("is not blamed for a factory's own runaway recursion", () => {
    const key = new Token('key');
    const recur = (): number => recur() + 1;
    expect(fault(() => new Container().register(key, recur).get(key))).toBe('PROVIDER_FAILED: key');
  });

  it('is not blamed for an ordinary failure at its end', () => {
    const { c, top, bottom } = chain(300, links.deps!);
    c.register(bottom, { useFactory: () => JSON.parse('{'), replace: true });
    expect(thrownBy(() => c.get(top))).toMatchObject({ code: 'PROVIDER_FAILED', token: bottom });
  });
});

describe('factories that each take much of the stack', () => {
  it("are TOO_DEEP when it is full, with the runtime's error as the cause", () => {
    const keys = Array.from({ length: 2000 }, (_, i) => new Token<number>(`k${i}`));
    const below = (frames: number, ask: () => number): number =>
      frames > 0 ? below(frames - 1, ask) + 1 : ask();
    const c = new Container();
    keys.forEach((key, i) => c.register(key, (r) => below(20, () => r.get(keys[i + 1]!))));
    const error = thrownBy(() => c.get(keys[0]!));
    expect([error.code, error.cause]).toEqual(['TOO_DEEP', expect.any(RangeError)]);
  });
});

describe.each<[string, (below: Token<number>, c: Container) => object]>([
  [
    'inject() fields',
    (below) => ({
      useClass: class {
        below = inject(below);
      },
    }),
  ],
  ['a container that is closed over', (below, c) => ({ useFactory: () => c.get(below) })],
])('a chain through %s', (_, link) => {
  it.each(['singleton', 'transient'])('of 1,000 %s providers resolves', (lifetime) => {
    const keys = Array.from({ length: 1000 }, (_, i) => new Token<number>(`k${i}`));
    const c = new Container().register(keys.at(-1)!, { useValue: 1 });
    keys
      .slice(1)
      .forEach((below, i) => c.register(keys[i]!, { ...link(below, c), lifetime } as never));
    expect(c.get(keys[0]!)).toBeDefined();
  });
});
