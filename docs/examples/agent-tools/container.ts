import { randomUUID } from 'node:crypto';
import { Container, Token } from 'tenon-di';
import { FileStore, MemoryStore, VolatileStore } from './memory.js';

export interface Config {
  /** Without a file, memories last as long as the process. */
  readonly memoryFile?: string | undefined;
}

export interface Conversation {
  readonly id: string;
  /** How many tool calls it has made so far. */
  calls: number;
}

export const CONFIG = new Token<Config>('config');
export const NEW_ID = new Token<() => string>('newId');
export const CALL_ID = Token.scoped<string>('callId');
export const CONVERSATION = Token.scoped<Conversation>('conversation');

export function createContainer(config: Config = {}): Container {
  return new Container()
    .register(CONFIG, { useValue: config })
    .register(NEW_ID, { useValue: () => randomUUID() })
    .register(MemoryStore, {
      useFactory: ({ memoryFile }) =>
        memoryFile ? new FileStore(memoryFile) : new VolatileStore(),
      deps: [CONFIG],
      lifetime: 'singleton',
    })
    .register(CALL_ID, { supplied: true })
    .register(CONVERSATION, { supplied: true });
}
