import { describe, expect, test } from 'vitest';
import { Container, Token, within } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { asyncFault, fault, rejectionOf, throwing } from '../support/faults.js';

const TX = Token.scoped<unknown>('tx');
const turn = () => new Promise((resolve) => setImmediate(resolve));
const containerOf = (borrow) => new Container().register(TX, { useResource: () => within(borrow) });
const failure = new Error('out of stock');
const succeed = (scope) => scope.getAsync(TX);
const fail = (scope) => scope.getAsync(TX).then(throwing(failure));

/** An API that takes a callback, with a log of its steps. Each of `steps` runs within its step. */
function database(steps: Record<string, (error?: unknown) => void> = {}) {
  const log: string[] = [];
  const step = async (name: string, error?: unknown) => {
    await turn();
    steps[name]?.(error);
    log.push(name);
  };
  let count = 0;
  async function transaction(callback) {
    await step('begin');
    try {
      await callback({ id: ++count });
    } catch (error) {
      await step('rollback', error);
      throw error;
    }
    await step('commit');
  }
  return { log, transaction, container: containerOf(transaction) };
}

describe('within', () => {
  test('gives each scope what use is given, and commits before the scope is over', async () => {
    const { container, log } = database();
    const ids = await Promise.all([1, 2].map(() => container.runInScope(succeed)));
    expect(ids).toEqual([{ id: 1 }, { id: 2 }]);
    expect(log).toEqual(['begin', 'begin', 'commit', 'commit']);
  });

  test("rolls back with the scope's error, which is no disposal failure", async () => {
    const seen: unknown[] = [];
    const { container, log } = database({ rollback: (error) => seen.push(error) });
    expect(await rejectionOf(container.runInScope(fail))).toBe(failure);
    expect([log, seen]).toEqual([['begin', 'rollback'], [failure]]);
  });

  test('rolls back a scope that is not completed, and one that a shutdown cuts short', async () => {
    const { container, log } = database();
    const [first, second] = [container.createScope(), container.createScope()];
    await first.getAsync(TX);
    await first.dispose();
    const opening = asyncFault(second.getAsync(TX));
    await container.dispose();
    expect(await opening).toMatch(/^DISPOSED/);
    expect(log).toEqual(['begin', 'rollback', 'begin', 'rollback']);
  });

  test.each([
    ['wraps the error', (cause) => Promise.reject(new Error('aborted', { cause }))],
    ['swallows it', () => {}],
  ])('a rollback is no failure if the API %s', async (_name, onError) => {
    const container = containerOf((use) => use(1).catch(onError));
    expect(await rejectionOf(container.runInScope(fail))).toBe(failure);
  });

  test.each(['commit', 'rollback'])('a failed %s is a disposal failure', async (step) => {
    const lost = new Error('connection lost');
    const scope = database({ [step]: throwing(lost) }).container.createScope();
    await scope.getAsync(TX);
    if (step === 'commit') scope.complete();
    await expect(scope.dispose()).rejects.toMatchObject({
      code: 'DISPOSAL_FAILED',
      errors: [lost],
    });
  });

  test.each([
    ['rejects', database({ begin: throwing(failure) }).transaction],
    ['throws', throwing(failure)],
  ])('an API that %s before it calls back fails the provider', async (_name, borrow) => {
    await expect(containerOf(borrow).runInScope(succeed)).rejects.toMatchObject({
      code: 'PROVIDER_FAILED',
      cause: failure,
    });
  });

  test('an API that gives up in mid-scope fails the disposal', async () => {
    const container = containerOf((use) => Promise.race([use(1), turn().then(throwing(failure))]));
    const done = container.runInScope((scope) => scope.getAsync(TX).then(turn).then(turn));
    await expect(done).rejects.toMatchObject({ code: 'DISPOSAL_FAILED', errors: [failure] });
  });

  test.each([
    ['never calls use', async () => {}],
    ['is not returned', (use) => void database().transaction(use)],
    ['is synchronous', (use) => void use(1)],
    ['does not await use', (use) => turn().then(() => void use(1))],
    ['stops waiting', (use) => Promise.race([use(1), turn()])],
  ])('a call that %s is an error, not a hang or a success', async (_name, borrow) => {
    const done = containerOf(borrow).runInScope((scope) => scope.getAsync(TX).then(turn));
    await expect(done).rejects.toThrow('ended without waiting for use');
  });

  test('an API that retries cannot commit an empty transaction', async () => {
    const { transaction, log } = database();
    const retrying = containerOf((use) => transaction(use).catch(() => transaction(use)));
    expect(await rejectionOf(retrying.runInScope(fail))).toBe(failure);
    expect(log).toEqual(['begin', 'rollback', 'begin', 'rollback']);

    const hiding = containerOf((use) => use(1).then(() => use(2).catch(() => {})));
    await expect(hiding.runInScope(succeed)).rejects.toThrow('cannot be repeated');
  });

  test('may be delegated to, and rolls back when it is closed early', async () => {
    const { transaction, log } = database();
    const container = new Container().register(TX, {
      async *useResource() {
        yield* within(transaction);
        log.push('after');
      },
    });
    await container.runInScope(succeed);
    const generator = within(transaction);
    await generator.next();
    await generator.return();
    expect(log).toEqual(['begin', 'commit', 'after', 'begin', 'rollback']);
  });

  test('rolls back what a synchronous get began', async () => {
    const { container, log } = database();
    const scope = container.createScope();
    expect(fault(() => scope.get(TX))).toBe('ASYNC_PROVIDER: tx');
    await scope.dispose();
    expect(log).toEqual(['begin', 'rollback']);
  });

  test('follows its deps through a child, a test container and an override', async () => {
    const DB = new Token<ReturnType<typeof database>>('db');
    const [real, fake] = [database(), database()];
    const container = new Container()
      .register(DB, { useValue: real })
      .register(TX, { deps: [DB], useResource: (db) => within(db.transaction) });
    container.validate();
    await container.createChild().runInScope(succeed);
    await createTestContainer({ from: container }).runInScope(succeed);
    container.override(DB, fake);
    await container.runInScope(succeed);
    expect([real.log.join(), fake.log.join()]).toEqual([
      'begin,commit,begin,commit',
      'begin,commit',
    ]);
  });

  test('refuses what is not a function', () => {
    expect(() => within(Promise.resolve() as never)).toThrow('The argument of within is of type');
  });
});
