import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Format } from './toolchains.js';

/** Loads compiled modules with Node's own loader, without the cost of a process for each test. */
export class ModuleThread {
  readonly #worker = new Worker(new URL('module-worker.js', import.meta.url), { execArgv: [] });

  /** Loads the named modules of `folder` in turn, and gives the `result` or the error of each. */
  async load(folder: string, names: string[], format: Format): Promise<Record<string, unknown>> {
    this.#worker.postMessage({ folder, names, format });
    const [results] = await once(this.#worker, 'message');
    return JSON.parse(results);
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}
