import { afterEach, describe, expect, it, vi } from 'vitest';
import { Container, LifecycleError } from 'tenon-di';
import { asyncFault, fault, rejectionOf, throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, repo, server } = tokens('singleton');
const { tx } = tokens('scoped');
const [first, second] = [new Error('first'), new Error('second')];
const failing = (error: unknown) => ({ ...holding(), dispose: throwing(error) });

describe('a disposer that fails', () => {
  it('stops no other, and all failures arrive in one error', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, { ...holding(), dispose: () => Promise.reject(second) })
      .register(repo, closing(log, 'repo'))
      .register(server, failing(undefined))
      .register(tx, failing(first));
    await c.start();
    c.createScope().get(tx);
    const error = await rejectionOf(c.dispose());
    expect(error).toBeInstanceOf(LifecycleError);
    expect([error.code, error.errors, log]).toEqual([
      'DISPOSAL_FAILED',
      [first, undefined, second],
      ['repo'],
    ]);
    expect(error).not.toHaveProperty('cause');
    expect(error.message).toMatchInlineSnapshot(`
      "Disposal failed.
        - tx: first
        - server.
        - db: second
        Fix: See the errors property. Everything else was disposed."
    `);
    expect(fault(() => c.get(repo))).toBe('DISPOSED');
  });

  it("fails runInScope, with the function's own error as the cause", async () => {
    const c = new Container().register(tx, failing(first));
    const returned = await rejectionOf(c.runInScope(() => c.get(tx)));
    const threw = await rejectionOf(c.runInScope(() => (c.get(tx), Promise.reject(second))));
    expect([returned.errors, returned.cause]).toEqual([[first], undefined]);
    expect([threw.errors, threw.cause]).toEqual([[first], second]);
    await c.dispose();
  });

  it('is reported to the first caller alone', async () => {
    const c = new Container().register(db, {
      ...holding(),
      dispose: () => turn().then(throwing(first)),
    });
    c.get(db);
    const results = await Promise.allSettled([c.dispose(), c.dispose()]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
    await c.dispose();
  });

  it('in a scope that a shutdown ends is reported to the shutdown', async () => {
    const slow = gate();
    const c = new Container()
      .register(tx, failing(first))
      .register(db, { ...holding(), dispose: () => slow });
    const scope = c.createScope();
    scope.get(tx);
    scope.get(db);
    const ended = rejectionOf(c.dispose());
    await scope.dispose();
    slow.open();
    expect((await ended).errors).toEqual([first]);
  });

  it('is kept for the next caller when a factory began the disposal', async () => {
    const c = new Container().register(db, failing(first));
    c.register(server, { useFactory: () => c.dispose(), deps: [db] });
    expect(await asyncFault(c.getAsync(server))).toBe('DISPOSED');
    await turn();
    expect((await rejectionOf(c.dispose())).errors).toEqual([first]);
  });
});

