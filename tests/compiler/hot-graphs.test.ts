import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { all, Container, inject, lazy, optional, Token, type Resolver, type Scope } from 'tenon-di';
import { state } from '../../src/context/state.js';
import { fault, summary, throwing, type Caught } from '../support/faults.js';
import { turn } from '../support/turns.js';
import { closing, holding, tokens, transaction } from '../support/wiring.js';

const { app, part, leaf, plugin, user, absent } = tokens();
const { db } = tokens('singleton');
const { tx, repo } = tokens('scoped');
const cart = Token.session('cart');

const CALLS = 200;
const configured = state.hotAfter;
// One project compiles at the first call, and the other after some have been interpreted.
const HOT_AFTER = Math.min(configured, 2);
const RealFunction = Function;
let sources: string[];
let refused: unknown[];

function onCompile(construct: (args: string[]) => object): void {
  vi.stubGlobal('Function', new Proxy(RealFunction, { construct: (_, args) => construct(args) }));
}

beforeEach(() => {
  state.hotAfter = HOT_AFTER;
  sources = [];
  refused = [];
  onCompile((args) => {
    sources.push(args.join());
    try {
      return new RealFunction(...args);
    } catch (error) {
      refused.push(error);
      throw error;
    }
  });
});

afterEach(() => {
  state.hotAfter = configured;
  vi.unstubAllGlobals();
});

function heat(call: () => unknown): void {
  for (let i = 0; i < CALLS; i++) call();
  expect(sources).not.toEqual([]);
}

interface Run {
  readonly c: Container;
  readonly log: string[];
  /** True for a few calls, long after the graph has become hot. */
  odd(): boolean;
}

type Ask = (c: Container, scope: Scope) => unknown;

/** All that a user could observe over many requests. */
async function transcript(
  mode: 'cold' | 'hot' | 'hot without jit',
  wire: (run: Run) => unknown,
  ask: Ask,
  requests = 32,
): Promise<string[]> {
  state.hotAfter = mode === 'cold' ? Infinity : HOT_AFTER;
  const [c, log] = [new Container({ jit: mode === 'hot' }), [] as string[]];
  let call = 0;
  wire({ c, log, odd: () => call === requests - 8 || call === requests - 4 });
  const session = c.createScope('session');
  const ids = new Map<unknown, number>();
  // Objects are numbered, so that what is shared and what is new both show.
  const show = (value: unknown): unknown => {
    if (typeof value !== 'object' || !value)
      return typeof value === 'function' ? 'function' : `${value}`;
    if (!ids.has(value)) ids.set(value, ids.size);
    return [ids.get(value), ...Object.values(value).map(show)];
  };
  for (; call < requests; call++) {
    const scope = session.createScope('request');
    for (let again = 0; again < 2; again++) {
      try {
        log.push(JSON.stringify(show(await ask(c, scope))));
      } catch (error) {
        log.push(summary(error as Caught), (error as Caught).message, `${(error as Caught).cause}`);
      }
    }
    await scope.dispose();
  }
  await c.dispose();
  return log;
}

class Holder {
  held: unknown[];
  constructor(...held: unknown[]) {
    this.held = held;
  }
}
const built = (...deps: unknown[]) => ({ useClass: Holder, deps: deps as Token<unknown>[] });
const down = throwing(new Error('down'));

