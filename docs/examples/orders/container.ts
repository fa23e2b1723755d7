import { Container } from 'tenon-di';
import { Database, transaction } from './database.js';
import { drain } from './drain.js';
import { CONFIG, DB, SERVER, TRANSACTION, USER, type Config } from './keys.js';
import { listen } from './server.js';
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
      dispose: (db) => db.close(),
    })
    .register(AuditLog, { deps: [DB], lifetime: 'singleton' })
    .register(Payments, { deps: [CONFIG], lifetime: 'singleton' })
    .register(USER, { supplied: true })
    .register(TRANSACTION, { useResource: transaction, deps: [DB] })
    .register(Orders, { deps: [TRANSACTION, USER, Payments, AuditLog], scope: 'request' })
    .register(SERVER, {
      // The container is injected, not closed over, so in a test container the requests open their
      // scopes there. Listing what they use keeps the port closed until that is ready.
      deps: [Container, CONFIG, AuditLog, Payments],
      useFactory: (container, { port }) => listen(container, port),
      // This runs before anything is disposed, so the requests under way can commit.
      stop: drain,
      // Connections are left only if the shutdown has run out of time.
      dispose: (server) => server.closeAllConnections(),
    });
}
