import { describe, expect, it } from 'vitest';
import { Container, type Scope } from 'tenon-di';
import { asyncFault } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, tokens } from '../support/wiring.js';

const { connection, tx } = tokens('scoped');
const { db } = tokens('singleton');

/** A container whose scopes share one connection, first come, first served. */
function withOneConnection() {
  const log: string[] = [];
  let free: Promise<void> = Promise.resolve();
  const c = new Container().register(connection, {
    async *useResource() {
      const [previous, released] = [free, gate()];
      free = released;
      await previous;
      yield {};
      log.push('released');
      released.open();
    },
  });
  const queue = (scope: Scope) => asyncFault(scope.getAsync(connection));
  return { c, log, queue };
}

describe('a shutdown gets a queue for one connection moving', () => {
  it('when the requests of two sessions alternate in it', async () => {
    const { c, log, queue } = withOneConnection();
    const sessions = [c.createScope('session'), c.createScope('session')];
    await c.createScope().getAsync(connection);
    const asked = [0, 1, 0, 1].map((i) => queue(sessions[i]!.createScope('request')));
    expect(await isWaiting(c.dispose())).toBe(false);
    expect([await Promise.all(asked), log.length]).toEqual([Array(4).fill('DISPOSED'), 5]);
  });

  it('and fails a request that returned although it was rolled back', async () => {
    const { c, queue } = withOneConnection();
    await c.createScope().getAsync(connection);
    const request = c.runInScope((scope) => queue(scope).then(turn));
    const [outcome] = await Promise.all([asyncFault(request), c.dispose()]);
    expect(outcome).toBe('DISPOSED');
  });

  it('when a newer scope has been extended until its turn comes', async () => {
    const { c, log } = withOneConnection();
    await c.createScope().getAsync(connection);
    const extended = c.createScope();
    extended.waitUntil(turn().then(() => extended.getAsync(connection)));
    await c.dispose();
    expect(log).toHaveLength(2);
  });

  it('once the extension of the session that holds the connection is over', async () => {
    const { c, log, queue } = withOneConnection();
    const [session, work] = [c.createScope('session'), gate()];
    await session.createScope('request').getAsync(connection);
    session.waitUntil(work);
    const [asked, ended] = [queue(c.createScope()), c.dispose()];
    expect([await isWaiting(ended), log]).toEqual([true, []]);
    work.open();
    expect([await isWaiting(ended), await asked]).toEqual([false, 'DISPOSED']);
  });

  it('once the factory whose own scope holds the connection has finished', async () => {
    const { c, log, queue } = withOneConnection();
    const slow = gate();
    c.register(db, () =>
      c
        .createScope()
        .getAsync(connection)
        .then(() => slow),
    );
    const asked = [asyncFault(c.getAsync(db)), queue(c.createScope())];
    await turn();
    const ended = c.dispose();
    expect([await isWaiting(ended), log]).toEqual([true, []]);
    slow.open();
    expect(await isWaiting(ended)).toBe(false);
    expect(await Promise.all(asked)).toEqual(['DISPOSED', 'DISPOSED']);
  });
});

describe('a shutdown that waits for a factory', () => {
  it('leaves open all that lies inside a scope which that factory opened', async () => {
    const [log, slow, work] = [[] as string[], gate(), gate()];
    let job: Scope | undefined;
    const c = new Container()
      .register(tx, closing(log, 'tx'))
      .register(db, () => ((job = c.createScope('session')), slow));
    const asked = asyncFault(c.getAsync(db));
    const step = job!.createScope('request');
    step.get(tx);
    step.waitUntil(work);
    const ended = c.dispose();
    work.open();
    expect([await isWaiting(ended), log]).toEqual([true, []]);
    slow.open();
    await Promise.all([asked, ended]);
    expect(log).toEqual(['tx']);
  });
});
