import multipart from '@fastify/multipart';
import { getRequestListener } from '@hono/node-server';
import { json } from 'express';
import multer from 'multer';
import * as express from './apps/express.js';
import * as fastify from './apps/fastify.js';
import * as hono from './apps/hono.js';
import * as koa from './apps/koa.js';
import * as nodeHttp from './apps/node-http.js';
import type { Framework } from './servers.js';

/** Each framework on Node, with the body parsers that its users have. */
export const frameworks: Record<string, Framework> = {
  Express: { ...express, build: (app) => express.build(app, [json(), multer().none()]) },
  Fastify: {
    ...fastify,
    build: (app) =>
      fastify.build(app, (server) =>
        server.register(multipart, { attachFieldsToBody: 'keyValues' }),
      ),
  },
  Hono: { ...hono, build: (app) => getRequestListener(hono.build(app)) },
  Koa: koa,
  'node:http': nodeHttp,
};
