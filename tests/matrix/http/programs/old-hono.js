import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { requestScope } from 'tenon-di/hono';
import * as hono from '../../../integrations/http/apps/hono.js';
import { contract } from '../../../integrations/http/contract/index.js';
import { listen, onHttp1 } from '../../../integrations/http/servers.js';
import { createWorld } from '../../../integrations/world.js';
import { describe, expect, it, runTests } from './vitest.js';

it('passes on the response of fetch(), whose headers cannot be changed', async () => {
  const { port } = await listen(createServer((_req, res) => res.end('upstream')));
  const { container, begin, ended } = createWorld();
  const app = new Hono()
    .use('*', requestScope(container, { setup: (scope) => begin(scope, 'a') }))
    .get('/', () => fetch(`http://127.0.0.1:${port}`));
  expect(await (await app.request('/')).text()).toBe('upstream');
  await ended('commit a');
});

describe.each([
  ['with Node’s response', (fetch) => fetch],
  ['with only Request and Response', (fetch) => (request) => fetch(request)],
])('%s', (_how, adapt) => {
  contract(onHttp1({ ...hono, build: (app) => getRequestListener(adapt(hono.build(app))) }));
});
console.log(await runTests());
process.exit();
