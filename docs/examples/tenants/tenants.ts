import type { Kysely } from 'kysely';
import { Container, Token, defineModule, scopePool, within, type ScopePool } from 'tenon-di';
import { CONFIG } from './config.js';
import { DB, migrate, TX, type Tables } from './database.js';

export const TENANT = new Token<string>('tenant');
export const TENANT_DB = new Token<Kysely<Tables>>('tenantDb');
export const TENANTS = Token.singleton<ScopePool<string>>('tenants');

class UnknownTenant extends Error {
  readonly statusCode = 404;
}

export const tenants = defineModule('tenants', (container) => {
  container
    .register(TENANT, { supplied: true, scope: 'tenant' })
    .register(TENANT_DB, {
      deps: [DB, TENANT],
      useFactory: (db, tenant) => db.withSchema(`tenant_${tenant}`),
      scope: 'tenant',
      // This is a view of the shared pool. Disposing it would end the pool for every tenant.
      dispose: false,
    })
    .register(TX, {
      deps: [TENANT_DB],
      useResource: (db) => within((use) => db.transaction().execute(use)),
    })
    .register(TENANTS, {
      deps: [Container, CONFIG],
      useFactory: (container, config) =>
        scopePool(container, 'tenant', {
          max: 100,
          async setup(scope, id: string) {
            if (!config.TENANTS.includes(id)) throw new UnknownTenant('No such tenant');
            scope.supply(TENANT, id);
            await migrate(scope.get(TENANT_DB), `tenant_${id}`);
          },
        }),
    });
});
