import { Readable } from 'node:stream';
import fastify from 'fastify';
import { Container, inject } from 'tenon-di';
import { requestScope } from 'tenon-di/fastify';
import { database, DB } from './kysely.js';

export const container = new Container().install(database);

const findOrder = inject([DB], (db, id: number) =>
  db.selectFrom('orders').selectAll().where('id', '=', id).executeTakeFirst(),
);

const exportOrders = inject([DB], async function* (db) {
  const page = db.selectFrom('orders').selectAll().orderBy('id').limit(100);
  let rows = await page.execute();
  while (rows.length > 0) {
    for (const row of rows) yield `${JSON.stringify(row)}\n`;
    rows = await page.where('id', '>', rows.at(-1)!.id).execute();
  }
});

export const app = fastify().register(requestScope(container));
app.get<{ Params: { id: string } }>('/orders/:id', ({ params }) => findOrder(Number(params.id)));
app.get('/orders', async () => Readable.from(exportOrders()));
