import { once } from 'node:events';
import { Container } from 'tenon-di';
import { drain } from 'tenon-di/node';
import { Database, transaction } from './database.js';
import { CONFIG, DB, SERVER, TRANSACTION, USER, type Config } from './keys.js';
import { createOrderServer } from './server.js';
import { AuditLog, Orders, Payments } from './services.js';

/** All the wiring. Nothing is built until `start()`, so `tenon check` can load this file. */
export function createContainer(
  config: Config = { file: 'orders.sqlite', declinedUsers: [] },
): Container {
  return new Container()
    .register(CONFIG, { useValue: config })
    .register(DB, {
      useFactory: ({ file }) => Database.open(file),
      deps: [CONFIG],
      dispose: 'close',
    })
    .register(AuditLog, { deps: [DB], lifetime: 'singleton' })
    .register(Payments, { deps: [CONFIG], lifetime: 'singleton' })
    .register(USER, { supplied: true })
    .register(TRANSACTION, { useResource: transaction, deps: [DB] })
    .register(Orders, { deps: [TRANSACTION, USER, Payments, AuditLog], scope: 'unit' })
    .register(SERVER, {
      // The container is injected, not closed over, so in a test container the requests open their
      // scopes there. The services that they use are listed so that those outlive the server.
      deps: [Container, AuditLog, Payments],
      useFactory: (container) => createOrderServer(container),
      // This runs once every singleton is built, so the port stays closed until the service is ready.
      start: (server) => once(server.listen(config.port ?? 0, '127.0.0.1'), 'listening'),
      // This runs before anything is disposed, so the requests under way can commit.
      stop: drain,
      // Connections are left only if the shutdown has run out of time.
      dispose: 'closeAllConnections',
    });
}
