import { Queue, Worker, type Job } from 'bullmq';
import { Container, Token, afterCommit, inject, unitOfWork } from 'tenon-di';
import { database, TX } from './kysely.js';

export const QUEUE = Token.singleton<Queue>('queue');
export const WORKER = Token.singleton<Worker>('worker');
const REQUEST_ID = Token.request<string>('requestId');
const connection = { url: process.env.REDIS_URL };

export const placeOrder = unitOfWork([TX, QUEUE], async (tx, queue, item: string) => {
  await tx.insertInto('orders').values({ item }).execute();
  afterCommit(() => queue.add('ship', { item }, { attempts: 3 }));
});

const ship = unitOfWork([TX], async (tx, item: string) => {
  await tx
    .updateTable('orders')
    .set({ item: `shipped ${item}` })
    .where('item', '=', item)
    .execute();
});

const sweep = unitOfWork([TX], async (tx) => {
  await tx.deleteFrom('orders').where('item', 'like', 'shipped %').execute();
});

const handle = (job: Job) =>
  inject(Container).runInScope('request', (scope) => {
    scope.supply(REQUEST_ID, `job ${job.id}`);
    return job.name === 'sweep' ? sweep() : ship(job.data.item);
  });

export const container = new Container()
  .install(database)
  .register(REQUEST_ID, { supplied: true })
  .register(QUEUE, {
    useFactory: () =>
      new Queue('orders', { connection: { ...connection, enableOfflineQueue: false } }),
    init: 'waitUntilReady',
    start: (queue) => queue.upsertJobScheduler('sweep', { pattern: '0 3 * * *' }),
    // While Redis is down, close() rejects, which would make the stop a failure.
    dispose: (queue) => queue.close().catch(console.error),
  })
  .register(WORKER, {
    useFactory: () =>
      new Worker('orders', handle, { connection, autorun: false })
        // BullMQ prints nothing about a job that throws.
        .on('failed', (job, error) => console.error(`Job ${job?.name} failed`, error)),
    start: (worker) => void worker.run().catch(console.error),
    stop: 'close',
    dispose: 'close',
  });
