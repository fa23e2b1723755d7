import { AsyncLocalStorage } from 'node:async_hooks';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Container, Token } from 'tenon-di';
import { state } from '../../src/context/state.js';
import { running } from '../../src/resolve/frame.js';
import { asyncFault, fault, thrownBy } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { app, part, leaf, alias, make } = tokens();
const { db } = tokens('singleton');
const { tx, repo, user } = tokens('scoped');

const configured = state.hotAfter;
beforeEach(() => void (state.hotAfter = 0));
afterEach(() => {
  state.hotAfter = configured;
  vi.restoreAllMocks();
});

/** Tells whether generated code built it, and has opened no frame so far. */
class Probe {
  readonly isFrameless = !!running.compiled && !Reflect.get(running.compiled, 'frames');
  readonly held: unknown[];
  constructor(...held: unknown[]) {
    this.held = held;
  }
}
const probe = (deps: unknown = []) => ({ useClass: Probe, deps }) as never;

describe('a hot graph opens no frames', () => {
  it.each<[string, (c: Container) => Container]>([
    ['a singleton', (c) => c.register(part, { useExisting: db })],
    ['a record', (c) => c.register(part, probe({ leaf }))],
    ['an assisted function', (c) => c.register(part, { useAssisted: () => 1, deps: [leaf] })],
    ["a factory's resolver", (c) => c.register(part, () => 1)],
    ['one scoped instance, twice', (c) => c.register(part, probe([repo, repo, user]))],
    [
      'a disposable scoped class',
      (c) =>
        c.register(part, {
          lifetime: 'scoped',
          useClass: class {
            dispose() {}
          },
        }),
    ],
  ])('for %s', (_, wire) => {
    const c = wire(new Container())
      .register(db, probe())
      .register(leaf, probe())
      .register(repo, probe([leaf]))
      .register(user, { supplied: true })
      .register(app, probe([part]));
    const ask = () => c.createScope('request').supply(user, 1).get(app) as Probe;
    expect([ask(), ask()][1]!.isFrameless).toBe(true);
  });

  it('for getAsync outside a scope, if nothing in it can wait', async () => {
    const c = new Container().register(leaf, probe()).register(app, probe([leaf]));
    expect(((await c.getAsync(app)) as Probe).isFrameless).toBe(true);
  });
});

describe('a hot graph', () => {
  it('of classes enters no async context of its own, and nor does a cold one', async () => {
    const c = new Container().register(repo, probe()).register(app, probe([repo]));
    for (const hotAfter of [Infinity, 0]) {
      state.hotAfter = hotAfter;
      await c.runInScope(() => {
        const run = vi.spyOn(AsyncLocalStorage.prototype, 'run');
        c.get(app);
        expect(run).not.toHaveBeenCalled();
        run.mockRestore();
      });
    }
  });

  it("times a failure for an 'error' listener, and reads no clock without one", () => {
    let time = 1000;
    const now = vi.spyOn(performance, 'now').mockImplementation(() => time);
    const useClass = class {
      constructor() {
        time += 4;
        throw new Error('down');
      }
    };
    const c = new Container().register(app, { useClass });
    thrownBy(() => c.get(app));
    expect(now).not.toHaveBeenCalled();
    const durations: number[] = [];
    c.on('error', ({ duration }) => durations.push(duration));
    thrownBy(() => c.get(app));
    expect(durations).toEqual([4]);
  });

  it('does not dispose a Proxy of a dependency a second time', async () => {
    const dispose = vi.fn();
    const c = new Container()
      .register(repo, {
        useClass: class {
          dispose = dispose;
        },
      })
      .decorate(repo, (inner) => new Proxy(inner as object, {}));
    for (let i = 0; i < 4; i++) await c.runInScope(() => c.get(repo));
    expect(dispose).toHaveBeenCalledTimes(4);
  });

  it('forgets the singletons of a start that failed', async () => {
    let opened = 0;
    const slow = gate();
    const c = new Container()
      .register(db, () => ++opened)
      .register(Token.singleton('bad'), () => slow)
      .register(app, probe([db]));
    const started = asyncFault(c.start());
    slow.fail(new Error('down'));
    await started;
    expect((c.get(app) as Probe).held).toEqual([2]);
  });
});

describe('a hot request that waits', () => {
  const wire = () => new Container().register(tx, () => turn()).register(repo, probe([tx]));
  const warm = async (c: Container) => void (await c.runInScope(() => c.getAsync(tx)));

  it('builds and disposes a transient anew for each of its mentions', async () => {
    const dispose = vi.fn();
    const c = wire()
      .register(part, { useClass: Probe, deps: [tx], dispose } as never)
      .register(leaf, probe([tx]))
      .register(app, probe([part, part, leaf]));
    await warm(c);
    const scope = c.createScope();
    const [first, second] = (await Promise.all([
      await scope.getAsync(app),
      scope.getAsync(app),
    ])) as Probe[];
    expect(first!.held[2]).not.toBe(second!.held[2]);
    await scope.dispose();
    expect(dispose).toHaveBeenCalledTimes(4);
  });

  it('goes on with what it had begun when a later step throws', async () => {
    const c = wire().register(app, probe([repo, alias]));
    await warm(c);
    const scope = c.createScope();
    expect(await asyncFault(scope.getAsync(app))).toBe('MISSING_PROVIDER: app -> alias');
    await turn();
    expect(scope.has(repo) && (scope.get(repo) as Probe).isFrameless).toBe(false);
    expect(running.busy).toBe(0);
  });

  it.each([
    ['a singleton', 'singleton'],
    ["an outer scope's instance", 'session'],
  ])('for %s holds up the disposal of its scope', async (_, kind) => {
    const [slow, log] = [gate(), [] as string[]];
    const c = new Container()
      .register(make, {
        useFactory: async () => slow,
        ...(kind === 'session' ? { scope: kind } : { lifetime: 'singleton' }),
      })
      .register(repo, { useClass: Probe, deps: [make], dispose: () => log.push('repo') } as never);
    const scope = c.createScope('session').createScope('request');
    const asked = asyncFault(scope.getAsync(repo));
    const ended = scope.dispose().then(() => log.push('scope'));
    await turn();
    slow.open();
    await ended;
    expect([await asked, log]).toEqual(['DISPOSED', ['repo', 'scope']]);
  });

  it('leaves no construction counted as under way', async () => {
    const c = wire().register(app, probe([repo]));
    await warm(c);
    const scope = c.createScope();
    await scope.getAsync(app);
    const { providers } = Reflect.get(c, 'registry') as {
      providers: Map<unknown, { active: number }>;
    };
    expect([...providers.values()].map(({ active }) => active)).toEqual([0, 0, 0]);
    expect(Reflect.get(scope, 'scopeState').unlisted).toBeUndefined();
    expect(fault(() => c.register(part, holding(alias)).get(part))).toBe(
      'MISSING_PROVIDER: part -> alias',
    );
  });
});

it.each<[string, (c: Container) => unknown]>([
  ['an override', (c) => c.override(db, 1).restore()],
  ['a start', (c) => c.start()],
  ['an event', (c) => (c.on('create', () => {}), c.get(db))],
])('warm calls are quick again after %s', async (_, use) => {
  const { busy, observers } = running;
  await use(new Container().register(db, holding()));
  expect([running.busy, running.observers]).toEqual([busy, observers]);
});