describe('timeoutMs', () => {
  afterEach(() => void vi.useRealTimers());
  const fakeTimers = () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const messages = ({ message }: LifecycleError) => message.match(/(?<=^ {2}- ).*/gm);

  it('gives each disposer its own time, then starts the next', async () => {
    fakeTimers();
    const [log, stuck] = [[] as string[], gate()];
    const hangs = (name: string) => ({ ...holding(), dispose: () => (log.push(name), stuck) });
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(repo, hangs('repo'))
      .register(server, hangs('server'));
    await c.start();
    const ended = rejectionOf(c.dispose({ timeoutMs: 100 }));
    await vi.advanceTimersByTimeAsync(99);
    expect(log).toEqual(['server']);
    await vi.advanceTimersByTimeAsync(100);
    expect(log).toEqual(['server', 'repo']);
    await vi.advanceTimersByTimeAsync(1);
    expect(messages(await ended)).toEqual([
      'server: Timed out after 100 ms.',
      'repo: Timed out after 100 ms.',
    ]);
    expect((await ended).errors).toMatchObject(Array(2).fill({ code: 'DISPOSAL_FAILED' }));
    expect(log).toEqual(['server', 'repo', 'db']);
    stuck.fail(new Error('too late to matter'));
  });

  it('leaves no timer behind', async () => {
    fakeTimers();
    const c = new Container()
      .register(db, { ...holding(), dispose: () => turn() })
      .register(repo, { ...holding(), dispose: () => Promise.reject(first) });
    await c.start();
    expect((await rejectionOf(c.dispose({ timeoutMs: 100 }))).errors).toEqual([first]);
    await turn();
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each([undefined, Infinity, 2 ** 31])('of %s sets no limit', async (timeoutMs) => {
    fakeTimers();
    const slow = gate();
    const c = new Container().register(db, { ...holding(), dispose: () => slow });
    c.get(db);
    const ended = c.dispose({ timeoutMs });
    await vi.advanceTimersByTimeAsync(60_000);
    expect(await isWaiting(ended)).toBe(true);
    slow.open();
    await ended;
  });

  it('bounds waitUntil', async () => {
    const log: string[] = [];
    const c = new Container().register(tx, closing(log, 'tx'));
    const scope = c.createScope();
    scope.get(tx);
    scope.waitUntil(gate());
    expect(messages(await rejectionOf(c.dispose({ timeoutMs: 0 })))).toEqual([
      'waitUntil: Timed out after 0 ms.',
    ]);
    expect(log).toEqual(['tx']);
  });

  it('bounds the wait for a disposal that is already under way', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(tx, { ...holding(db), dispose: () => slow });
    const scope = c.createScope('request');
    scope.get(tx);
    const ended = scope.dispose();
    const error = await rejectionOf(c.dispose({ timeoutMs: 0 }));
    expect([messages(error), log]).toEqual([['scope "request": Timed out after 0 ms.'], ['db']]);
    slow.open();
    await ended;
  });

  it.each([db, tx])(
    'bounds the construction of $name, which is disposed when it lands',
    async (key) => {
      const [log, slow] = [[] as string[], gate()];
      const c = new Container().register(key, { ...closing(log, 'late'), useFactory: () => slow });
      const asked = asyncFault(c.createScope().getAsync(key));
      const error = await rejectionOf(c.dispose({ timeoutMs: 0 }));
      expect([messages(error), log]).toEqual([[`${key.name}: Timed out after 0 ms.`], []]);
      slow.open();
      expect([await asked, log]).toEqual(['DISPOSED', ['late']]);
    },
  );

  it('does not let a construction that has overrun build anything more', async () => {
    const [make, slow] = [vi.fn(), gate()];
    const c = new Container()
      .register(repo, make)
      .register(db, (r) => slow.then(() => r.get(repo)));
    const asked = asyncFault(c.getAsync(db));
    await rejectionOf(c.dispose({ timeoutMs: 0 }));
    slow.open();
    expect(await asked).toBe('DISPOSED');
    expect(make).not.toHaveBeenCalled();
  });

  it('does not construct with dependencies that are disposed by the time the last arrives', async () => {
    const [make, slow] = [vi.fn(), gate()];
    const c = new Container()
      .register(db, closing([], 'db'))
      .register(repo, () => slow)
      .register(server, { useFactory: make, deps: [db, repo] });
    const asked = asyncFault(c.getAsync(server));
    await rejectionOf(c.dispose({ timeoutMs: 0 }));
    slow.open();
    expect(await asked).toBe('DISPOSED');
    expect(make).not.toHaveBeenCalled();
  });
});

describe('an overrun', () => {
  const overrun = (owner: Pick<Container, 'dispose'>) =>
    rejectionOf(owner.dispose({ timeoutMs: 0 }));

  it.each(['scope', 'container'] as const)(
    'of waitUntil is named by the disposal of the %s',
    async (which) => {
      const container = new Container();
      const scope = container.createScope();
      scope.waitUntil(gate());
      const error = await overrun({ scope, container }[which]);
      expect(error.message).toContain('- waitUntil: Timed out after 0 ms.');
    },
  );

  it('of a list that waits for its member names both', async () => {
    const [slow, c] = [gate(), new Container()];
    const asked = asyncFault(c.register(db, () => slow).getAllAsync(db));
    expect((await overrun(c)).message).toMatch(
      /- db: Timed out.*\n {2}- a list of dependencies: Timed out/,
    );
    slow.open();
    await asked;
  });

  it("of a second caller's wait leaves the failures to the first", async () => {
    const slow = gate();
    const c = new Container()
      .register(db, { ...holding(), dispose: () => slow })
      .register(repo, { ...failing(first), deps: [db] });
    c.get(repo);
    const ended = rejectionOf(c.dispose());
    expect((await overrun(c)).errors).toEqual([
      expect.objectContaining({ message: 'Timed out after 0 ms.' }),
    ]);
    slow.open();
    expect((await ended).errors).toEqual([first]);
  });
});
