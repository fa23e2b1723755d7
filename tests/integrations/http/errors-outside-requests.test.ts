import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { expect, it } from 'vitest';
import { Container } from 'tenon-di';
import { requestScope } from 'tenon-di/express';
import { throwing } from '../../support/faults.js';
import { tokens } from '../../support/wiring.js';

const { auth } = tokens();
const unauthorized = Object.assign(new Error('Unauthorized'), { status: 401 });

it("answers with a provider's HTTP error in middleware ahead of the adapter", async () => {
  const container = new Container().register(auth, throwing(unauthorized));
  const server = express()
    .use(() => container.get(auth))
    .use(requestScope(container))
    .use((error, _req, res, _next) => res.status(error.status).send(error.message))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  const reply = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  expect([reply.status, await reply.text()]).toEqual([401, 'Unauthorized']);
  server.close();
});
