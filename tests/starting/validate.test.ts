import { describe, expect, it, vi } from 'vitest';
import { all, Container, lazy, lazyProxy, optional, Token, ValidationError } from 'tenon-di';
import { summary, throwing, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { a, b, d, app, absent } = tokens();
const { cache, pool } = tokens('singleton');
const { user, tx } = tokens('scoped');
const [cart, request] = [Token.session('cart'), Token.request('request')];

function problems(c: Container): string[] {
  try {
    c.validate();
    return [];
  } catch (error) {
    return (error as ValidationError).problems.map(summary);
  }
}

describe('validate', () => {
  it('lists everything missing, circular and captive in one error, and builds nothing', () => {
    const useFactory = vi.fn();
    const c = new Container()
      .register(app, { useFactory, deps: [absent, a] })
      .register(a, { useFactory, deps: [b] })
      .register(b, { useFactory, deps: [a] })
      .register(cache, { useFactory, deps: [user] })
      .register(user, { useFactory });
    const error = thrownBy(() => c.validate());
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.code).toBe('INVALID_GRAPH');
    expect(error.problems.map(summary)).toEqual([
      'MISSING_PROVIDER: app -> absent',
      'CIRCULAR_DEPENDENCY: a -> b -> a',
      'CAPTIVE_DEPENDENCY: cache -> user',
    ]);
    expect(error.message).toMatchInlineSnapshot(`
      "The graph has 3 problems.
      1. No provider for absent.
        Path: app -> absent
        Fix: Call container.register(absent, ...).
      2. a depends on itself.
        Path: a -> b -> a
        Fix: Move the shared part into a service of its own, or defer one edge with lazy(key).
      3. cache (singleton) would outlive user (scoped).
        Path: cache -> user
        Fix: Give cache a lifetime as short, or have it call lazy(user) at each use."
    `);
    expect(useFactory).not.toHaveBeenCalled();
  });

  it('passes a sound graph', () => {
    const c = new Container()
      .register(app, holding(a, b, optional(absent), all(absent), user))
      .register(a, holding(d))
      .register(b, holding(d, optional(d)))
      .register(d, holding(cache))
      .register(cache, holding(lazy(app), lazyProxy(user as Token<object>)))
      .register(user, { supplied: true })
      .register(cart, holding(a))
      .register(request, holding(cart, tx))
      .register(tx, holding(request.qualified('id'), cart))
      .register(request.qualified('id'), { supplied: true });
    expect(problems(c)).toEqual([]);
    expect(problems(new Container())).toEqual([]);
  });

  it('reports each missing key once, however many need it', () => {
    const c = new Container().register(a, holding(absent, absent, d)).register(b, holding(absent));
    expect(problems(c)).toEqual(['MISSING_PROVIDER: a -> absent', 'MISSING_PROVIDER: a -> d']);
  });

  it.each([
    ['a lazy edge', holding(lazy(absent))],
    ['a record', { ...holding(), deps: { absent } }],
    ['a deps function', { ...holding(), deps: () => [absent] }],
    ['an alias', { useExisting: absent }],
    ['a multi member', { ...holding(absent), multi: true }],
    ['an assisted provider', { useAssisted: () => 1, deps: [absent] }],
  ])('finds a key that %s lacks', (_, provider) => {
    const c = new Container().register(app, provider as never);
    expect(problems(c)).toEqual(['MISSING_PROVIDER: app -> absent']);
  });

  it('checks defaults and decorators', () => {
    const c = new Container()
      .given(app, holding(absent))
      .decorate(app, (inner) => inner, [a])
      .decorate(b, (inner) => inner);
    expect(problems(c)).toEqual([
      'MISSING_PROVIDER: app -> absent',
      'MISSING_PROVIDER: app -> a',
      'MISSING_PROVIDER: b',
    ]);
  });

  it('finds a multi key that is read as one value, optional or not', () => {
    for (const dep of [a, optional(a)]) {
      const c = new Container()
        .register(app, holding(dep))
        .register(a, { useValue: 1, multi: true });
      expect(problems(c)).toEqual(['MISSING_PROVIDER: app -> a']);
    }
  });

  it('reports each cycle once, and two that share a key as two', () => {
    const c = new Container()
      .register(app, holding(a, b))
      .register(a, holding(b, d))
      .register(b, holding(a, a, optional(a)))
      .register(d, holding(optional(a), d));
    expect(problems(c)).toEqual([
      'CIRCULAR_DEPENDENCY: a -> b -> a',
      'CIRCULAR_DEPENDENCY: a -> d -> a',
      'CIRCULAR_DEPENDENCY: d -> d',
    ]);
  });

  it('shows the repeat in a cycle of one decorated or multi key', () => {
    const c = new Container()
      .register(a, holding(a))
      .decorate(a, (inner) => inner)
      .register(b, { ...holding(all(b)), multi: true });
    expect(problems(c)).toEqual(['CIRCULAR_DEPENDENCY: a -> a', 'CIRCULAR_DEPENDENCY: b -> b']);
  });

  it('reports a captive once per holder, through transients, and not for those above', () => {
    const c = new Container()
      .register(pool, holding(cache))
      .register(cache, holding(a, b, tx, cart))
      .register(a, holding(b))
      .register(b, { ...holding(), deps: { user: optional(user) } })
      .register(user, { supplied: true })
      .register(tx, holding(request))
      .register(request, holding())
      .register(cart, holding(request, a));
    expect(problems(c).sort()).toEqual([
      'CAPTIVE_DEPENDENCY: cache -> b -> user',
      'CAPTIVE_DEPENDENCY: cache -> cart',
      'CAPTIVE_DEPENDENCY: cache -> tx',
      'CAPTIVE_DEPENDENCY: cart -> a -> b -> user',
      'CAPTIVE_DEPENDENCY: cart -> request',
    ]);
  });

  it('does not list what a captor may rightly hold', () => {
    const other = Token.session('other');
    const c = new Container()
      .register(cart, holding(other, cache, request))
      .register(other, holding())
      .register(cache, holding())
      .register(request, holding());
    expect(problems(c)).toEqual(['CAPTIVE_DEPENDENCY: cart -> request']);
  });

  it('finds a captive behind a cycle of transients', () => {
    const c = new Container()
      .register(a, holding(b, user))
      .register(b, holding(a))
      .register(user, holding())
      .register(cache, holding(b));
    expect(problems(c)).toEqual([
      'CIRCULAR_DEPENDENCY: a -> b -> a',
      'CAPTIVE_DEPENDENCY: cache -> b -> a -> user',
    ]);
  });

  it('lists a deps function that fails, and goes on', () => {
    const c = new Container()
      .register(a, { ...holding(), deps: throwing(new Error('early')) })
      .register(b, { ...holding(), deps: () => [undefined as never] })
      .register(d, holding(absent));
    expect(problems(c)).toEqual([
      'PROVIDER_FAILED: a',
      'INVALID_KEY: b',
      'MISSING_PROVIDER: d -> absent',
    ]);
    expect(thrownBy(() => c.validate()).message).toMatch(/of a failed: early[^]*circular import/);
  });

  it("judges a child by its own view, and the parent's singletons by the parent's", () => {
    const parent = new Container().register(app, holding(a)).register(cache, holding(b));
    const child = parent.createChild().register(a, { useValue: 1 }).register(b, { useValue: 1 });
    expect(problems(child)).toEqual(['MISSING_PROVIDER: cache -> b']);
  });

  it("follows a lazy edge into a parent's provider that the child shadows", () => {
    const parent = new Container().register(cache, holding(lazy(a))).register(a, holding(absent));
    const child = parent.createChild().register(a, { useValue: 1 });
    expect(problems(child)).toEqual(['MISSING_PROVIDER: a -> absent']);
  });

  it('suggests a near name, or a different token of the same name', () => {
    const c = new Container()
      .register(cache, holding())
      .register(app, holding(new Token('cahce'), new Token('cache')));
    const [near, same] = thrownBy(() => c.validate()).problems;
    expect(near!.message).toContain('Did you mean cache?');
    expect(same!.message).toContain('A different token of the same name is registered');
  });

  it.each([
    [1, /^The graph has 1 problem\.\n1\. No provider for k0\./],
    [20, /\n20\. No provider for k19\.\n.*\n {2}Fix: .*$/],
    [
      23,
      /^The graph has 23 problems\.[^]*\n20\. .*\n.*\n.*\n3 more are in the problems property\.$/,
    ],
  ])('spells out at most 20 of %i problems', (length, message) => {
    const keys = Array.from({ length }, (_, i) => new Token(`k${i}`));
    const error = thrownBy(() => new Container().register(app, holding(...keys)).validate());
    expect(error.problems).toHaveLength(length);
    expect(error.message).toMatch(message);
  });

  // There are 4^40 paths, so a walk that repeats itself never ends.
  it.each(['transient', 'singleton'] as const)(
    'walks 40 full layers of %s providers once',
    (lifetime) => {
      const c = new Container().register(user, holding());
      let below: Token<unknown>[] = [user, absent];
      for (let depth = 0; depth < 40; depth++) {
        const layer = [0, 1, 2, 3].map((i) => new Token(`k${depth}.${i}`, { lifetime }));
        for (const key of layer) c.register(key, holding(...below));
        below = layer;
      }
      const found = problems(c.register(cache, holding(...below))).map((it) => it.split(':')[0]);
      const captives = Array(lifetime === 'transient' ? 1 : 4).fill('CAPTIVE_DEPENDENCY');
      expect(found).toEqual(['MISSING_PROVIDER', ...captives]);
    },
  );
});

describe('a captive', () => {
  it('behind a transient is named by the scoped key', () => {
    const c = new Container()
      .register(tx, holding())
      .register(a, holding(tx))
      .register(cache, holding(a));
    expect(thrownBy(() => c.validate()).message).toContain(
      'cache (singleton) would outlive tx (scoped).',
    );
  });

  it('of several members of one multi key is reported once', () => {
    const member = { ...holding(tx), multi: true };
    const c = new Container().register(tx, holding()).register(pool, member).register(pool, member);
    expect(thrownBy(() => c.validate()).problems.map(summary)).toEqual([
      'CAPTIVE_DEPENDENCY: pool -> tx',
    ]);
  });
});
