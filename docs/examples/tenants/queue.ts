import { Queue } from 'bullmq';
import type { Logger } from 'pino';
import { Token } from 'tenon-di';
import type { Config } from './config.js';

/** A job outlives its request, so it carries what it needs of the request as plain data. */
export interface Confirmation {
  tenant: string;
  requestId: string;
  orderId: number;
}

export const QUEUE = Token.singleton<Queue>('queue');

export function createQueue(config: Config, log: Logger): Queue {
  return new Queue(config.QUEUE_NAME, {
    // While Redis is down, adding a job fails at once. The sweep queues the order later.
    connection: { url: config.REDIS_URL, enableOfflineQueue: false },
    defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
  }).on('error', (error) => log.error(error, 'queue failed'));
}

/** Queues confirmations for the current tenant. */
export class Confirmations {
  constructor(
    private readonly queue: Queue,
    private readonly tenant: string,
    private readonly requestId: string,
  ) {}

  async add(orderId: number): Promise<void> {
    const { tenant, requestId } = this;
    // BullMQ ignores a job whose id is already queued.
    const jobId = `${tenant}-${orderId}`;
    const data: Confirmation = { tenant, requestId, orderId };
    await this.queue.add('confirm', data, { jobId });
  }
}
