import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { inject, type Container } from 'tenon-di';
import { USER } from './keys.js';
import { Orders, Refusal } from './services.js';

type Reply = [status: number, body: unknown];

// Each handler is a function of the body alone. `Orders` comes from the request that is calling.
const placeOrder = inject([Orders], async (orders, body: unknown): Promise<Reply> => {
  const { item, quantity } = (body ?? {}) as { item?: unknown; quantity?: number };
  if (typeof item !== 'string' || !quantity || !Number.isInteger(quantity) || quantity < 1) {
    throw new Refusal(400, 'Send an item and a positive quantity');
  }
  return [201, await orders.place(item, quantity)];
});

const listOrders = inject([Orders], async (orders): Promise<Reply> => [200, orders.list()]);

const routes = new Map([
  ['POST /orders', placeOrder],
  ['GET /orders', listOrders],
]);

async function respond(container: Container, request: IncomingMessage): Promise<Reply> {
  const handler = routes.get(`${request.method} ${request.url}`);
  if (!handler) throw new Refusal(404, 'Not found');
  // A real service would authenticate here.
  const id = request.headers['x-user'];
  if (typeof id !== 'string') throw new Refusal(401, 'Send an x-user header');
  // Read first, so that a slow client never holds the database.
  const body = request.method === 'POST' ? await json(request).catch(() => null) : null;

  // This settles after the commit or the rollback, so a 201 means that the order is stored.
  return container.runInScope('request', (scope) => {
    scope.supply(USER, { id });
    return handler(body);
  });
}

function replyTo(error: unknown): Reply {
  if (error instanceof Refusal) return [error.status, { error: error.message }];
  console.error(error);
  return [500, { error: 'Internal error' }];
}

/** A resource: listens on a free loopback port until it is disposed. */
export async function* serve(container: Container): AsyncGenerator<{ url: string }> {
  const server = createServer(async (request, response) => {
    const [status, body] = await respond(container, request).catch(replyTo);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  yield { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
  await once(server.close(), 'close');
}