const graphs: Record<string, (run: Run) => unknown> = {
  'every kind of provider': ({ c }) =>
    c
      .register(db, built())
      .register(leaf, { useValue: undefined })
      .register(tx, built(db, leaf))
      .register(cart, built(db))
      .register(repo, { ...holding(), deps: { tx, cart } })
      .register(part, { useExisting: repo })
      .register(plugin, { ...built(tx), multi: true })
      .register(plugin, { useAssisted: () => 1, deps: [tx], multi: true })
      .decorate(tx, (inner) => ({ inner }))
      .register(app, built(part, tx, all(plugin), optional(absent), optional(repo), lazy(app))),
  'each number of arguments': ({ c }) => {
    const keys = [0, 1, 2, 3, 4].map((n) => new Token<unknown>(`k${n}`));
    const takers = [0, 1, 2, 3, 4, 5].flatMap((n) => [
      built(...keys.slice(0, n)),
      holding(...keys.slice(0, n)),
    ]);
    keys.forEach((key, n) => c.register(key, n % 2 ? { useValue: n } : () => n));
    for (const taker of takers) c.register(plugin, { ...taker, multi: true } as never);
    c.register(db, { useValue: undefined }).register(app, built(all(plugin), db));
  },
  'scoped values that are empty': ({ c, log, odd }) =>
    c
      .register(tx, () => (log.push('tx'), odd() ? undefined : 0))
      .register(repo, () => (log.push('repo'), odd() ? null : ''))
      .register(app, built(tx, repo, tx, repo)),
  'disposal of every kind': ({ c, log, odd }) =>
    c
      .register(tx, transaction(log))
      .register(leaf, closing(log, 'leaf'))
      .register(repo, {
        useFactory: () => (odd() ? { dispose: () => log.push('repo') } : {}),
        deps: [leaf],
      })
      .register(part, {
        lifetime: 'scoped',
        useClass: class {
          [Symbol.dispose] = () => log.push('part');
        },
      })
      .register(user, {
        lifetime: 'scoped',
        useClass: class {
          [Symbol.asyncDispose] = () => log.push('user');
        },
      })
      .register(plugin, {
        lifetime: 'scoped',
        useFactory: () => ({ dispose: down }),
        dispose: false,
      })
      .register(app, closing(log, 'app', tx, repo, part, user, plugin, leaf)),
  // A root that needs disposing is itself interpreted, so this one needs none.
  'disposal of every kind beneath a plain root': (run) =>
    (graphs['disposal of every kind']!(run) as Container).register(app, {
      ...built(tx, repo, part, user, plugin),
      replace: true,
    }),
  'a constructor that throws': ({ c, odd }) =>
    c
      .register(
        leaf,
        class {
          failed = odd() && down();
        },
      )
      .register(tx, built())
      .register(repo, built(tx, leaf))
      .register(app, built(tx, repo)),
  'a parent that throws after its dependencies': ({ c, odd }) =>
    c
      .register(leaf, built(optional(absent)))
      .register(part, { useFactory: () => odd() && down(), deps: [leaf] })
      .register(app, built(part, leaf)),
  'a key that is missing': ({ c }) => c.register(part, built(absent)).register(app, built(part)),
  'a value that is not supplied': ({ c }) =>
    c.register(user, { supplied: true }).register(tx, built(user)).register(app, built(tx)),
  'a check that fails': ({ c, odd }) => {
    const checked = new Token('checked', { check: () => !odd(), lifetime: 'scoped' });
    c.register(checked, built()).register(app, built(checked));
  },
  'a declared cycle': ({ c }) =>
    c.register(app, built(tx)).register(tx, built(part)).register(part, built(tx)),
  'a cycle through a resolver': ({ c, odd }) =>
    c
      .register(app, built(tx))
      .register(tx, built(part))
      .register(part, (r) => odd() && r.get(tx)),
  'a cycle through a constructor': ({ c, odd }) =>
    c.register(app, built(part)).register(
      part,
      class {
        held = odd() && inject(app);
      },
    ),
  'a cycle through a closure': ({ c, odd }) =>
    c.register(app, built(part)).register(part, () => odd() && c.get(app)),
  'siblings that ask for each other without a cycle': ({ c }) =>
    c
      .register(leaf, (r) => [r.get(tx)])
      .register(
        tx,
        class {
          held = inject(optional(absent));
        },
      )
      .register(part, (r) => r.get(leaf))
      .register(app, built(leaf, part, tx, leaf)),
  'a failure that a factory catches': ({ c }) =>
    c
      .register(leaf, down)
      .register(part, (r) => fault(() => r.get(leaf)))
      .register(app, built(part, part)),
  'a declared captive': ({ c }) =>
    c.register(tx, built()).register(cart, built(tx)).register(app, built(tx, cart)),
  'a captive in a factory': ({ c, odd }) => {
    c.register(user, { ...built(), lifetime: 'scoped' });
    const other = c.createScope();
    c.register(tx, () => odd() && other.get(user)).register(app, built(tx));
  },
  'a singleton first needed late': ({ c, log, odd }) =>
    c
      .register(db, closing(log, 'db'))
      .register(part, (r) => odd() && r.get(db))
      .register(app, built(part)),
  'an async singleton': ({ c }) => c.register(db, async () => ({})).register(app, built(db)),
  'an async scoped instance': ({ c, log }) =>
    c
      .register(tx, { ...closing(log, 'tx'), useFactory: async () => ({}) })
      .register(repo, built(tx))
      .register(app, built(repo, tx)),
  'a factory that turns async': ({ c, log, odd }) =>
    c
      .register(leaf, built())
      .register(tx, {
        useFactory: (r: Resolver) => (odd() ? turn().then(() => [r.get(leaf)]) : {}),
        dispose: () => log.push('tx'),
      })
      .register(app, built(tx)),
  'a factory that turns async and closes a cycle': ({ c, log, odd }) =>
    c.register(app, built(tx)).register(
      tx,
      (r) =>
        odd() &&
        turn()
          .then(() => r.getAsync(tx))
          .catch(({ code }) => log.push(code)),
    ),
  'a root that throws': ({ c, odd }) =>
    c.register(app, { useFactory: () => odd() && down(), deps: [] }),
  'a factory that misuses a container': ({ c, odd }) =>
    c
      .register(part, () => odd() && new Container().register(db, built()).register(db, built()))
      .register(app, built(part)),
  'a declared cycle of transients': ({ c, log }) => {
    c.register(leaf, () => log.push('leaf')).get(leaf);
    c.register(app, built(leaf, part)).register(part, built(app));
  },
  'a factory that uses a scope of its own': ({ c }) =>
    c
      .register(repo, built())
      .register(tx, () => c.createScope().get(repo))
      .register(app, built(tx)),
  'a lazy edge to its own key, used later': ({ c, log }) =>
    c.register(app, {
      useClass: class {
        #next = inject(lazy(app));
        constructor() {
          if (log.at(-1) !== 'next') queueMicrotask(() => this.#follow());
        }
        #follow(): void {
          log.push('next');
          try {
            this.#next();
          } catch (error) {
            log.push(summary(error as Caught));
          }
        }
      },
    }),
  'a factory with dependencies that turns async': ({ c, odd }) =>
    c
      .register(db, built())
      .register(tx, { useFactory: () => odd() && turn(), deps: [db] })
      .register(app, built(db, tx)),
  'a factory with no dependencies that turns async': ({ c, odd }) =>
    c.register(tx, { useFactory: () => odd() && turn(), deps: [] }).register(app, built(tx)),
  'a value that is passed on and is not to be disposed': ({ c, log }) =>
    c
      .register(leaf, { useFactory: () => ({ dispose: () => log.push('leaf') }), dispose: false })
      .register(tx, { useFactory: (held) => held, deps: [leaf] })
      .register(app, built(tx)),
  'a thenable': ({ c }) => c.register(part, () => ({ then: down })).register(app, built(part)),
  'a factory that ends its own scope': ({ c, log, odd }) =>
    c
      .register(part, () => void (odd() && c.currentScope!.disposeSync()))
      .register(tx, {
        useClass: class {
          made = log.push('tx');
        },
      })
      .register(app, built(part, tx)),
  'a factory that registers': ({ c, odd }) =>
    c
      .register(leaf, { useValue: 'old' })
      .register(plugin, () => void (odd() && c.register(leaf, { useValue: 'new', replace: true })))
      .register(part, built(leaf))
      .register(app, built(plugin, part)),
};

