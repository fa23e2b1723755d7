import { describe, expect, it } from 'vitest';
import { Container, type Outcome, type Scope } from 'tenon-di';
import { asyncFault, fault, rejectionOf, summary, throwing } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { closing, holding, tokens, transaction } from '../support/wiring.js';

const { tx, db } = tokens();

describe('a resource', () => {
  it('gives what it yields, and is resumed by the disposal', async () => {
    const log: string[] = [];
    const c = new Container().register(db, { useValue: 'db' }).register(tx, {
      deps: [db],
      *useResource(db) {
        log.push('open');
        yield `tx on ${db}`;
        log.push('close');
      },
    });
    await c.runInScope(() => log.push(`${c.get(tx)}`, `${c.get(tx)}`));
    expect(log).toEqual(['open', 'open', 'tx on db', 'tx on db', 'close', 'close']);
    expect(fault(() => c.get(tx))).toBe('NO_SCOPE: tx');
  });

  it('may be async, and then is awaited at both ends', async () => {
    const log: string[] = [];
    const c = new Container().register(db, { useValue: 'db' }).register(tx, {
      lifetime: 'singleton',
      async *useResource(resolver) {
        await turn();
        yield resolver.get(db);
        await turn();
        log.push('close');
      },
    });
    expect(fault(() => c.get(tx))).toBe('ASYNC_PROVIDER: tx');
    expect(await c.getAsync(tx)).toBe('db');
    await c.dispose();
    expect(log).toEqual(['close']);
  });

  it('may yield a promise as its value', () => {
    const promise = Promise.resolve();
    const c = new Container().register(tx, {
      *useResource() {
        yield promise;
      },
    });
    expect(c.createScope().get(tx)).toBe(promise);
  });

  it.each([
    ['does not yield', () => [].values()],
    ['is no generator', () => 1],
    ['is an async function', async () => 1],
  ])('fails when it %s', async (_, useResource) => {
    const scope = new Container().register(tx, { useResource } as never).createScope();
    const error = await rejectionOf(scope.getAsync(tx));
    expect(summary(error)).toBe('PROVIDER_FAILED: tx');
    expect(error.message).toContain('useResource takes a generator that yields once.');
  });

  it('is ended and reported when it yields twice', async () => {
    const log: string[] = [];
    const c = new Container().register(tx, {
      *useResource() {
        try {
          yield 1;
          yield 2;
        } finally {
          log.push('finally');
        }
      },
    });
    const { errors } = await rejectionOf(c.runInScope(() => c.get(tx)));
    expect(errors).toEqual([new TypeError('useResource takes a generator that yields once.')]);
    expect(log).toEqual(['finally']);
  });
});

describe('the outcome', () => {
  const error = new Error('boom');
  const inScope = (fn: (scope: Scope) => unknown) => (c: Container) =>
    c.runInScope((scope) => (scope.get(tx), fn(scope)));
  const byHand = (fn: (scope: Scope) => unknown) => (c: Container) => {
    const scope = c.createScope();
    scope.get(tx);
    fn(scope);
    return scope.dispose();
  };

  it.each<[string, (c: Container) => Promise<unknown>, boolean, unknown]>([
    ['a function that returns', inScope(() => 1), true, undefined],
    ['a function that throws', inScope(throwing(error)), false, error],
    ['a function that rejects', inScope(() => Promise.reject(error)), false, error],
    ['a function that throws undefined', inScope(throwing(undefined)), false, undefined],
    [
      'a throw after complete()',
      inScope((scope) => (scope.complete(), Promise.reject(error))),
      true,
      undefined,
    ],
    ['dispose()', byHand(() => {}), false, undefined],
    ['run(), then dispose()', byHand((scope) => scope.run(() => 1)), false, undefined],
    ['complete(), then dispose()', byHand((scope) => scope.complete()), true, undefined],
    [
      'an inner scope left open',
      (c) => c.runInScope((scope) => scope.createScope().get(tx)),
      false,
      undefined,
    ],
  ])('of %s', async (_, work, completed, error) => {
    const seen: Outcome[] = [];
    const c = new Container().register(tx, {
      *useResource() {
        seen.push(yield 1);
      },
    });
    await work(c).catch(() => {});
    expect(seen).toEqual([{ completed, error }]);
  });

  it('rolls back at a shutdown in mid-transaction, and tells the caller', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(db, { ...closing(log, 'db'), lifetime: 'singleton' })
      .register(tx, { ...transaction(log), deps: [db] });
    const request = c.runInScope('request', () => (c.get(tx), slow));
    await c.dispose();
    slow.open();
    expect((await rejectionOf(request)).message).toMatch(/^The scope "request" is disposed\./);
    expect(log).toEqual(['rollback', 'db']);
  });

  it('stays cut short when the function returns while the shutdown is under way', async () => {
    const [log, work, closed] = [[] as string[], gate(), gate()];
    const c = new Container()
      .register(tx, transaction(log))
      .register(db, { ...holding(), dispose: () => closed });
    const request = asyncFault(c.runInScope(() => (c.get(tx), c.get(db), work)));
    const ended = c.dispose();
    work.open();
    await turn().then(closed.open);
    await ended;
    expect([await request, log]).toEqual(['DISPOSED', ['rollback']]);
  });

  it('lets a function return whose scope a shutdown found completed, or empty', async () => {
    const [log, slow] = [[] as string[], gate<string>()];
    const c = new Container().register(tx, transaction(log));
    const requests = [
      c.runInScope((scope) => (c.get(tx), scope.complete(), slow)),
      c.runInScope(() => slow),
    ];
    await c.dispose();
    slow.open('result');
    expect([await Promise.all(requests), log]).toEqual([['result', 'result'], ['commit']]);
  });

  it('lets a function return that disposed its own scope', async () => {
    const log: string[] = [];
    const c = new Container().register(tx, transaction(log));
    const result = await c.runInScope(async (scope) => (c.get(tx), await scope.dispose(), 1));
    expect([result, log]).toEqual([1, ['rollback']]);
  });
});
