import { AsyncLocalStorage } from 'node:async_hooks';
import { afterEach, expect, it, vi } from 'vitest';
import { afterCommit, inject, unitOfWork } from 'tenon-di';
import { rejectionOf, throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';
import { TX, USER, world } from './world.js';

const boom = new Error('boom');
afterEach(() => void vi.restoreAllMocks());

it('runs in order after the commit, with the parent ambient, before the call settles', async () => {
  const { container, unit, log } = world();
  const work = unit([], async () => {
    afterCommit(async () => (await turn(), log.push(container.currentScope!.name!)));
    await container.getAsync(TX);
    await container.currentScope!.runInScope(() => afterCommit(() => log.push(inject(USER))));
  });
  await container.runInScope('request', async (scope) => {
    await scope.supply(USER, 'user').run(work);
    expect(log).toEqual(['commit ', 'request', 'user']);
  });
});

it('may run another unit, which finds the same container and commits by itself', async () => {
  const { unit, log } = world();
  await unit([TX], () => afterCommit(unitOfWork([TX], (tx) => tx.push('second'))))();
  expect(log).toEqual(['commit ', 'commit second']);
});

it('is dropped on a rollback and on a failed commit', async () => {
  const { unit, commitErrors } = world();
  const callback = vi.fn();
  await rejectionOf(unit([TX], () => (afterCommit(callback), throwing(boom)()))());
  commitErrors.push(boom);
  await rejectionOf(unit([TX], () => afterCommit(callback))());
  expect(callback).not.toHaveBeenCalled();
});

it('reports a failure, goes on, and leaves the work committed', async () => {
  const { unit, log } = world();
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  const work = () => (afterCommit(throwing(boom)), afterCommit(() => log.push('next')), 'result');
  const onError = vi.fn();
  const results = [];
  for (const options of [{ onError }, {}, { onError: throwing('broken') }])
    results.push(await unit([], work, options)());
  expect([results, log]).toEqual([Array(3).fill('result'), Array(3).fill('next')]);
  expect(onError.mock.calls).toEqual([[boom]]);
  expect(logged.mock.calls.map(([, error]) => error)).toEqual([boom, 'broken', boom]);
});

it('follows the innermost scope outside a unit, and runs at once outside any', async () => {
  const { container, log } = world();
  const { flush } = tokens('scoped');
  container.register(flush, { ...holding(), dispose: throwing(boom) });
  const note = (text: string) => afterCommit(async () => log.push(text));
  note('at once');
  await container.runInScope(() => (note('completed'), log.push('work')));
  await container.runInScope((scope) => (note('failed'), scope.fail()));
  await rejectionOf(container.runInScope((scope) => (note('disposer failed'), scope.get(flush))));
  const scope = container.createScope();
  scope.run(() => note('sync'));
  scope.complete();
  scope.disposeSync();
  expect(log).toEqual(['at once', 'work', 'completed', 'sync']);
});

it('follows the outcome of a unit that has ended already', async () => {
  const { unit, log } = world();
  const late = (text: string) => void turn().then(() => afterCommit(() => log.push(text)));
  await unit([], () => late('committed'))();
  await rejectionOf(unit([], () => (late('rolled back'), throwing(boom)()))());
  await turn();
  expect(log).toEqual(['committed']);
});

it('is waited for by a shutdown, and may still use the singletons', async () => {
  const { container, unit, log } = world();
  const { queue } = tokens('singleton');
  container.register(queue, { ...holding(), dispose: () => log.push('queue closed') });
  const sending = gate();
  const call = unit([], () =>
    afterCommit(() => sending.then(() => (container.get(queue), log.push('sent')))),
  )();
  await turn();
  const disposal = container.dispose();
  expect(await isWaiting(disposal)).toBe(true);
  sending.open();
  await Promise.all([call, disposal]);
  expect(log).toEqual(['sent', 'queue closed']);
});

it('does not make committed work look failed when a shutdown cuts it short', async () => {
  const { container, unit } = world();
  const call = unit([TX], () => (afterCommit(() => gate()), 'result'))();
  await turn();
  const error = await rejectionOf(container.dispose({ signal: AbortSignal.abort() }));
  expect([await call, error.message]).toEqual(['result', expect.stringContaining('afterCommit')]);
});

it('runs a callback outside around, even if it is added after the commit', async () => {
  const { unit } = world();
  const orm = new AsyncLocalStorage<string>();
  const seen = gate<string | undefined>();
  const addLate = () => void turn().then(() => afterCommit(() => seen.open(orm.getStore())));
  await unit([], addLate, { around: (work) => orm.run('transaction', work) })();
  expect(await seen).toBeUndefined();
});
