import { TRPCError } from '@trpc/server';
import { Token, afterCommit, inject, unitOfWork } from 'tenon-di';
import { TX } from './database.js';
import { LOG } from './log.js';
import { Confirmations } from './queue.js';
import { TENANT_DB } from './tenants.js';

export interface Mailer {
  send(text: string): Promise<void>;
}
export const MAILER = Token.singleton<Mailer>('mailer');

export const placeOrder = unitOfWork(
  [TX, Confirmations, LOG],
  async (tx, confirmations, log, item: string) => {
    const order = await tx
      .insertInto('orders')
      .values({ item })
      .returningAll()
      .executeTakeFirstOrThrow();
    afterCommit(() => confirmations.add(order.id));
    // Throwing takes back both the row and the job.
    if (item === 'milk') throw new TRPCError({ code: 'CONFLICT', message: 'Out of stock' });
    log.info({ orderId: order.id }, 'order placed');
    return order;
  },
);

/** Called by the worker. If the mail fails, the order stays unconfirmed for the next sweep. */
export const confirmOrder = unitOfWork([TX, MAILER], async (tx, mailer, id: number) => {
  const order = await tx
    .updateTable('orders')
    .set({ confirmed: true })
    .where('id', '=', id)
    .where('confirmed', '=', false)
    .returning('item')
    .executeTakeFirst();
  if (order) await mailer.send(`Your ${order.item} is on its way.`);
});

// These only read, and so need no transaction.
export const listOrders = inject([TENANT_DB], (db) =>
  db.selectFrom('orders').selectAll().orderBy('id').execute(),
);

/** Queues the orders whose job has failed, or was lost between the commit and Redis. */
export const requeueUnconfirmed = inject([TENANT_DB, Confirmations], async (db, confirmations) => {
  const orders = await db
    .selectFrom('orders')
    .select('id')
    .where('confirmed', '=', false)
    .execute();
  for (const { id } of orders) await confirmations.add(id);
});
