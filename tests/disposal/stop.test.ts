import { describe, expect, it, vi } from 'vitest';
import { Container } from 'tenon-di';
import { asyncFault, fault, rejectionOf, throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens, transaction } from '../support/wiring.js';

const { db, queue, server } = tokens('singleton');
const { tx, config } = tokens();

const stopping = (log: string[], name: string, ...deps: unknown[]) =>
  ({ ...closing(log, name, ...deps), stop: () => void log.push(`stop ${name}`) }) as never;

describe('stop', () => {
  it('runs for each built singleton, last built first, before any disposer', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(server, stopping(log, 'server', db))
      .register(db, stopping(log, 'db'))
      .register(queue, stopping(log, 'unbuilt'));
    c.get(server);
    await c.dispose();
    expect(log).toEqual(['stop server', 'stop db', 'server', 'db']);
  });

  it('is given the value alone, needs no disposer, and is no event', async () => {
    const [stop, listener] = [vi.fn(), vi.fn()];
    const c = new Container()
      .register(db, { useFactory: () => 'db', stop })
      .register(config, { useValue: 'value', stop })
      .register(queue, {
        *useResource() {
          yield 'resource';
        },
        stop,
      });
    await c.start();
    c.on('dispose', ({ key }) => listener(key));
    await c.dispose();
    expect(stop.mock.calls).toEqual([['resource'], ['db'], ['value']]);
    expect(listener.mock.calls).toEqual([[queue]]);
  });

  it('is awaited, while scopes commit, new ones open and singletons are built', async () => {
    const [log, idle, working] = [[] as string[], gate(), gate()];
    const c = new Container()
      .register(tx, transaction(log))
      .register(db, stopping(log, 'db'))
      .register(server, { ...holding(), stop: () => idle });
    c.get(server);
    const request = c.runInScope(() => (c.get(tx), working));
    const [first, second] = [c.dispose(), c.dispose()];
    working.open();
    await request;
    await c.runInScope(() => [c.get(tx), c.get(db)]);
    expect([await isWaiting(first), await isWaiting(second)]).toEqual([true, true]);
    idle.open();
    await Promise.all([first, second]);
    expect(log).toEqual(['commit', 'commit', 'stop db', 'db']);
    expect(fault(() => c.get(db))).toBe('DISPOSED');
  });

  it("of a child's singleton runs while the parent is still open", async () => {
    const log: string[] = [];
    const parent = new Container().register(db, stopping(log, 'db'));
    const child = parent.createChild();
    const stop = () => turn().then(() => child.runInScope(() => log.push('last job')));
    child.register(server, { ...closing(log, 'server', db), stop }).get(server);
    await parent.dispose();
    expect(log).toEqual(['last job', 'stop db', 'server', 'db']);
  });

  it('runs once when a child and its parent are disposed together', async () => {
    const [log, idle] = [[] as string[], gate()];
    const parent = new Container().register(db, closing(log, 'db'));
    const child = parent.createChild();
    child.register(server, { ...closing(log, 'server', db), stop: () => (log.push('stop'), idle) });
    child.get(server);
    const ends = [child.dispose(), parent.dispose()];
    await turn();
    expect(parent.get(db)).toBeDefined();
    idle.open();
    await Promise.all(ends);
    expect(log).toEqual(['stop', 'server', 'db']);
  });

  it('that fails or overruns is reported, and all else goes on', async () => {
    const [log, error] = [[] as string[], new Error('stuck')];
    const c = new Container()
      .register(db, { ...closing(log, 'db'), stop: throwing(error) })
      .register(server, { ...closing(log, 'server', db), stop: () => gate() });
    const heard = vi.fn();
    c.on('error', ({ key }) => heard(key));
    c.get(server);
    const { message, errors } = await rejectionOf(c.dispose({ timeoutMs: 1 }));
    expect(message).toContain('- server: Timed out after 1 ms.\n  - db: stuck');
    expect([errors[1], log, heard.mock.calls]).toEqual([error, ['server', 'db'], [[server], [db]]]);
  });

  it('may itself ask for the disposal', async () => {
    const c = new Container();
    c.register(db, { ...holding(), stop: () => turn().then(() => c.dispose()) }).get(db);
    await expect(c.dispose()).resolves.toBeUndefined();
  });

  it('excuses only the disposer of a server that it has closed', async () => {
    const closed = throwing(Object.assign(new Error('closed'), { code: 'ERR_SERVER_NOT_RUNNING' }));
    const disposing = (options: object) => {
      const c = new Container().register(server, { ...holding(), ...options });
      return (c.get(server), c.dispose());
    };
    await disposing({ stop() {}, dispose: closed });
    expect(await asyncFault(disposing({ dispose: closed }))).toBe('DISPOSAL_FAILED');
    expect(await asyncFault(disposing({ stop: closed }))).toBe('DISPOSAL_FAILED');
    expect(await asyncFault(disposing({ stop() {}, dispose: throwing(undefined) }))).toBe(
      'DISPOSAL_FAILED',
    );
  });

  it.each<[string, (c: Container) => Promise<unknown> | void]>([
    ['disposeSync', (c) => (c.get(server), c.disposeSync())],
    ['unregister', (c) => (c.get(server), c.unregister(config))],
    ['a failed start', (c) => asyncFault(c.register(db, throwing(new Error('down'))).start())],
    [
      'the end of an override',
      (c) => {
        const override = c.override(config, 2);
        return (c.get(server), override.restore());
      },
    ],
  ])('comes first in %s too', async (_, end) => {
    const log: string[] = [];
    await end(
      new Container()
        .register(config, { useValue: 1 })
        .register(server, stopping(log, 'server', config)),
    );
    expect(log).toEqual(['stop server', 'server']);
  });

  it('comes first for a singleton that arrives during or after the disposal', async () => {
    for (const timeoutMs of [undefined, 0]) {
      const [log, slow] = [[] as string[], gate()];
      const c = new Container().register(server, {
        ...(stopping(log, 'server') as object),
        useFactory: () => slow,
      });
      const asked = asyncFault(c.getAsync(server));
      const ended = c.dispose({ timeoutMs }).catch(() => {});
      if (timeoutMs === 0) await ended;
      slow.open();
      await Promise.all([asked, ended]);
      expect(log).toEqual(['stop server', 'server']);
    }
  });

  it('that is async makes disposeSync refuse', () => {
    const c = new Container().register(config, { useValue: 1, async stop() {} });
    expect(fault(() => c.disposeSync())).toBe('ASYNC_DISPOSAL_REQUIRED');
    expect(c.get(config)).toBe(1);
  });

  it.each([{ lifetime: 'scoped' }, { lifetime: 'transient' }, { stop: true }, { stop: false }])(
    'is refused with %o',
    (options) => {
      const provider = { ...holding(), stop() {}, ...options };
      expect(fault(() => new Container().register(db, provider as never))).toBe('INVALID_PROVIDER');
    },
  );
});
