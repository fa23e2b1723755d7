import { appendFile, readFile } from 'node:fs/promises';

export interface Memory {
  readonly id: string;
  readonly conversationId: string;
  /** The tool call that stored it. */
  readonly callId: string;
  readonly text: string;
}

/** An abstract class is both the type and the key. */
export abstract class MemoryStore {
  abstract add(memory: Memory): Promise<void>;
  abstract all(): Promise<readonly Memory[]>;
}

export class VolatileStore extends MemoryStore {
  readonly #memories: Memory[] = [];

  async add(memory: Memory): Promise<void> {
    this.#memories.push(memory);
  }

  async all(): Promise<readonly Memory[]> {
    return this.#memories;
  }
}

/** One JSON line per memory. */
export class FileStore extends MemoryStore {
  constructor(private readonly file: string) {
    super();
  }

  async add(memory: Memory): Promise<void> {
    await appendFile(this.file, `${JSON.stringify(memory)}\n`);
  }

  async all(): Promise<readonly Memory[]> {
    const text = await readFile(this.file, { encoding: 'utf8', flag: 'a+' });
    // What follows the last line break is empty, or still being written.
    return text
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line) as Memory);
  }
}
