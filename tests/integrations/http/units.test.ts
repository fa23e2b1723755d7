// Each limit of committing by status, as the manual states it, does not apply to a unit of work.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import compression from 'compression';
import express, { type Request, type RequestHandler } from 'express';
import expressWs from 'express-ws';
import morgan from 'morgan';
import { Token, unitOfWork } from 'tenon-di';
import { requestScope } from 'tenon-di/express';
import { describe, expect, it, vi } from 'vitest';
import { WebSocket } from 'ws';
import { createWorld, gate, ID, settle, until } from '../world.js';
import { heard } from './contract/host.js';
import { pipelineOf, serveExpress } from './express-app.js';
import { sessionAfter } from './middleware.js';
import { listen } from './servers.js';

const CONNECTION = Token.unit<string[]>('connection');

/** A database with a pool of five connections. It refuses to commit the row `'taken'`. */
function createDatabase() {
  const world = createWorld();
  const rows: string[] = [];
  const waiting: (() => void)[] = [];
  const pool = { free: 5 };
  world.container.register(CONNECTION, {
    async *useResource() {
      if (--pool.free < 0) await new Promise<void>((resolve) => waiting.push(resolve));
      const written: string[] = [];
      const { completed } = yield written;
      await settle();
      pool.free++;
      waiting.shift()?.();
      if (completed && written.includes('taken')) throw new Error('duplicate key');
      if (completed) rows.push(...written);
    },
  });
  const transact = unitOfWork([CONNECTION], (tx, work: (tx: string[]) => unknown) => work(tx), {
    container: world.container,
  });
  const save = (row: string) => transact((tx) => tx.push(row));
  return { world, rows, pool, transact, save };
}

describe('a unit of work in a request', () => {
  it('rolls back a mutation that throws, though its batch is answered with a success', async () => {
    const { world, rows, transact, save } = createDatabase();
    const broken = () => transact((tx) => (tx.push('lost'), Promise.reject(new Error('broken'))));
    const handler: RequestHandler = async (_req, res) => {
      const results = await Promise.allSettled([save('kept'), broken()]);
      res.status(207).json(results.map(({ status }) => status));
    };
    const { send } = await serveExpress(handler, { world });
    expect(await send('a').whole()).toEqual({ status: 207, text: '["fulfilled","rejected"]' });
    expect(rows).toEqual(['kept']);
  });

  it('commits before the head goes out, behind compression and express-session', async () => {
    const { world, rows, save } = createDatabase();
    const behind = [compression({ threshold: 0 }), sessionAfter(() => setTimeout(5))];
    const handler: RequestHandler = async (req, res) => {
      await save(req.scope.get(ID));
      res.status(201).send('created');
    };
    const { send } = await serveExpress(handler, { world, behind });
    const gzip = { headers: { 'accept-encoding': 'gzip' } };
    expect([await send('free', gzip).status(), rows]).toEqual([201, ['free']]);
    expect([await send('taken', gzip).status(), rows]).toEqual([500, ['free']]);
  });

  it('holds no connection for a pipelined reply that waits for its turn', async () => {
    const { world, rows, save } = createDatabase();
    const ids = ['first', 'b', 'c', 'd', 'e', 'f'];
    const handler: RequestHandler = async (req, res) => {
      if (req.scope.get(ID) === 'first') await settle();
      await save(req.scope.get(ID));
      res.end();
    };
    const { port, ended } = await serveExpress(handler, { world });
    net.connect(port, '127.0.0.1').resume().write(pipelineOf(ids));
    await ended(...ids.map((id) => `commit ${id}`));
    expect(rows).toHaveLength(6);
  });

  it('holds no connection for a reader that stalls', async () => {
    const { world, rows, pool, save } = createDatabase();
    const large = Buffer.alloc(20e6);
    const handler: RequestHandler = async (req, res) => {
      await save(req.scope.get(ID));
      res.end(large);
    };
    const { send, ended } = await serveExpress(handler, { world });
    await Promise.all(['a', 'b', 'c', 'd', 'e', 'f'].map((id) => send(id).status()));
    await ended();
    expect([rows.length, pool.free]).toEqual([6, 5]);
  });

  it('keeps its connection when the client leaves in mid-stream', async () => {
    const { world, rows, pool, transact } = createDatabase();
    const more = gate();
    const handler: RequestHandler = (_req, res) =>
      transact(async (tx) => {
        res.write('first');
        await more.passed;
        tx.push('late');
      });
    const { send, ended, closings } = await serveExpress(handler, { world });
    const call = send('a');
    await call.begun();
    call.leave();
    await until(() => expect(closings()).toBe(1));
    await ended();
    expect(pool.free).toBe(4);
    more.open();
    await ended('rollback a');
    expect([rows, pool.free]).toEqual([['late'], 5]);
  });

  it('commits before the reply, and leaves the scope open for a morgan token', async () => {
    const { world, rows, save } = createDatabase();
    const write = vi.fn();
    const ahead = [morgan((_tokens, req: Request) => req.scope.get(ID), { stream: { write } })];
    const handler: RequestHandler = (_req, res) => save('row').then(() => res.end());
    const { send, ended } = await serveExpress(handler, { world, ahead });
    expect([await heard(send('a')), rows]).toEqual([200, ['row']]);
    await ended('commit a');
    expect(write).toHaveBeenCalledExactlyOnceWith('a\n');
  });

  it('commits each message of express-ws', async () => {
    const { world, rows, save } = createDatabase();
    const plain = express();
    const server = http.createServer(plain);
    const { app } = expressWs(plain, server, { leaveRouterUntouched: true });
    app.use(requestScope(world.container));
    app.ws('/', (socket, req) =>
      socket.on('message', (text) =>
        req.scope.run(() => save(String(text))).then(() => socket.send('saved')),
      ),
    );
    const client = new WebSocket(`ws://127.0.0.1:${(await listen(server)).port}`);
    await once(client, 'open');
    client.send('hello');
    await once(client, 'message');
    expect(rows).toEqual(['hello']);
  });

  it('that replies is waited for by disposeBeforeReply', async () => {
    const { world, rows, transact } = createDatabase();
    const handler: RequestHandler = (_req, res) =>
      transact(async (tx) => {
        res.end();
        await settle();
        tx.push('row');
      });
    const { send, log } = await serveExpress(handler, { world, disposeBeforeReply: true });
    expect([await heard(send('a')), rows, log]).toEqual([200, ['row'], ['commit a']]);
  });

  it('rejects if the child container that provides its transaction is disposed', async () => {
    const { container } = createWorld();
    const dispose = vi.fn();
    const child = container.createChild().register(CONNECTION, { useFactory: () => [], dispose });
    const release = gate();
    const work = unitOfWork([], () => (child.get(CONNECTION), release.passed), { container })();
    await settle();
    await child.dispose();
    release.open();
    await expect(work).rejects.toMatchObject({ code: 'ROLLED_BACK' });
    expect(dispose.mock.calls[0]![1].completed).toBe(false);
  });
});
