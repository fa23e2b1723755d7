import { expect, it } from 'vitest';
import { Container, getDefaultContainer, Token, unitOfWork, type Outcome } from 'tenon-di';
import { withTestContainer } from 'tenon-di/testing';
import { fault, rejectionOf } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const boom = new Error('boom');
const { outbox, tx, bystander, service } = tokens('scoped');

/** The service needs the transaction, which needs the outbox. The named one fails when disposed. */
function wiring(failing?: string) {
  const heard: Record<string, Outcome> = {};
  const hearing = (name: string, ...deps: unknown[]) =>
    ({
      ...holding(...deps),
      async dispose(_: unknown, outcome: Outcome) {
        heard[name] = outcome;
        if (name === failing) throw boom;
      },
    }) as never;
  const container = new Container()
    .register(outbox, hearing('outbox'))
    .register(tx, hearing('tx', outbox))
    .register(bystander, hearing('bystander'))
    .register(service, hearing('service', tx));
  return { container, heard };
}

const completed = { completed: true, error: undefined };
const failed = { completed: false, error: boom };

it('tells what a failed disposer depends on, directly or not, and nothing else', async () => {
  const { container, heard } = wiring('service');
  await rejectionOf(container.runInScope((scope) => [scope.get(bystander), scope.get(service)]));
  expect(heard).toEqual({ service: completed, tx: failed, outbox: failed, bystander: completed });
});

it('tells all that are still to run in a unit', async () => {
  const { container, heard } = wiring('tx');
  await rejectionOf(unitOfWork([bystander, service], () => {}, { container })());
  expect(heard).toEqual({ service: completed, tx: completed, outbox: failed, bystander: failed });
});

it('lets scope.fail win over complete() and a return, and keeps its first error', async () => {
  const { container, heard } = wiring();
  const result = await container.runInScope((scope) => {
    scope.get(outbox);
    scope.complete();
    scope.fail(boom);
    scope.fail(new Error('later'));
    scope.complete();
    return 'result';
  });
  expect([result, heard]).toEqual(['result', { outbox: failed }]);
});

it('refuses scope.fail once it is too late to roll back', async () => {
  const scope = await new Container().runInScope((each) => each);
  expect(fault(() => scope.fail())).toBe('DISPOSED');
});

it('runs a lazy query that a function returns in the scope of that function', async () => {
  const USER = new Token<string>('user');
  const container = new Container().register(USER, { supplied: true });
  const query = { then: (done: (user: string) => void) => done(container.get(USER)) };
  const author = await container.runInScope((outer) => {
    outer.supply(USER, 'caller');
    return container.runInScope((scope) => (scope.supply(USER, 'job'), query));
  });
  expect(author).toBe('job');
  const isOwn = (own: Container) => ({ then: (done) => done(getDefaultContainer() === own) });
  expect(await withTestContainer(isOwn)).toBe(true);
});
