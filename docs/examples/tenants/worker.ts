import { Worker, type Job } from 'bullmq';
import type { Logger } from 'pino';
import { Token, type ScopePool } from 'tenon-di';
import type { Config } from './config.js';
import { REQUEST_ID } from './log.js';
import { confirmOrder, requeueUnconfirmed } from './orders.js';
import type { Confirmation } from './queue.js';

export const WORKER = Token.singleton<Worker>('worker');

export function createWorker(config: Config, tenants: ScopePool<string>, log: Logger): Worker {
  // A job gets a request scope as an HTTP request does, so the same services work in both.
  const runFor = (tenant: string, requestId: string, work: () => Promise<void>) =>
    tenants.run(tenant, (scope) =>
      scope.runInScope('request', (request) => {
        request.supply(REQUEST_ID, requestId);
        return work();
      }),
    );

  async function process({ name, id, data }: Job<Confirmation>): Promise<void> {
    if (name === 'confirm') {
      return runFor(data.tenant, data.requestId, () => confirmOrder(data.orderId));
    }
    for (const tenant of config.TENANTS) {
      await runFor(tenant, id!, requeueUnconfirmed).catch((err: unknown) => {
        log.error({ err, tenant }, 'sweep failed');
      });
    }
    log.info('sweep done');
  }

  const options = { connection: { url: config.REDIS_URL }, concurrency: 4, autorun: false };
  return new Worker(config.QUEUE_NAME, process, options)
    .on('failed', (job, err) => log.error({ err, ...job?.data }, 'job failed'))
    .on('error', (error) => log.error(error, 'worker failed'));
}
