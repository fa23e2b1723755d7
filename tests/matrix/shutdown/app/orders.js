// The work under trial. Each order writes its row first, and then meets the fate that it asks for.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterCommit, Container, inject, Token, unitOfWork } from 'tenon-di';
import { isOutage, isSerializationFailure } from './database.js';
import { report, trial } from './setting.js';

export const TRANSACTION = Token[trial.commit === 'unit' ? 'unit' : 'request']('transaction');
/** The request's user and socket. */
export const CALLER = Token.request('caller');

export class Refusal extends Error {}

const insert = (tx, id, user) => tx.query('INSERT INTO orders VALUES ($1, $2)', [id, user]);

const failInside = unitOfWork([TRANSACTION], async (tx) => {
  await tx.query('SELECT 1');
  throw new Error('The inner unit failed.');
});

const FATES = {
  succeed() {},
  // Two of these at once fail in the statement.
  collide: (tx) => tx.query('UPDATE counter SET n = n + 1'),
  // Two of these at once each read what the other writes, and one of them fails at its commit.
  skew: (tx) => tx.query('INSERT INTO tallies SELECT count(*) FROM tallies'),
  throw: () => Promise.reject(new Error('The work failed.')),
  refuse: () => Promise.reject(new Refusal('The work failed.')),
  swallow: () => failInside().catch(() => {}),
  // The table's constraint is deferred, so it is the commit that fails.
  'fail-commit': (tx, id) => insert(tx, id, 'a duplicate'),
  hang: (_tx, id) => (report('hanging', { id }), new Promise(() => {})),
};

async function write(tx, { user, socket }, { id, fate }) {
  tx.id = id;
  await insert(tx, id, user);
  afterCommit(() => report('job', { id, hasClientLeft: socket.destroyed }));
  await FATES[fate](tx, id);
  await sleep(id % 5);
}

function retry(error) {
  if (isSerializationFailure(error)) report('retry');
  return isSerializationFailure(error);
}

const writeOrder =
  trial.commit === 'unit'
    ? unitOfWork([TRANSACTION, CALLER], write, { retry })
    : inject([TRANSACTION, CALLER], write);

const chainOf = (error) =>
  error ? [error, ...[error.cause, ...(error.errors ?? [])].flatMap(chainOf)] : [];

function reasonFor(error) {
  const chain = chainOf(error);
  if (chain.some(isOutage)) return 'outage';
  if (chain.some(isSerializationFailure)) return 'conflict';
  return error.message;
}

/** Stores an order, or rejects. It tells the trial which, and why. */
export const place = inject([Container], async (container, order) => {
  const id = Number(order.id);
  report('begun', { id });
  try {
    await writeOrder({ id, fate: order.fate });
    return id;
  } catch (error) {
    report('failed', { id, reason: reasonFor(error), state: container.state });
    throw error;
  }
});
