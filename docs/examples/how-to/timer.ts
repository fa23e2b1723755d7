import { setTimeout as sleep } from 'node:timers/promises';
import { Container, Token, unitOfWork } from 'tenon-di';
import { database, TX } from './kysely.js';

export const SWEEP_MS = new Token<number>('sweepMs');

const sweep = unitOfWork([TX], async (tx) => {
  await tx.deleteFrom('orders').where('item', 'like', 'shipped %').execute();
});

class Sweeper {
  private readonly stopping = new AbortController();
  private loop: Promise<void> | undefined;

  constructor(private readonly ms: number) {}

  start() {
    this.loop = this.repeat();
  }

  stop() {
    this.stopping.abort();
    return this.loop;
  }

  private async repeat() {
    while (await sleep(this.ms, true, { signal: this.stopping.signal }).catch(() => false)) {
      await sweep().catch(console.error);
    }
  }
}

export const container = new Container()
  .install(database)
  .register(SWEEP_MS, { useValue: 60_000 })
  .register(Sweeper, {
    deps: [SWEEP_MS],
    lifetime: 'singleton',
    start: 'start',
    stop: 'stop',
  });
