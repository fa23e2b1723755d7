import { once } from 'node:events';
import { createReadStream, readFileSync } from 'node:fs';
import net from 'node:net';
import { pipeline, Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import compression from 'compression';
import type { RequestHandler } from 'express';
import { inject } from 'tenon-di';
import { describe, expect, it, vi } from 'vitest';
import { WebSocket } from 'ws';
import { createWorld, gate, ID, settle, until } from '../world.js';
import { heard } from './contract/host.js';
import { pipelineOf, serveExpress } from './express-app.js';
import { sessionAfter, webSockets } from './middleware.js';

const FILE = fileURLToPath(import.meta.url);
const PLACES = ['ahead', 'behind'];
const early = { disposeBeforeReply: true, onError() {} };
const breaking = () => createWorld(() => Promise.reject(new Error('cannot commit')));
const slowly = () => createWorld(() => setTimeout(5));

describe('a pipelined request', () => {
  const row = () => `${inject(ID)}.`.padEnd(20_000);

  it.each<[string, RequestHandler]>([
    [
      'a stream’s read',
      (_req, res) => {
        let left = 30;
        const rows = new Readable({ read: () => rows.push(left-- > 0 ? row() : null) });
        rows.pipe(res);
      },
    ],
    [
      'the callbacks of write',
      (_req, res) => {
        const write = (left: number) =>
          left ? res.write(row(), () => write(left - 1)) : res.end();
        write(30);
      },
    ],
  ])('has its own scope in %s, and in its listeners', async (_where, stream) => {
    const seen: string[] = [];
    const { port, ended } = await serveExpress(async (req, res, next) => {
      for (const event of ['finish', 'close']) {
        res.on(event, () => seen.push(`${req.get('x-id')} ${inject(ID)}`));
      }
      if (inject(ID) === 'second') return stream(req, res, next);
      await settle();
      res.end();
    });
    let text = '';
    const socket = net.connect(port, '127.0.0.1').on('data', (chunk) => (text += chunk));
    socket.write(pipelineOf(['first', 'second']));
    await ended('commit first', 'commit second');
    await until(() => expect(text).toMatch(/\r\n0\r\n\r\n$/));
    expect(text.match(/(first|second)\./g)).toEqual(Array(30).fill('second.'));
    expect(seen.toSorted()).toEqual([
      'first first',
      'first first',
      'second second',
      'second second',
    ]);
  });
});

describe.each(PLACES)('disposeBeforeReply, with compression %s', (place) => {
  const setting = () => ({ ...early, [place]: [compression()] });
  const gzip = { headers: { 'accept-encoding': 'gzip' } };

  it.each<[string, RequestHandler]>([
    [
      'a piped stream',
      (_req, res) => createReadStream(FILE, { highWaterMark: 999 }).pipe(res.type('text')),
    ],
    ['a static file', (_req, res) => res.type('text').sendFile(FILE, { dotfiles: 'allow' })],
  ])('sends all of %s, and commits', async (_what, handler) => {
    const { send, log } = await serveExpress(handler, setting());
    expect((await send('a', gzip).whole()).text).toBe(readFileSync(FILE, 'utf8'));
    expect(log).toEqual(['commit a']);
  });

  it('makes a writer wait that never pauses of itself', async () => {
    const { send, log } = await serveExpress(async (_req, res) => {
      res.type('text');
      while (res.write('x'.repeat(1e5)));
      res.end();
    }, setting());
    expect((await send('a', gzip).whole()).text).toMatch(/^x+$/);
    expect(log).toEqual(['commit a']);
  });
});

describe.each(PLACES)('a redirect, with express-session %s', (place) => {
  const setting = () => ({ ...early, [place]: [sessionAfter(() => setTimeout(10))] });

  describe.each<[string, RequestHandler]>([
    ['writeHead', (_req, res) => res.writeHead(302, { location: '/done' }).end()],
    ['redirect', (_req, res) => res.redirect('/done')],
  ])('by %s', (_how, handler) => {
    it('goes out with the cookie, after the commit', async () => {
      const { port, log } = await serveExpress(handler, { ...setting(), world: slowly() });
      const response = await fetch(`http://127.0.0.1:${port}`, { redirect: 'manual' });
      expect(log).toEqual(['commit a']);
      expect([response.status, response.headers.get('location')]).toEqual([302, '/done']);
      expect(response.headers.get('set-cookie')).toContain('connect.sid');
      await response.text();
    });

    it('is not followed if the commit fails', async () => {
      const { send } = await serveExpress(handler, { ...setting(), world: breaking() });
      expect(await send('a').whole()).toEqual({ status: 500, text: 'Internal Server Error' });
    });
  });

  it('commits when the client drops it at its head, while the last byte is held', async () => {
    const behindOrAhead = { [place]: [sessionAfter(() => gate().passed)] };
    const { send, ended } = await serveExpress((_req, res) => res.redirect('/'), behindOrAhead);
    const call = send('a');
    expect(await call.status()).toBe(302);
    call.leave();
    await ended('commit a');
  });
});

describe('disposeBeforeReply', () => {
  it.each<[string, RequestHandler]>([
    ['a header’s value', (_req, res) => res.writeHead(201, { location: '/a\nb' }).end()],
    ['an undefined header', (_req, res) => res.writeHead(201, { location: undefined }).end()],
    ['a header’s name', (_req, res) => res.writeHead(201, ['not a name', '1']).end()],
    ['a reason', (_req, res) => res.writeHead(201, '作成').end()],
    ['a statusMessage', (_req, res) => Object.assign(res, { statusMessage: '作成' }).end()],
    ['a status', (_req, res) => res.writeHead(20).end()],
    ['a chunk', (_req, res) => res.end(42)],
  ])('rolls back if Node refuses %s', async (_what, handler) => {
    const onError = vi.fn();
    const { send, ended } = await serveExpress(handler, { ...early, onError });
    expect(await heard(send('a'))).toBe(500);
    await ended('rollback a');
    expect(onError).toHaveBeenCalledOnce();
  });

  it('sends the reply of a handler that throws after it', async () => {
    const handler: RequestHandler = (_req, res) => {
      res.status(201).json({ id: 1 });
      throw new Error('too late');
    };
    const { send, log, closings } = await serveExpress(handler, { ...early, world: slowly() });
    const keptAlive = { headers: { connection: 'keep-alive' } };
    expect(await send('a', keptAlive).whole()).toEqual({ status: 201, text: '{"id":1}' });
    expect(log).toEqual(['commit a']);
    await until(() => expect(closings()).toBe(1));
  });
});

describe('a socket that the server closes', () => {
  it.each([false, true])(
    'commits after a whole reply (disposeBeforeReply: %s)',
    async (disposeBeforeReply) => {
      const handler: RequestHandler = (req, res) => (res.status(201).send(), req.destroy());
      const { send, ended } = await serveExpress(handler, { disposeBeforeReply });
      expect(await heard(send('a'))).toBe(201);
      await ended('commit a');
    },
  );

  it.each<[string, RequestHandler]>([
    [
      'a missing file is piped',
      (_req, res) => pipeline(createReadStream(`${FILE}.none`), res, () => {}),
    ],
    ['the handler destroys the response', (_req, res) => res.destroy()],
  ])('ends the scope at once when %s', async (_when, handler) => {
    const { send, ended } = await serveExpress(handler);
    expect(await heard(send('a'))).toBe('cut');
    await ended('rollback a');
  });
});

describe('an upgrade', () => {
  it.each(['request', 'upgrade'])(
    'served as a %s is not committed by Early Hints',
    async (event) => {
      const { send, ended, server } = await serveExpress(async (_req, res) => {
        res.writeEarlyHints({ link: '</style.css>; rel=preload' });
        await settle();
        throw new Error('broken');
      });
      if (event === 'request') server.removeAllListeners('upgrade');
      expect(await heard(send('a', { headers: { connection: 'upgrade', upgrade: 'h2c' } }))).toBe(
        500,
      );
      await ended('rollback a');
    },
  );

  it.each([
    ['accepts behind the adapter commits', 'behind', true, ['commit a']],
    ['refuses behind the adapter rolls back at once', 'behind', false, ['rollback a']],
    ['accepts ahead of the adapter opens no scope', 'ahead', true, []],
  ])('that ws %s', async (_how, place, isWelcome, endings) => {
    const setting = { [place]: [webSockets({ verifyClient: () => isWelcome })] };
    const { port, ended } = await serveExpress(() => {}, setting);
    const opened = once(new WebSocket(`ws://127.0.0.1:${port}`), 'open');
    expect(await opened.then(Boolean, () => false)).toBe(isWelcome);
    await ended(...endings);
  });
});
