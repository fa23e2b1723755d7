import { sql } from 'kysely';
import { Container, inject } from 'tenon-di';
import { drain } from 'tenon-di/node';
import { CONFIG, settings } from './config.js';
import { connect, DB } from './database.js';
import { createLog, LOG, LOG_OUTPUT, REQUEST_ID } from './log.js';
import { MAILER } from './orders.js';
import { Confirmations, createQueue, QUEUE } from './queue.js';
import { createServer, SERVER } from './server.js';
import { TENANT, TENANTS, tenants } from './tenants.js';
import { createWorker, WORKER } from './worker.js';

export function createContainer(env: Record<string, string | undefined>): Container {
  return new Container({ scopes: ['tenant', 'request'] })
    .register(CONFIG, () => settings.parse(env))
    .register(REQUEST_ID, { supplied: true })
    .register(LOG_OUTPUT, { useValue: process.stdout })
    .register(LOG, { deps: [Container, LOG_OUTPUT], useFactory: createLog })
    .register(MAILER, {
      deps: [LOG],
      useFactory: (log) => ({ send: async (text) => log.info({ text }, 'mail sent') }),
    })
    .register(DB, {
      deps: [CONFIG, LOG],
      useFactory: connect,
      init: (db) => sql`select 1`.execute(db),
      dispose: 'destroy',
    })
    .install(tenants)
    .register(QUEUE, {
      deps: [CONFIG, LOG],
      useFactory: createQueue,
      init: 'waitUntilReady',
      start: (queue) => queue.upsertJobScheduler('sweep', { every: 60_000 }),
      // While Redis is down, close() rejects, which would make the stop a failure.
      dispose: (queue) => queue.close().catch((error) => queue.emit('error', error)),
    })
    .register(Confirmations, { deps: [QUEUE, TENANT, REQUEST_ID], scope: 'request' })
    .register(WORKER, {
      deps: [CONFIG, TENANTS, LOG],
      useFactory: createWorker,
      // `run` settles only when the worker is closed, so the start must not wait for it.
      start: (worker) => void worker.run().catch((error) => worker.emit('error', error)),
      stop: 'close',
      dispose: 'close',
    })
    .register(SERVER, {
      deps: [Container, TENANTS, LOG],
      useFactory: createServer,
      start: (app) => app.listen({ host: inject(CONFIG).HOST, port: inject(CONFIG).PORT }),
      stop: (app) => drain(app.server),
      dispose: 'close',
    });
}