describe.each<[string, Ask]>([
  ['scope.get', (_, scope) => scope.get(app)],
  ['scope.getAsync', (_, scope) => scope.getAsync(app)],
  ['an ambient scope', (c, scope) => scope.run(() => c.get(app))],
])('a hot graph behaves as a cold one through %s, with', (_, ask) => {
  it.each(Object.entries(graphs))('%s', async (_, wire) => {
    const cold = await transcript('cold', wire, ask);
    expect(await transcript('hot without jit', wire, ask)).toEqual(cold);
    expect(sources).toEqual([]);
    expect(await transcript('hot', wire, ask)).toEqual(cold);
    expect(sources).not.toEqual([]);
  });
});

describe('a hot graph behaves as a cold one over hundreds of requests, with', () => {
  it.each(['every kind of provider', 'disposal of every kind', 'a cycle through a resolver'])(
    '%s',
    async (name) => {
      const ask: Ask = (_, scope) => scope.get(app);
      const cold = await transcript('cold', graphs[name]!, ask, 300);
      expect(await transcript('hot', graphs[name]!, ask, 300)).toEqual(cold);
    },
  );
});

describe('a hot graph', () => {
  const wire = () =>
    new Container()
      .register(leaf, () => 'old')
      .register(part, built(leaf, optional(absent)))
      .register(app, built(part));
  const result = (...held: unknown[]) => ({ held: [{ held }] });

  it('runs its generated code, once it has been asked for often enough', () => {
    let runs = 0;
    const counted =
      (code: (...args: unknown[]) => unknown) =>
      (...args: unknown[]) => (runs++, code(...args));
    onCompile(
      (args) =>
        (...constants: unknown[]) =>
          counted(new RealFunction(...args)(...constants)),
    );
    state.hotAfter = 8;
    const c = new Container()
      .register(db, built())
      .register(user, { supplied: true })
      .register(tx, built(user))
      .register(app, built(db, tx, tx));
    const request = () => c.createScope('session').createScope('request').supply(user, 1);
    for (let i = 0; i < 8; i++) request().get(app);
    expect(runs).toBe(0);
    request().get(app);
    request().run(() => c.get(app));
    void request().getAsync(app);
    expect(runs).toBe(3);
  });

  it('runs its generated code outside any scope too', () => {
    const run = vi.fn();
    onCompile(
      (args) =>
        (...constants: unknown[]) =>
          run.mockImplementation(new RealFunction(...args)(...constants)),
    );
    const c = new Container().register(leaf, built()).register(app, built(leaf));
    for (let i = 0; i < 5; i++) expect(c.get(app)).toEqual({ held: [{ held: [] }] });
    expect(run).toHaveBeenCalled();
  });

  it('is not compiled over and over', () => {
    const c = wire();
    heat(() => c.get(app));
    sources.length = 0;
    for (let i = 0; i < CALLS; i++) c.get(app);
    expect(sources).toEqual([]);
  });

  it('is seldom compiled again for a factory that has never returned', () => {
    const c = new Container().register(leaf, down).register(app, built(leaf));
    state.hotAfter = 2;
    heat(() => expect(fault(() => c.get(app))).toBe('PROVIDER_FAILED: app -> leaf'));
    expect(sources.length).toBeLessThan(CALLS / 10);
  });

  it('is not compiled when there is nothing to build', async () => {
    const c = new Container().register(db, built()).register(user, { supplied: true });
    const scope = c.createScope().supply(user, 1);
    for (let i = 0; i < 10; i++) await Promise.all([c.getAsync(db), scope.getAsync(user)]);
    expect(sources).toEqual([]);
  });

  it('lets a factory use a scope that it has opened', () => {
    const c = new Container().register(repo, built()).register(app, built(tx));
    c.register(tx, () => c.createScope().get(repo));
    heat(() => expect(c.createScope().get(app)).toEqual({ held: [{ held: [] }] }));
  });

  it('serves work that a singleton has left running', async () => {
    const c = wire().register(db, () => ({ work: turn().then(() => c.get(app)) }));
    heat(() => c.get(app));
    const { work } = (await c.runInScope(() => c.get(db))) as { work: Promise<unknown> };
    expect(await work).toEqual(result('old', undefined));
  });

  it.each([true, false])('does not build twice a class that waits, with jit: %s', async (jit) => {
    const c = new Container({ jit })
      .register(tx, async () => 1)
      .register(repo, built(tx))
      .register(app, built(repo));
    for (let i = 0; i < 10; i++) {
      const scope = c.createScope();
      const asked = scope.getAsync(repo);
      expect(fault(() => scope.get(app))).toBe('ASYNC_PROVIDER: app -> repo');
      expect(await asked).toBe((scope.get(app) as Holder).held[0]);
    }
  });

  it('sees each later registration, in a child too', () => {
    const c = wire();
    const child = c.createChild();
    const expectAlways = (...held: unknown[]) =>
      heat(() => expect([c.get(app), child.get(app)]).toEqual([result(...held), result(...held)]));
    expectAlways('old', undefined);
    c.register(leaf, { useFactory: () => 'new', replace: true });
    expectAlways('new', undefined);
    c.given(absent, { useValue: 1 });
    expectAlways('new', 1);
    c.decorate(leaf, (inner) => `${inner}!`);
    expectAlways('new!', 1);
    child.register(leaf, { useValue: 'child' });
    expect([c.get(app), child.get(app)]).toEqual([result('new!', 1), result('child', 1)]);
  });

  it('sees a later multi member, and an override while it lasts', async () => {
    const c = wire().register(plugin, { ...built(leaf), multi: true });
    heat(() => c.getAll(plugin));
    c.register(plugin, { useValue: 2, multi: true });
    heat(() => expect(c.getAll(plugin)).toEqual([{ held: ['old'] }, 2]));
    const override = c.override(leaf, 'mock');
    expect(c.getAll(plugin)).toEqual([{ held: ['mock'] }, 2]);
    await override.restore();
    expect(c.getAll(plugin)).toEqual([{ held: ['old'] }, 2]);
  });

  it('reports to a later listener', () => {
    const c = wire();
    heat(() => c.get(app));
    const log: string[] = [];
    c.on('create', ({ key, dependent }) => log.push(`${key.name} for ${dependent?.name}`));
    heat(() => {
      c.get(app);
      expect(log.splice(0)).toEqual(['leaf for part', 'part for app', 'app for undefined']);
    });
  });

  it('still needs an open scope of the right name and container', async () => {
    const c = new Container()
      .register(tx, { ...built(), scope: 'request' })
      .register(app, built(tx));
    const session = c.createScope('session');
    const request = session.createScope('request');
    heat(() => request.get(app));
    expect(fault(() => c.get(app))).toBe('NO_SCOPE: app -> tx');
    expect(fault(() => session.get(app))).toBe('NO_SCOPE: app -> tx');
    const child = c.createChild();
    heat(() => expect(request.run(() => child.get(tx))).toBe(request.get(tx)));
    expect(request.createScope().get(tx)).toBe(request.get(tx));
    await request.run(async () => {
      await session.dispose();
      expect(fault(() => c.get(app))).toBe('DISPOSED');
    });
  });

  it('still refuses a captive when it is asked in the outer scope', () => {
    const c = new Container()
      .register(tx, built())
      .register(part, built(tx))
      .register(cart, built(part));
    heat(() =>
      expect(fault(() => c.createScope('session').get(cart))).toBe(
        'CAPTIVE_DEPENDENCY: cart -> part -> tx',
      ),
    );
  });

  it('joins a construction that is in flight', async () => {
    let made = 0;
    const c = new Container()
      .register(tx, () => (++made > CALLS ? turn().then(() => made) : made))
      .register(app, built(tx));
    heat(() => c.createScope().get(app));
    const scope = c.createScope();
    const asked = scope.getAsync(tx);
    expect(fault(() => scope.get(app))).toBe('ASYNC_PROVIDER: app -> tx');
    expect([await asked, scope.get(app)]).toEqual([CALLS + 1, { held: [CALLS + 1] }]);
  });

  it('finds a cycle through a closure in a factory that has turned async', async () => {
    let found: Promise<unknown> | undefined;
    let late = false;
    const c = new Container().register(app, built(tx));
    c.register(tx, () => late && (found = turn().then(() => c.getAsync(tx))));
    const request = () => c.createScope().run(() => c.get(app));
    heat(request);
    late = true;
    expect(fault(request)).toBe('ASYNC_PROVIDER: app -> tx');
    await expect(found).rejects.toMatchObject({ code: 'CIRCULAR_DEPENDENCY' });
  });

  it('may unfold to thousands of instances', () => {
    let made = 0;
    const c = new Container().register(leaf, () => ++made);
    let below = leaf;
    for (let depth = 0; depth < 9; depth++) {
      const key = new Token<unknown>(`k${depth}`);
      c.register(key, built(below, below));
      below = key;
    }
    for (let i = 0; i < 20; i++) c.get(below);
    expect(made).toBe(20 * 512);
    expect(Math.max(...sources.map(({ length }) => length))).toBeLessThan(20_000);
  });
});

