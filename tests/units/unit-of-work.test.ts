import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it, vi } from 'vitest';
import { afterCommit, Container, lazy, Token, unitOfWork } from 'tenon-di';
import { createTestContainer, overrideDependency } from 'tenon-di/testing';
import { asyncFault, fault, rejectionOf, summary, throwing, thrownBy } from '../support/faults.js';
import { gate, isCollected, isWaiting, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';
import { TX, USER, world } from './world.js';

const boom = new Error('boom');

describe('a unit of work', () => {
  it('commits before it resolves, and rolls back before it rejects', async () => {
    const { unit, log } = world();
    const write = unit(
      [TX],
      (tx, row: string) => (tx.push(row), row === 'bad' ? throwing(boom)() : 1),
    );
    expect([await write('a'), [...log]]).toEqual([1, ['commit a']]);
    expect([await rejectionOf(write('bad')), log]).toEqual([boom, ['commit a', 'rollback bad']]);
  });

  it('rejects when the commit fails', async () => {
    const { unit, commitErrors } = world();
    commitErrors.push(boom);
    const error = await rejectionOf(unit([TX], () => 1)());
    expect([error.code, error.errors, error.cause]).toEqual(['DISPOSAL_FAILED', [boom], boom]);
  });

  it('keeps the name, the length and the this of its function', async () => {
    const { unit } = world();
    const method = unit([TX], function save(this: unknown, _tx, _row: string) {
      return this;
    });
    expect([method.name, method.length, await method.call('self', '')]).toEqual([
      'save',
      1,
      'self',
    ]);
  });

  it('finds the container and the values of the ambient scope', async () => {
    const { container, log } = world();
    const write = unitOfWork([TX, USER], async (tx, user) => (await turn(), tx.push(user)));
    const serve = (user: string) =>
      container.runInScope('request', (scope) => (scope.supply(USER, user), write()));
    await Promise.all([serve('a'), serve('b')]);
    expect(log).toEqual(['commit a', 'commit b']);
  });

  it('runs a lazy query that it returns inside the unit, before the commit', async () => {
    const { container, unit, log } = world();
    await unit([TX], () => ({ then: (done) => done(container.get(TX).push('lazy')) }))();
    expect(log).toEqual(['commit lazy']);
  });

  it('rejects after scope.fail, and rolls back after complete() and a throw', async () => {
    const { container, unit, log } = world();
    const error = await rejectionOf(unit([TX], () => container.currentScope!.fail(boom))());
    expect([error.code, error.cause]).toEqual(['ROLLED_BACK', boom]);
    await rejectionOf(unit([TX], () => (container.currentScope!.complete(), throwing(boom)()))());
    expect(log).toEqual(['rollback ', 'rollback ']);
  });

  it('works under an override and in a test container', async () => {
    const { container, log } = world();
    const write = unitOfWork([TX], (tx) => tx.push('row'));
    const mock: string[] = [];
    await container.runInScope(() => overrideDependency(TX, mock, write));
    await createTestContainer({ from: container }).runInScope(() => write());
    expect([mock, log]).toEqual([['row'], ['commit row']]);
  });

  it('leaves nothing of its scope reachable from a long-lived parent', async () => {
    const { container, unit } = world();
    const session = container.createScope('session');
    const ref = await session.run(unit([TX], (tx) => (afterCommit(() => tx), new WeakRef(tx))));
    expect([await isCollected(ref), session.name]).toEqual([true, 'session']);
  });

  it('refuses wrong arguments, with a remedy', () => {
    const wrong = [
      () => unitOfWork([], function* () {}),
      () => unitOfWork([], async function* () {}),
      () => unitOfWork([], undefined as never),
      () => unitOfWork([], () => {}, { retry: 3 } as never),
      () => unitOfWork([], () => {}, { independent: 'yes' } as never),
      () => unitOfWork([], () => {}, { container: {} } as never),
      () => unitOfWork([], () => {}, { retries: 3 } as never),
      () => unitOfWork([], () => {}, null as never),
      () => afterCommit(undefined as never),
    ];
    for (const call of wrong)
      expect(thrownBy(call)).toMatchObject({
        code: 'INVALID_PROVIDER',
        message: expect.stringContaining('Fix:'),
      });
  });
});

describe("the scope 'unit'", () => {
  const { service, plain } = tokens();
  const problemsOf = (c: Container) => thrownBy(() => c.validate()).problems.map(summary);

  it('is NO_SCOPE outside a unit, with a remedy that names unitOfWork', async () => {
    const { container } = world();
    const error = await rejectionOf(container.runInScope('request', (scope) => scope.getAsync(TX)));
    expect([error.code, error.message]).toEqual([
      'NO_SCOPE',
      expect.stringContaining('unitOfWork'),
    ]);
  });

  it.each(['request', 'job'])(
    'may not be held by a %s, even through a plain scoped service',
    async (scope) => {
      const { container, unit } = world();
      container
        .register(plain, { ...holding(TX), lifetime: 'scoped' })
        .register(service, { ...holding(plain), scope });
      const expected = 'CAPTIVE_DEPENDENCY: service -> plain -> transaction';
      expect(problemsOf(container)).toEqual([expected]);
      expect(await asyncFault(container.runInScope(scope, () => unit([service], () => {})()))).toBe(
        expected,
      );
    },
  );

  it('builds a plain scoped service afresh in each unit', async () => {
    const { container, unit } = world();
    container.register(plain, { ...holding(TX), lifetime: 'scoped' }).validate();
    const read = unit([plain], (value) => value);
    const [first, second] = await container.runInScope('request', async () => [
      await read(),
      await read(),
    ]);
    expect(first).not.toBe(second);
  });

  it('keeps the rank that scopes gives it', () => {
    const container = new Container({ scopes: ['unit', 'request'] })
      .register(TX, () => [])
      .register(service, { ...holding(TX), scope: 'request' });
    expect(() => container.validate()).not.toThrow();
  });

  it("is followed by a request's lazy edge, also from a scope inside it", async () => {
    const { container, unit, log } = world();
    const Repository = Token.request<() => string[]>('repository');
    container.register(Repository, { deps: [lazy(TX)], useFactory: (get) => get });
    const write = unit([Repository, TX], (get, _tx, row: string) =>
      container.currentScope!.runInScope(() => get().push(row)),
    );
    await container.runInScope('request', async () => {
      await write('a');
      await write('b');
      expect(fault(container.get(Repository))).toBe('NO_SCOPE: transaction');
    });
    expect(log).toEqual(['commit a', 'commit b']);
  });
});

describe('the parent of a unit', () => {
  it('stays open until the unit has ended', async () => {
    const { container, unit, log } = world();
    const [request, working] = [container.createScope('request').supply(USER, 'a'), gate()];
    const call = request.run(unit([TX], async (tx) => (await working, tx.push(request.get(USER)))));
    const disposal = request.dispose();
    expect(await isWaiting(disposal)).toBe(true);
    working.open();
    await Promise.all([call, disposal]);
    expect(log).toEqual(['commit a']);
  });

  it('is the container, whose disposal waits and refuses new units', async () => {
    const { container, unit, log } = world();
    const working = gate();
    const call = unit([], async () => (await working, (await container.getAsync(TX)).push('a')))();
    const disposal = container.dispose();
    expect(await asyncFault(unit([], () => {})())).toBe('DISPOSED');
    working.open();
    await Promise.all([call, disposal]);
    expect(log).toEqual(['commit a']);
  });

  it('may give up on it, and the call then rejects', async () => {
    const { container, unit, log } = world();
    const working = gate();
    const call = asyncFault(unit([TX], () => working)());
    await turn();
    expect((await rejectionOf(container.dispose({ timeoutMs: 1 }))).message).toContain(
      'a unit of work',
    );
    working.open();
    expect([await call, log]).toEqual(['DISPOSED', ['rollback ']]);
  });

  it('may be disposed from inside the unit, without a deadlock', async () => {
    const { container, unit, log } = world();
    await container.runInScope(unit([TX], () => container.dispose()));
    await container.dispose();
    expect(log).toEqual(['commit ']);
  });

  it('is the nearest scope that is still open, for a timer that outlives its own', async () => {
    const { container, unit } = world();
    const later = gate();
    const parentOf = unit([], () => container.get(USER));
    const session = container.createScope('session').supply(USER, 'session');
    const [call] = await session.runInScope('request', () => [later.then(() => parentOf())]);
    later.open();
    expect(await call).toBe('session');
  });
});

describe('a unit inside a unit', () => {
  it('joins it, and the commit waits even if the caller does not', async () => {
    const { unit, log } = world();
    const retry = vi.fn();
    const inner = unit([TX], async (tx) => (await turn(), tx.push('inner')), {
      retry,
      around: retry,
    });
    await unit([TX], (tx) => void (tx.push('outer'), inner()))();
    expect([log, retry.mock.calls]).toEqual([['commit outer,inner'], []]);
  });

  it('fails the whole unit, even where the caller catches the error', async () => {
    const { unit, log } = world();
    const inner = unit([], throwing(boom));
    const error = await rejectionOf(unit([TX], () => inner().catch(() => 'caught'))());
    expect([error.code, error.cause, log]).toEqual(['ROLLED_BACK', boom, ['rollback ']]);
    expect(await rejectionOf(unit([], () => inner())())).toBe(boom);
  });

  it('is waited for before a rollback too', async () => {
    const { unit, log } = world();
    const inner = unit([TX], async (tx) => (await turn(), tx.push('late')));
    await rejectionOf(unit([TX], () => (inner(), throwing(boom)()))());
    expect(log).toEqual(['rollback late']);
  });

  it('opens its own once the outermost function has settled', async () => {
    const { unit, log } = world();
    const inner = unit([TX], (tx) => tx.push('late'));
    const [late] = await unit([TX], () => [turn().then(() => inner())])();
    await late;
    expect(log).toEqual(['commit ', 'commit late']);
  });

  it('outlives a rollback when it is independent, and keeps the request', async () => {
    const { container, unit, log } = world();
    const audit = unit([TX, USER], (tx, user) => tx.push(user), { independent: true });
    const work = unit([TX], async () => (await audit(), throwing(boom)()));
    await rejectionOf(
      container.runInScope('request', (scope) => (scope.supply(USER, 'a'), work())),
    );
    expect(log).toEqual(['commit a', 'rollback ']);
  });

  it("does not join another container's", async () => {
    const [first, second] = [world(), world()];
    const inner = second.unit([TX], (tx) => tx.push('inner'));
    await rejectionOf(first.unit([TX], async () => (await inner(), throwing(boom)()))());
    expect([first.log, second.log]).toEqual([['rollback '], ['commit inner']]);
  });
});

describe('retry', () => {
  it('receives each failure as the driver threw it, and runs the work in a fresh scope', async () => {
    const { unit, log, commitErrors, beginErrors } = world();
    const [begin, work, commit] = ['begin', 'work', 'commit'].map((name) => new Error(name));
    const thrown = [work];
    beginErrors.push(begin);
    commitErrors.push(commit);
    const retry = vi.fn(async () => true);
    const call = unit(
      [TX],
      (tx) => {
        tx.push('row');
        afterCommit(() => log.push('mail'));
        if (thrown.length > 0) throw thrown.pop();
      },
      { retry },
    );
    await call();
    expect(retry.mock.calls).toEqual([
      [begin, 1],
      [work, 2],
      [commit, 3],
    ]);
    expect(log).toEqual(['rollback row', 'commit row', 'mail']);
  });

  it('is not asked once a resource has committed', async () => {
    const { container, unit, log } = world();
    const { first } = tokens();
    container.register(first, { ...holding(), scope: 'unit', dispose: throwing(boom) });
    const retry = vi.fn(() => true);
    expect(await asyncFault(unit([first], () => container.getAsync(TX), { retry })())).toBe(
      'DISPOSAL_FAILED',
    );
    expect([log, retry.mock.calls]).toEqual([['commit '], []]);
  });

  it('stops once the container is stopping, even during a back-off', async () => {
    const { container, unit } = world();
    const [work, backOff] = [vi.fn(throwing(boom)), gate<boolean>()];
    const call = rejectionOf(unit([], work, { retry: () => backOff })());
    await turn();
    await container.dispose();
    backOff.open(true);
    expect([await call, work.mock.calls.length]).toEqual([boom, 1]);
  });
});

describe('around', () => {
  const orm = new AsyncLocalStorage<string>();

  it('wraps the dependencies and the function, but not afterCommit or an independent unit', async () => {
    const { container, unit } = world();
    const { session } = tokens('scoped');
    container.register(session, () => orm.getStore());
    const seen: unknown[] = [];
    const note = () => void seen.push(orm.getStore());
    const audit = unit([], () => (note(), afterCommit(note)), { independent: true });
    const work = unit(
      [session],
      async (value) => (seen.push(value), note(), afterCommit(note), await audit(), 'result'),
      {
        around: async (run) => void (await orm.run('orm', run)),
      },
    );
    expect([await work(), seen]).toEqual([
      'result',
      ['orm', 'orm', undefined, undefined, undefined],
    ]);
  });

  it('sees the failure of a joined unit, and cannot swallow it', async () => {
    const { unit, log } = world();
    const inner = unit([], async () => (await turn(), throwing(boom)()));
    const around = (work) => work().catch((error) => log.push(error.code));
    const error = await rejectionOf(unit([TX], () => void inner().catch(() => {}), { around })());
    expect([error.cause, log]).toEqual([boom, ['ROLLED_BACK', 'rollback ']]);
  });

  it("is not repeated after it has committed, but is when a resource's commit fails", async () => {
    const { container, unit, log, commitErrors } = world();
    const { cleanup } = tokens('scoped');
    container.register(cleanup, { ...holding(), dispose: throwing(boom) });
    const options = {
      around: (work) => work().then(() => log.push('around')),
      retry: (_, attempt) => attempt < 3,
    };
    expect(await asyncFault(unit([cleanup], () => {}, options)())).toBe('DISPOSAL_FAILED');
    expect(log.splice(0)).toEqual(['around']);
    commitErrors.push(boom);
    await unit([TX], () => {}, options)();
    expect(log).toEqual(['around', 'around', 'commit ']);
  });

  it('fails the unit when its own commit fails', async () => {
    const { unit, log } = world();
    const around = (work) => work().then(throwing(boom));
    const call = unit([TX], () => afterCommit(() => log.push('mail')), { around });
    expect([await rejectionOf(call()), log]).toEqual([boom, ['rollback ']]);
  });

  it.each([
    ['never calls work', () => {}],
    ['does not wait for work', (work) => void work()],
    ['calls work twice', (work) => work().then(work)],
  ])('is refused if it %s', async (_, around) => {
    const { unit, log } = world();
    expect(await asyncFault(unit([TX], turn, { around })())).toBe('INVALID_PROVIDER');
    expect(log).not.toContain('commit ');
  });
});
