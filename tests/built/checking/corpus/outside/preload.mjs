// Loaded ahead of a driver: records the library's errors, and defines the driver's globals.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Server, createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

const require = createRequire(join(process.cwd(), 'package.json'));
const manifest = require.resolve('tenon-di/package.json');
const entry = new URL(require(manifest).exports['.'].import.default, pathToFileURL(manifest));

// Programs catch errors, so they are noted as they are made, by a class put above DIError.
const raised = [];
class Noted extends Error {
  constructor(...args) {
    super(...args);
    raised.push(this);
  }
}
for (const { DIError } of [await import(entry), require('tenon-di')]) {
  Object.setPrototypeOf(DIError, Noted);
}
process.on('exit', () => {
  const codes = raised.flatMap((error) => [error, ...(error.problems ?? [])]).map((e) => e.code);
  writeFileSync(process.env.CORPUS_REPORT, JSON.stringify([...new Set(codes)]));
});

async function send(target, path, init) {
  if (typeof target === 'number') {
    // The program may not be listening yet.
    for (let attempt = 0; ; attempt++) {
      try {
        return await fetch(`http://127.0.0.1:${target}${path}`, init);
      } catch (error) {
        if (error.cause?.code !== 'ECONNREFUSED' || attempt === 100) throw error;
        await sleep(50);
      }
    }
  }
  if (target.fetch) return target.fetch(new Request(`http://localhost${path}`, init));
  if (target.inject) {
    const { body, statusCode } = await target.inject({ url: path, ...init });
    return new Response(body || null, { status: statusCode });
  }
  const server = target instanceof Server ? target : createServer(target.callback?.() ?? target);
  if (!server.listening) await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return send(server.address().port, path, init);
}

async function hit(target, request, { body, headers, status } = {}) {
  const [method, path] = request.split(' ');
  const response = await send(target, path, {
    method,
    body: body && JSON.stringify(body),
    headers: {
      connection: 'close',
      ...(body && { 'content-type': 'application/json' }),
      ...headers,
    },
  });
  const text = await response.text();
  const expected = status ? response.status === status : response.status < 400;
  assert.ok(expected, `${request} gave ${response.status}: ${text}`);
  return text;
}

Object.assign(globalThis, { assert, hit, PORT: Number(process.env.PORT) });
