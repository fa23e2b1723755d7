import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import type { Project } from '../../support/packed.js';

export const NEXT = 'node_modules/next/dist/bin/next';
export const OFFLINE = {
  NEXT_TELEMETRY_DISABLED: '1',
  NODE_OPTIONS: `--import=${new URL('loopback-only.js', import.meta.url)}`,
};

/** Tries `attempt` until it no longer throws. */
export async function eventually<T>(attempt: () => T | Promise<T>, ms = 60_000): Promise<T> {
  for (const deadline = Date.now() + ms; ; await sleep(100)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** A running `next start` or `next dev`, on a free port of the loopback address. */
export class Server {
  log = '';
  private readonly child: ChildProcess;

  private constructor(project: Project, command: string) {
    // A busy server would otherwise close an idle connection just as the client reuses it.
    const flags = command === 'start' ? ['--keepAliveTimeout', '600000'] : [];
    this.child = spawn(process.execPath, [NEXT, command, '-H', '127.0.0.1', '-p', '0', ...flags], {
      cwd: project.dir,
      env: { PATH: process.env.PATH, NO_COLOR: '1', ...OFFLINE },
      // A group of its own, since `next dev` serves from a child process.
      detached: true,
    });
    for (const stream of [this.child.stdout!, this.child.stderr!]) {
      stream.on('data', (text) => (this.log += text));
    }
  }

  /** Runs `use` while a server is up. A failure comes with the end of the server's log. */
  static async during(project: Project, command: string, use: (server: Server) => Promise<void>) {
    const server = new Server(project, command);
    const closed = once(server.child, 'close');
    try {
      await eventually(() => server.url);
      await use(server);
    } catch (error) {
      throw new Error(`${inspect(error)}\n${server.log.slice(-4000)}`, { cause: error });
    } finally {
      if (server.child.exitCode === null) process.kill(-server.child.pid!, 'SIGKILL');
      await closed;
    }
  }

  get url(): string {
    const url = /(http:\/\/127\.0\.0\.1:\d+)[^]*Ready/.exec(this.log)?.[1];
    if (!url) throw new Error('The server is not ready.');
    return url;
  }

  /** How often the log matches `pattern`. */
  count(pattern: string): number {
    return this.log.match(new RegExp(pattern, 'g'))?.length ?? 0;
  }

  /** How each scope that `visitor` was given has ended so far. */
  outcomesOf(visitor: string): string[] {
    const lines = this.log.matchAll(new RegExp(` by ${visitor} (completed|failed)`, 'g'));
    return [...lines].map(([, outcome]) => outcome);
  }

  fetch(path: string, visitor: string, init?: RequestInit): Promise<Response> {
    return fetch(this.url + path, {
      headers: { cookie: `visitor=${visitor}` },
      redirect: 'manual',
      signal: AbortSignal.timeout(120_000),
      ...init,
    });
  }

  async text(path: string, visitor: string): Promise<string> {
    return (await this.fetch(path, visitor)).text();
  }

  /** What the database holds for `visitor`. */
  async notesOf(visitor: string): Promise<string[]> {
    const { notes } = JSON.parse(await this.text('/api/notes', visitor));
    return notes.map(({ text }: { text: string }) => text);
  }
}
