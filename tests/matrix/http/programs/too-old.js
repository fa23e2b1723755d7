// Prints what each framework that is too old makes of its adapter.
import { once } from 'node:events';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import { Container } from 'tenon-di';
import * as forExpress from 'tenon-di/express';
import * as forFastify from 'tenon-di/fastify';
import * as forHono from 'tenon-di/hono';

const container = new Container();

const server = express().use(forExpress.requestScope(container)).listen(0, '127.0.0.1');
await once(server, 'listening');
console.log(await (await fetch(`http://127.0.0.1:${server.address().port}`)).text());
server.close();

await fastify().register(forFastify.requestScope(container)).ready().catch(console.log);

const hono = new Hono().onError((error, c) => c.text(error.message, 500));
console.log(await (await hono.use('*', forHono.requestScope(container)).request('/')).text());
