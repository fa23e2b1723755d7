import { afterEach, describe, expect, it, vi } from 'vitest';
import { Container, LifecycleError } from 'tenon-di';
import { asyncFault, rejectionOf, throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, cache, queue, server } = tokens('singleton');

afterEach(() => void vi.useRealTimers());
const fakeTimers = () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });

function wire() {
  const [log, slow, made] = [[] as string[], gate<string>(), vi.fn()];
  const c = new Container()
    .register(cache, closing(log, 'cache'))
    .register(db, {
      useFactory: vi.fn(async () => 'again').mockReturnValueOnce(slow),
      dispose: (db) => log.push(`db ${db}`),
    })
    .register(server, { useFactory: made, deps: [db, cache] });
  return { c, log, slow, made };
}

describe('a start that runs out of time', () => {
  it('names the factories that are still running, and takes back the rest', async () => {
    const { c, log, slow, made } = wire();
    const error = await rejectionOf(c.start({ timeoutMs: 1 }));
    expect([error instanceof LifecycleError, error.code, log]).toEqual([
      true,
      'START_TIMED_OUT',
      ['cache'],
    ]);
    expect(error.message).toMatch(/^The start timed out\. Still running: db\.\n/);
    slow.open('late');
    await turn();
    expect([log, made.mock.calls]).toEqual([['cache', 'db late'], []]);
  });

  it('does so at an abort too, with its reason', async () => {
    const [{ c }, controller] = [wire(), new AbortController()];
    const started = rejectionOf(c.start({ signal: controller.signal }));
    controller.abort('enough');
    expect(await started).toMatchObject({
      code: 'START_TIMED_OUT',
      cause: 'enough',
      message: expect.stringContaining('was aborted. Still running: db.'),
    });
  });

  it('builds nothing for a signal that is aborted already', async () => {
    const { c, log } = wire();
    const error = await rejectionOf(c.start({ signal: AbortSignal.abort('no') }));
    expect([error.message.split('\n')[0], error.cause, log]).toEqual([
      'The start was aborted.',
      'no',
      [],
    ]);
  });

  it('may be tried again, and does not hold up a disposal', async () => {
    const { c, log, slow } = wire();
    await asyncFault(c.start({ timeoutMs: 0 }));
    await c.start();
    slow.open('late');
    await turn();
    expect(c.get(db)).toBe('again');
    await c.dispose();
    expect(log).toEqual(['cache', 'db late', 'db again', 'cache']);
  });

  it.each(['before', 'after'])(
    'leaves a construction to a caller that asked %s it began',
    async (when) => {
      const { c, log, slow, made } = wire();
      const early = when === 'before' && c.getAsync(db);
      const started = rejectionOf(c.start({ timeoutMs: 1 }));
      const asked = early || c.getAsync(db);
      expect((await started).message).toContain('Still running: db.');
      slow.open('late');
      expect([await asked, c.get(db), log, made.mock.calls]).toEqual([
        'late',
        'late',
        ['cache'],
        [],
      ]);
    },
  );

  it('is bounded by a second call that shares it', async () => {
    const { c } = wire();
    const faults = await Promise.all([c.start(), c.start({ timeoutMs: 1 })].map(asyncFault));
    expect(faults).toEqual(['START_TIMED_OUT', 'START_TIMED_OUT']);
  });

  it('is not held up for ever by a disposer', async () => {
    fakeTimers();
    const [{ c }, controller] = [wire(), new AbortController()];
    c.register(queue, { ...holding(), dispose: () => gate() });
    const started = rejectionOf(c.start({ signal: controller.signal }));
    controller.abort();
    await vi.advanceTimersByTimeAsync(5000);
    expect(await started).toMatchObject({
      code: 'DISPOSAL_FAILED',
      cause: { code: 'START_TIMED_OUT' },
    });
  });

  it('leaves no timer when it succeeds or fails', async () => {
    fakeTimers();
    const c = new Container().register(db, turn);
    await c.start({ timeoutMs: 1000 });
    await asyncFault(
      c
        .register(cache, turn)
        .register(queue, throwing(new Error('down')))
        .start(),
    );
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each([{ timeoutMs: -1 }, { timeout: 1 }, { signal: {} }])('refuses %o', async (options) => {
    expect(await asyncFault(wire().c.start(options as never))).toBe('INVALID_PROVIDER');
  });
});

describe('a start that fails while another factory is running', () => {
  it.each([
    [undefined, 5000],
    [100, 100],
    [9000, 9000],
  ])('with timeoutMs %s rejects after %d ms', async (timeoutMs, ms) => {
    fakeTimers();
    const { c, log, slow } = wire();
    const started = asyncFault(c.register(queue, throwing(new Error('down'))).start({ timeoutMs }));
    await vi.advanceTimersByTimeAsync(ms - 1);
    expect(await isWaiting(started)).toBe(true);
    await vi.advanceTimersByTimeAsync(1);
    expect([await started, log]).toEqual(['PROVIDER_FAILED: queue', ['cache']]);
    slow.open('late');
    await turn();
    expect(log).toEqual(['cache', 'db late']);
  });

  it('has logged what began', async () => {
    const lines: string[] = [];
    const c = new Container({ logger: (line) => lines.push(line) }).register(db, () => gate());
    await asyncFault(c.start({ timeoutMs: 0 }));
    expect(lines).toEqual(['tenon-di: await db (singleton)']);
  });
});

describe("a request that begins in a server's factory", () => {
  it('waits for the factory, and is a cycle only if the factory never finishes', async () => {
    fakeTimers();
    for (const finishes of [true, false]) {
      const warm = gate();
      let request!: Promise<unknown>;
      const c: Container = new Container()
        .register(cache, holding(server))
        .register(server, async () => {
          await turn();
          request = c.runInScope('request', () => c.getAsync(cache));
          await (finishes ? warm : request);
          return 'server';
        });
      const ended = c.getAsync(server).catch(({ code }) => code);
      await turn();
      await vi.advanceTimersByTimeAsync(29_999);
      expect(await isWaiting(request)).toBe(true);
      warm.open();
      if (finishes) expect([await request, vi.getTimerCount()]).toEqual([{ held: ['server'] }, 0]);
      await vi.advanceTimersByTimeAsync(1);
      expect(await ended).toBe(finishes ? 'server' : 'CIRCULAR_DEPENDENCY');
    }
  });
});
