import { getRequestListener } from '@hono/node-server';
import { describe } from 'vitest';
import * as fetchApp from './apps/fetch.js';
import { contract } from './contract/index.js';
import { connections, nodeResponses } from './contract/sockets.js';
import { frameworks } from './frameworks.js';
import { onHttp1, onHttp2 } from './servers.js';

describe.each(Object.keys(frameworks))('requestScope on %s', (name) => {
  const host = onHttp1(frameworks[name]!);
  contract(host);
  nodeResponses(host);
  connections(host);
});

describe.each(['node:http', 'Fastify'])('requestScope on %s under HTTP/2', (name) => {
  const host = onHttp2(frameworks[name]!);
  contract(host);
  nodeResponses(host);
});

describe('withRequestScope', () => {
  contract(onHttp1({ ...fetchApp, build: (app) => getRequestListener(fetchApp.build(app)) }));
});
