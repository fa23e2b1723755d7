import { Container } from 'tenon-di';
import { Database, transaction } from './database.js';
import { CONFIG, DB, SERVER, TRANSACTION, USER, type Config } from './keys.js';
import { serve } from './server.js';
import { AuditLog, Orders, Payments } from './services.js';

/** All the wiring. Nothing is built until `start()`, so `tenon check` can load this file. */
export function createContainer(
  config: Config = { file: 'orders.sqlite', declinedUsers: [] },
): Container {
  const container = new Container();
  return container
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
      // Listing what the requests use makes the server start after it, and stop before it.
      useResource: () => serve(container),
      deps: [AuditLog, Payments],
    });
}
