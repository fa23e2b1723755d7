import type { RequestListener } from 'node:http';
import { describe } from 'vitest';
import { isRelease } from '../../support/release.js';
import type { App } from './apps/app.js';
import * as express from './apps/express.js';
import * as nodeHttp from './apps/node-http.js';
import { contract } from './contract/index.js';
import { nodeResponses } from './contract/sockets.js';
import { middleware } from './middleware.js';
import { onPipeline } from './pipelined.js';
import { onHttp2 } from './servers.js';

type Name = keyof typeof middleware;
type Build = (app: App, behind: nodeHttp.Middleware[]) => RequestListener;

const ALL = Object.keys(middleware) as Name[];
const STACKS = [ALL, ...(isRelease ? ALL.map((name) => [name]) : [])];

/** Express does not run on HTTP/2, but its middleware does. */
const SERVERS = [
  ['pipelined HTTP/1.1', onPipeline, (app, behind) => express.build(app, undefined, behind)],
  ['HTTP/2', onHttp2, nodeHttp.build],
] as const satisfies [string, unknown, Build][];

function ahead(steps: nodeHttp.Middleware[], listener: RequestListener): RequestListener {
  return steps.reduceRight<RequestListener>(
    (next, step) => (req, res) => step(req, res, () => next(req, res)),
    listener,
  );
}

describe.each(SERVERS)('over %s', (_server, hostOf, buildApp: Build) => {
  describe.each(STACKS.map((names) => [names.join(', '), names]))('with %s', (_list, names) => {
    describe.each(['ahead of', 'behind'])('%s requestScope', (place) => {
      const host = hostOf({
        unauthorized: nodeHttp.unauthorized,
        build(app) {
          const steps = names.map((name) => middleware[name]());
          return place === 'behind' ? buildApp(app, steps) : ahead(steps, buildApp(app, []));
        },
      });
      const delaysEnd = names.includes('compression') || names.includes('express-session');
      contract({ ...host, streamsAll: place === 'behind' && delaysEnd });
      nodeResponses(host);
    });
  });
});
