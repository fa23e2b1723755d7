import { describe, expect, it } from 'vitest';
import { Container, type ContainerEvent } from 'tenon-di';
import {
  ambientEntry,
  complete,
  isOpen,
  onConstruction,
  onCutShort,
  openScopeIn,
} from '../../src/container/seam.js';
import { fault, rejectionOf, throwing } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { holding, tokens, transaction } from '../support/wiring.js';

const { tx, app, part } = tokens();
const { db } = tokens('singleton');

describe('an integration is told that a scope is cut short', () => {
  const wire = () => {
    const log: string[] = [];
    const c = new Container().register(tx, transaction(log));
    const scope = c.createScope();
    onCutShort(scope, () => log.push('told'));
    return { c, scope, log };
  };

  it('before a shutdown rolls it back, and may still complete it', async () => {
    const { c, scope, log } = wire();
    const other = c.createScope();
    onCutShort(other, () => complete(other));
    for (const each of [scope, other]) each.get(tx);
    await c.dispose();
    expect(log).toEqual(['commit', 'told', 'rollback']);
  });

  it('before a scope inside it is rolled back, while it waits itself', async () => {
    const { c, scope, log } = wire();
    const slow = gate();
    c.register(part, { useFactory: () => slow, lifetime: 'scoped' });
    scope.createScope().get(tx);
    const asked = rejectionOf(scope.getAsync(part));
    const ended = c.dispose();
    expect(log).toEqual(['told', 'rollback']);
    slow.open();
    await Promise.all([asked, ended]);
  });

  it('not when it is completed, or disposed by its own user', async () => {
    const { c, scope, log } = wire();
    scope.get(tx);
    scope.complete();
    await c.dispose();
    const second = wire();
    second.scope.get(tx);
    second.scope.createScope().get(tx);
    await second.scope.dispose();
    expect([log, second.log]).toEqual([['commit'], ['rollback', 'rollback']]);
  });
});

it('an entry into a scope is running only until its function returns', async () => {
  const [c, other] = [new Container(), new Container()];
  await c.runInScope(async () => {
    const entry = ambientEntry(c)!;
    expect(entry.isRunning).toBe(true);
    other.createScope().run(() => {
      expect(ambientEntry(c)).toBe(entry);
      c.createScope().run(() => expect(ambientEntry(other)).toMatchObject({ isRunning: false }));
    });
    await turn();
    expect([ambientEntry(c) === entry, entry.isRunning]).toEqual([true, false]);
  });
});

it("a job drops the scope that started it from its context, behind another container's too", async () => {
  const [c, other] = [new Container(), new Container()];
  const scope = other.createScope();
  const seen = await c.runInScope(() =>
    scope.run(() => c.runInScope(() => [ambientEntry(other), other.currentScope])),
  );
  expect(seen).toEqual([expect.objectContaining({ outer: undefined }), scope]);
});

it("a child's scope inside its parent's ends with the child", async () => {
  const parent = new Container().register(db, { useValue: 1 });
  const child = parent.createChild();
  const scope = openScopeIn(child, parent.createScope());
  expect([scope.get(db), isOpen(scope)]).toEqual([1, true]);
  await child.dispose();
  expect([fault(() => scope.get(db)), isOpen(scope)]).toEqual(['DISPOSED', false]);
});

it("an integration hears of each construction's beginning and end", () => {
  const c = new Container()
    .register(part, throwing(new Error('down')))
    .register(db, holding())
    .register(app, holding(db, part));
  const log: string[] = [];
  onConstruction(c, (step, { key, error }: ContainerEvent) =>
    log.push(`${step} ${key.name}${error ? '!' : ''}`),
  );
  fault(() => c.get(app));
  expect(log).toEqual([
    'begin app',
    'begin db',
    'create db',
    'begin part',
    'abort part!',
    'abort app!',
  ]);
});

it.each([true, false])(
  "a second waiter's error has the first one's stack only if a listener has reworded it: %s",
  async (rewords) => {
    const c = new Container()
      .register(db, () => turn().then(throwing(new Error('down'))))
      .register(app, holding(db));
    c.on(
      'error',
      ({ error }) =>
        rewords &&
        Object.defineProperty(Object.assign(error!, { stack: 'plain' }), 'message', {
          value: 'plain',
          enumerable: true,
        }),
    );
    const stacks: unknown[] = [];
    c.register(part, (r) =>
      r.getAsync(app).catch(({ message, chain }) => stacks.push(message === 'plain', chain.length)),
    );
    await Promise.all([rejectionOf(c.getAsync(db)), c.getAsync(part)]);
    expect(stacks).toEqual([rewords, 3]);
  },
);
