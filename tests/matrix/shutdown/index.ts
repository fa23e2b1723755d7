// A server over PostgreSQL is disturbed and signalled under load, and its table is compared with its
// replies. SHUTDOWN_SEED=n picks other requests and other moments.
import type { Project } from '../../support/packed.js';
import { here, installPins, packedCheck, releaseOnly, type Check } from '../check.js';
import type { Counts } from './judge.js';
import { withPostgres } from './postgres.js';
import { runTrial, type Database, type Trial } from './trial.js';

const SEED = Number(process.env.SHUTDOWN_SEED ?? 1);

const PACKAGES = {
  Express: ['express', 'compression', 'express-session'],
  Fastify: ['fastify'],
  Hono: ['hono', '@hono/node-server'],
  Koa: ['koa'],
};

type Life = Omit<Trial, 'framework' | 'seed'>;

const ON_UNITS: Life[] = [
  { commit: 'unit', ending: 'SIGTERM', restart: 'shutdown' },
  { commit: 'unit', ending: 'SIGTERM twice' },
  { commit: 'unit', ending: 'SIGKILL', restart: 'crash' },
];

const BY_STATUS: Life[] = [
  { commit: 'status', ending: 'SIGTERM' },
  { commit: 'status, before the reply', ending: 'SIGTERM' },
  { commit: 'status, before the reply', ending: 'SIGKILL' },
];

function withDatabase<T>(use: (database: Database) => Promise<T>): Promise<T> {
  return withPostgres(async (url, restart) => {
    const { Client } = await import('pg');
    // Each query has a connection of its own, since a restart would cut a lasting one.
    async function query(sql: string) {
      const client = new Client(url);
      await client.connect();
      return (await client.query(sql).finally(() => client.end())).rows;
    }
    return use({ url, restart, query });
  });
}

function trials(name: keyof typeof PACKAGES, manner: string, lives: Life[], firstSeed = 0): Check {
  const run = (project: Project) => {
    installPins(here('shutdown'));
    project
      .copy(here('shutdown/app'))
      .link(['pg', 'graphql-yoga', '@trpc/server'], here('shutdown'));
    return withDatabase(async (database) => {
      const total: Counts = {};
      for (const [i, life] of lives.entries()) {
        const trial = { framework: name.toLowerCase(), ...life, seed: SEED * 100 + firstSeed + i };
        const counts = await runTrial(project, database, trial).catch((cause) => {
          throw new Error(`${JSON.stringify(trial)}\n${cause.message}`, { cause });
        });
        for (const [what, count] of Object.entries(counts))
          total[what] = (total[what] ?? 0) + count;
      }
      return Object.entries(total)
        .map(([what, count]) => `${count} ${what}`)
        .join(', ');
    });
  };
  return packedCheck(`Shutdown under load, ${name} ${manner}`, run, PACKAGES[name]);
}

export const checks = [
  trials('Express', 'on units of work, with GraphQL and tRPC', ON_UNITS),
  trials('Express', 'committing by status', BY_STATUS),
  releaseOnly(trials('Express', 'from further seeds', [...ON_UNITS, ...ON_UNITS, ...ON_UNITS], 10)),
  ...(['Fastify', 'Hono', 'Koa'] as const).flatMap((name) => [
    releaseOnly(trials(name, 'on units of work', ON_UNITS)),
    releaseOnly(trials(name, 'committing by status', BY_STATUS)),
  ]),
];
