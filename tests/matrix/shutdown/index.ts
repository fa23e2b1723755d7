// A server over PostgreSQL is signalled under load, and its table is compared with its replies.
// SHUTDOWN_SEED=n picks other requests and other moments.
import type { Project } from '../../support/packed.js';
import { here, installPins, packedCheck, type Check } from '../check.js';
import { withPostgres } from './postgres.js';
import { runTrial, type Database } from './trial.js';

const SEED = Number(process.env.SHUTDOWN_SEED ?? 1);

const FRAMEWORKS = {
  Express: ['express'],
  Fastify: ['fastify'],
  Hono: ['hono', '@hono/node-server'],
  Koa: ['koa'],
};

const ENDINGS = [
  { signal: 'SIGTERM', disposeBeforeReply: false },
  { signal: 'SIGTERM', disposeBeforeReply: false },
  { signal: 'SIGTERM', disposeBeforeReply: true },
  { signal: 'SIGKILL', disposeBeforeReply: true },
  { signal: 'SIGKILL', disposeBeforeReply: true },
] as const;

function addServer(project: Project): void {
  project.copy(here('shutdown/app')).link(['pg'], here('shutdown'));
}

function withDatabase<T>(use: (database: Database) => Promise<T>): Promise<T> {
  return withPostgres(async (url) => {
    const { Client } = await import('pg');
    const client = new Client(url);
    await client.connect();
    try {
      return await use({ url, query: async (sql) => (await client.query(sql)).rows });
    } finally {
      await client.end();
    }
  });
}

function trialsOf(name: string, packages: string[]): Check {
  const framework = name.toLowerCase();
  const run = (project: Project) => {
    installPins(here('shutdown'));
    addServer(project);
    return withDatabase(async (database) => {
      let requests = 0;
      for (const [i, ending] of ENDINGS.entries()) {
        const trial = { framework, ...ending, seed: SEED * ENDINGS.length + i };
        requests += await runTrial(project, database, trial).catch((cause) => {
          throw new Error(`${JSON.stringify(trial)}\n${cause.message}`, { cause });
        });
      }
      return `${ENDINGS.length} shutdowns, ${requests} requests`;
    });
  };
  return packedCheck(`Shutdown under load, ${name} over PostgreSQL`, run, packages);
}

export const checks = Object.entries(FRAMEWORKS).map(([name, packages]) =>
  trialsOf(name, packages),
);
