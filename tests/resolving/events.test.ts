import { afterEach, describe, expect, it, vi } from 'vitest';
import { all, Container, optional, type ContainerEvent } from 'tenon-di';
import { rejectionOf, throwing, thrownBy } from '../support/faults.js';
import { turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { app, repo, config, plugin, absent } = tokens();
const { db } = tokens('singleton');
const { tx } = tokens('scoped');

function watch(c: Container): string[] {
  const log: string[] = [];
  for (const type of ['create', 'dispose', 'error'] as const) {
    c.on(type, ({ key, lifetime, dependent }) =>
      log.push(`${type} ${key.name} ${lifetime} ${dependent?.name}`),
    );
  }
  return log;
}

/** Replaces the clock with one that moves only when the returned function says so. */
function manualClock(): (ms: number) => void {
  let time = 1000;
  vi.spyOn(performance, 'now').mockImplementation(() => time);
  return (ms) => void (time += ms);
}

afterEach(() => void vi.restoreAllMocks());

describe('events', () => {
  it('report each construction and disposal, and no value or cached instance', async () => {
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(db, { ...holding(config), dispose() {} })
      .register(tx, {
        *useResource() {
          yield 1;
        },
        deps: [db],
      })
      .register(repo, { useClass: class {}, deps: { tx: optional(tx) } })
      .register(app, (r) => r.get(repo));
    const log = watch(c);
    await c.runInScope(() => [c.get(app), c.get(repo)]);
    await c.dispose();
    expect(log).toEqual([
      'create db singleton tx',
      'create tx scoped repo',
      'create repo transient app',
      'create app transient undefined',
      'create repo transient undefined',
      'dispose tx scoped undefined',
      'dispose db singleton undefined',
    ]);
  });

  it('name the real dependent of a multi member', () => {
    const c = new Container()
      .register(plugin, { ...holding(), multi: true })
      .register(app, holding(all(plugin)));
    const log = watch(c);
    c.get(app);
    expect(log).toEqual(['create plugin transient app', 'create app transient undefined']);
  });

  it('time a construction with its dependencies, and a disposal, across awaits', async () => {
    const advance = manualClock();
    const takes = (ms: number) => () => turn().then(() => advance(ms));
    const c = new Container()
      .register(db, { useFactory: takes(5), dispose: takes(3) })
      .register(app, { useFactory: () => advance(2), deps: [db] });
    const events: ContainerEvent[] = [];
    for (const type of ['create', 'dispose'] as const) c.on(type, (event) => events.push(event));
    await Promise.all([c.getAsync(app), c.getAsync(db)]);
    await c.dispose();
    expect(events).toStrictEqual([
      { key: db, lifetime: 'singleton', dependent: app, duration: 5 },
      { key: app, lifetime: 'transient', dependent: undefined, duration: 7 },
      { key: db, lifetime: 'singleton', dependent: undefined, duration: 3 },
    ]);
  });

  it('report a failure once, where it began, with the error that the caller gets', async () => {
    const advance = manualClock();
    const c = new Container()
      .register(db, () => (advance(4), Promise.reject(new Error('down'))))
      .register(repo, holding(db))
      .register(app, (r) => r.getAsync(repo))
      .register(config, holding(absent));
    const [log, errors] = [watch(c), vi.fn()];
    c.on('error', errors);
    const caught = [await rejectionOf(c.getAsync(app)), thrownBy(() => c.get(config))];
    expect(log).toEqual(['error db singleton repo', 'error absent transient config']);
    expect(
      errors.mock.calls.map(([{ error, duration }]) => [caught.indexOf(error), duration]),
    ).toEqual([
      [0, 4],
      [1, 0],
    ]);
  });

  it('report a failed disposer as an error, and not as a disposal', async () => {
    const error = new Error('stuck');
    const c = new Container().register(db, { ...holding(), dispose: throwing(error) });
    c.get(db);
    const [log, errors] = [watch(c), vi.fn()];
    c.on('error', errors);
    await rejectionOf(c.dispose());
    expect(log).toEqual(['error db singleton undefined']);
    expect(errors.mock.calls[0]![0].error).toBe(error);
  });

  it('report no error for an absent optional', () => {
    const c = new Container();
    const log = watch(c);
    expect([c.tryGet(absent), c.has(absent), log]).toEqual([undefined, false, []]);
  });

  it('reach a parent from its children, and not a child from its parent', () => {
    const parent = new Container().register(app, holding());
    const child = parent.createChild();
    const [above, own] = [watch(parent), watch(child)];
    child.get(app);
    parent.createChild().get(app);
    parent.get(app);
    expect([above.length, own.length]).toEqual([3, 1]);
  });
});

describe('a listener', () => {
  it('is removed by its own function, which removes no other', () => {
    const c = new Container().register(app, holding());
    const listener = vi.fn();
    const [off, offAgain] = [c.on('create', listener), c.on('create', listener)];
    c.get(app);
    off();
    off();
    c.get(app);
    offAgain();
    offAgain();
    c.get(app);
    expect(listener).toHaveBeenCalledTimes(3);
  });

  it('that is added during an event hears only the next', () => {
    const c = new Container().register(app, holding());
    const late = vi.fn();
    const off = c.on('create', () => (c.on('create', late), off()));
    c.get(app);
    c.get(app);
    expect(late).toHaveBeenCalledTimes(1);
  });

  it('that throws breaks neither the call nor other listeners', () => {
    const report = vi.spyOn(console, 'error').mockImplementation(() => {});
    const error = new Error('listener');
    const c = new Container().register(app, () => 1);
    c.on('create', throwing(error));
    const log = watch(c);
    expect([c.get(app), log.length]).toEqual([1, 1]);
    expect(report.mock.calls).toEqual([['A tenon-di listener threw:', error]]);
  });

  it('that asks for an unfinished singleton does not build it twice', () => {
    const make = vi.fn();
    const c = new Container()
      .register(repo, holding())
      .register(db, { useFactory: make, deps: [repo] });
    let code = '';
    c.on('create', ({ key }) => key === repo && ({ code } = thrownBy(() => c.get(db))));
    c.get(db);
    expect([code, make.mock.calls.length]).toEqual(['CIRCULAR_DEPENDENCY', 1]);
  });

  it('costs no reading of the clock once it is removed', () => {
    const c = new Container().register(db, holding()).register(app, holding(db));
    c.on('create', () => {})();
    const now = vi.spyOn(performance, 'now');
    c.get(app);
    expect(now).not.toHaveBeenCalled();
  });
});

describe('the logger', () => {
  it.each(['function', 'object'])(
    'as a %s gets a line per step, with no value in it',
    async (form) => {
      const advance = manualClock();
      const sink = {
        lines: [] as string[],
        debug(line: string) {
          this.lines.push(line);
        },
      };
      const c = new Container({ logger: form === 'object' ? sink : (line) => sink.debug(line) })
        .register(db, { useFactory: () => (advance(1.5), 'hunter2'), dispose() {} })
        .register(app, { useFactory: throwing(new Error('down')), deps: [db] });
      thrownBy(() => c.createChild().get(app));
      await c.dispose();
      expect(sink.lines).toEqual([
        'tenon-di: create db (singleton) for app in 1.5 ms',
        expect.stringMatching(
          /^tenon-di: error app \(transient\): The provider of app failed: down/,
        ),
        'tenon-di: dispose db (singleton) in 0.0 ms',
      ]);
    },
  );
});

describe('a child with no listeners of its own', () => {
  it("reports to its parent's, and logs nothing", () => {
    const logged = vi.spyOn(console, 'error');
    const [parent, listener] = [new Container(), vi.fn()];
    parent.on('create', listener);
    parent.createChild().register(app, holding()).get(app);
    expect(listener).toHaveBeenCalledOnce();
    expect(logged).not.toHaveBeenCalled();
  });
});
