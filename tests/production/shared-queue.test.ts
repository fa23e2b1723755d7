import { AsyncResource } from 'node:async_hooks';
import PQueue from 'p-queue';
import { Container, Token, type Scope } from 'tenon-di';
import { describe, expect, test } from 'vitest';
import { gate } from '../support/turns.js';

const USER = Token.scoped<string>('user');
const USERS = ['user-1', 'user-2', 'user-3'];

type JobOf = (container: Container, scope: Scope) => () => unknown;

/** Three requests add a job each to one queue, and none ends until all the jobs have run. */
function resultsOf(jobOf: JobOf): Promise<unknown[]> {
  const container = new Container().register(USER, { supplied: true });
  const queue = new PQueue({ concurrency: 1 });
  return Promise.all(
    USERS.map((user) =>
      container.runInScope('request', async (scope) => {
        scope.supply(USER, user);
        const result = await queue.add(jobOf(container, scope));
        await queue.onIdle();
        return result;
      }),
    ),
  );
}

describe('jobs of three requests on one p-queue', () => {
  // The limit that the manual describes. Should this fail, the manual has to change.
  test("all run in the first request's async context", async () => {
    expect(await resultsOf((container) => () => container.get(USER))).toEqual([
      'user-1',
      'user-1',
      'user-1',
    ]);
  });

  test.each<[string, JobOf]>([
    ['scope.get', (_, scope) => () => scope.get(USER)],
    ['scope.run', (container, scope) => () => scope.run(() => container.get(USER))],
    ['AsyncResource.bind', (container) => AsyncResource.bind(() => container.get(USER))],
    [
      'a scope of their own',
      (container) => {
        const user = container.get(USER);
        return () => container.runInScope((job) => (job.supply(USER, user), container.get(USER)));
      },
    ],
  ])('get their own user with %s', async (_, jobOf) => {
    expect(await resultsOf(jobOf)).toEqual(USERS);
  });

  test('leave the request its own context once it has awaited them', async () => {
    const container = new Container().register(USER, { supplied: true });
    const queue = new PQueue({ concurrency: 1 });
    const serve = (user: string) =>
      container.runInScope('request', async (scope) => {
        scope.supply(USER, user);
        await queue.add(async () => {});
        return container.get(USER);
      });
    expect(await Promise.all(USERS.map(serve))).toEqual(USERS);
  });

  test('find a bound scope disposed after its request, unless it waits for them', async () => {
    const container = new Container().register(USER, { supplied: true });
    const queue = new PQueue({ concurrency: 1 });
    const busy = gate();
    queue.add(() => busy);
    const jobs: Promise<unknown>[] = [];
    const serve = (waits: boolean) =>
      container.runInScope('request', (scope) => {
        scope.supply(USER, 'user-1');
        const job = queue
          .add(AsyncResource.bind(() => container.get(USER)))
          .catch(({ code }) => code);
        jobs.push(job);
        if (waits) scope.waitUntil(job);
      });

    await serve(false);
    const waiting = serve(true);
    busy.open();
    await waiting;
    expect(await Promise.all(jobs)).toEqual(['DISPOSED', 'user-1']);
  });
});