describe('generated source', () => {
  it.each(['every kind of provider', 'disposal of every kind', 'a thenable', 'a root that throws'])(
    'is valid, so that nothing falls back in silence, with %s',
    async (name) => {
      await transcript('hot', graphs[name]!, (_, scope) => scope.get(app), 10);
      expect(sources).not.toEqual([]);
      expect(refused).toEqual([]);
    },
  );

  it("holds none of the user's text", () => {
    const text = 'USERTEXT\'"`${}*/\n\\';
    const [value, scoped, made] = [0, 1, 2].map(() => new Token(text, { check: () => true }));
    const Named = Object.defineProperty(class extends Holder {}, 'name', { value: text });
    const c = new Container({ scopes: [text] })
      .register(value!, { useValue: text })
      .register(scoped!, { ...built(value), scope: text })
      .register(made!, function USERTEXT() {
        return text;
      })
      .register(Named, { deps: { [text]: scoped!, USERTEXT: made! } });
    heat(() =>
      expect(c.createScope(text).get(Named).held).toEqual([
        { [text]: { held: [text] }, USERTEXT: text },
      ]),
    );
    expect(sources.join()).not.toContain('USERTEXT');
  });
});

describe('a runtime that refuses code generation', () => {
  it('gives the same results, and is not asked at every call', async () => {
    const wire = graphs['every kind of provider']!;
    const cold = await transcript('cold', wire, (_, scope) => scope.get(app));
    const refuse = vi.fn(throwing(new EvalError('Code generation from strings disallowed')));
    onCompile(refuse);
    expect(await transcript('hot', wire, (_, scope) => scope.get(app))).toEqual(cold);
    expect(refuse.mock.calls.length).toBeGreaterThan(0);
    expect(refuse.mock.calls.length).toBeLessThan(5);
  });

  it('may begin to refuse after it has allowed it', () => {
    const c = new Container().register(leaf, () => 1).register(app, built(leaf));
    heat(() => c.get(app));
    onCompile(throwing(new EvalError('refused')));
    c.register(leaf, { useValue: 2, replace: true });
    heat(() => expect(c.get(app)).toEqual({ held: [2] }));
  });
});
