import { getEventListeners } from 'node:events';
import { describe, expect, it } from 'vitest';
import { Container } from 'tenon-di';
import { asyncFault, rejectionOf, type Caught } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, cache, queue, server } = tokens('singleton');
const { tx, repo } = tokens('scoped');

const stuck = (log: string[], name: string, ...deps: unknown[]) =>
  ({ ...holding(...deps), dispose: () => (log.push(name), gate()) }) as never;
const named = ({ message }: Caught) =>
  [...message.matchAll(/^ {2}- (.*?):/gm)].map(([, name]) => name);

describe('dispose with a signal', () => {
  it('starts every remaining disposer once aborted, waits for none, and names the unfinished', async () => {
    const [log, controller] = [[] as string[], new AbortController()];
    const c = new Container()
      .register(db, stuck(log, 'db'))
      .register(cache, closing(log, 'cache'))
      .register(queue, { ...holding(), dispose: async () => log.push('queue') })
      .register(server, stuck(log, 'server'));
    await c.start();
    const ended = rejectionOf(c.dispose({ signal: controller.signal }));
    expect([await isWaiting(ended), log]).toEqual([true, ['server']]);
    controller.abort('enough');
    const error = await ended;
    expect([error.code, named(error)]).toEqual(['DISPOSAL_FAILED', ['server', 'db']]);
    expect(error.errors[0]).toMatchObject({
      cause: 'enough',
      message: 'Unfinished when the signal was aborted.',
    });
    expect(log).toEqual(['server', 'queue', 'cache', 'db']);
  });

  it('that is aborted already succeeds if nothing needs waiting for', async () => {
    const log: string[] = [];
    const c = new Container().register(db, closing(log, 'db'));
    c.get(db);
    await c.dispose({ signal: AbortSignal.abort() });
    expect(log).toEqual(['db']);
  });

  it('gives up on a stop, a construction and waitUntil', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(server, { ...closing(log, 'server'), stop: () => gate() })
      .register(db, { ...closing(log, 'db'), useFactory: () => slow })
      .register(tx, closing(log, 'tx'));
    c.get(server);
    const asked = asyncFault(c.getAsync(db));
    const scope = c.createScope();
    scope.get(tx);
    scope.waitUntil(gate());
    expect(named(await rejectionOf(c.dispose({ signal: AbortSignal.abort() })))).toEqual([
      'server',
      'db',
      'waitUntil',
    ]);
    expect(log).toEqual(['tx', 'server']);
    slow.open();
    expect([await asked, log]).toEqual(['DISPOSED', ['tx', 'server', 'db']]);
  });

  it.each(['an inner scope', 'the same container'])(
    'hurries a disposal of %s that is under way',
    async (which) => {
      const log: string[] = [];
      const c = new Container()
        .register(db, closing(log, 'db'))
        .register(tx, closing(log, 'tx', db))
        .register(repo, stuck(log, 'repo', tx));
      const scope = c.createScope();
      scope.get(repo);
      const first = rejectionOf((which === 'an inner scope' ? scope : c).dispose());
      await turn();
      expect(named(await rejectionOf(c.dispose({ signal: AbortSignal.abort() })))).toContain(
        'repo',
      );
      expect([named(await first), log]).toEqual([['repo'], ['repo', 'tx', 'db']]);
    },
  );

  it("on a scope does not hurry its container's shutdown", async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(repo, stuck(log, 'repo', db));
    const scope = c.createScope();
    scope.get(repo);
    const shutdown = c.dispose();
    expect(named(await rejectionOf(scope.dispose({ signal: AbortSignal.abort() })))).toEqual([
      'scope',
    ]);
    expect([await isWaiting(shutdown), log]).toEqual([true, ['repo']]);
  });

  it('reports to its own caller, though a second call follows in the same tick', async () => {
    const c = new Container().register(db, stuck([], 'db'));
    c.get(db);
    const ends = [asyncFault(c.dispose({ signal: AbortSignal.abort() })), c.dispose()];
    expect(await Promise.all(ends)).toEqual(['DISPOSAL_FAILED', undefined]);
  });

  it('leaves no listener on the signal', async () => {
    const { signal } = new AbortController();
    const c = new Container().register(db, { ...holding(), dispose: turn });
    await c.start({ signal });
    await c.dispose({ signal });
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  it('refuses what is no signal, and disposes nothing', async () => {
    const c = new Container().register(db, holding());
    const error = await rejectionOf(c.dispose({ signal: new AbortController() as never }));
    expect(error.message).toContain('Pass an AbortSignal.');
    expect(c.get(db)).toBeDefined();
  });
});
