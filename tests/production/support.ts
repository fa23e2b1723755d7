import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Container, Token } from 'tenon-di';
import { onTestFinished } from 'vitest';

/** The rows that a scope has written. */
export const TRANSACTION = Token.scoped<string[]>('transaction');

/** A container with a transaction for each scope, over a database that notes what happens to it. */
export function withDatabase() {
  const log: string[] = [];
  const DATABASE = Token.singleton<string[]>('database');
  const container = new Container()
    .register(DATABASE, { useFactory: () => log, dispose: () => log.push('close the database') })
    .register(TRANSACTION, {
      deps: [DATABASE],
      async *useResource(database) {
        const rows: string[] = [];
        const { completed } = yield rows;
        database.push(`${completed ? 'commit' : 'roll back'} ${rows.join()}`);
      },
    });
  return { container, log };
}

/** Has `server` listen on loopback, until the test ends at the latest. */
export async function listening(server: Server): Promise<Server> {
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

export const urlOf = (server: Server) =>
  `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
