import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { unitOfWork, type Container, type Scope } from 'tenon-di';
import { requestScope } from 'tenon-di/http';
import { USER } from './keys.js';
import { Orders, Refusal } from './services.js';

type Reply = [status: number, body: unknown];

// Each call of a handler is one transaction, for the user of the request that is calling. It commits
// if the handler returns and rolls back if it throws, so a 201 means that the order is stored.
const placeOrder = unitOfWork([Orders], async (orders, body: unknown): Promise<Reply> => {
  const { item, quantity } = (body ?? {}) as { item?: unknown; quantity?: number };
  if (typeof item !== 'string' || !quantity || !Number.isInteger(quantity) || quantity < 1) {
    throw new Refusal(400, 'Send an item and a positive quantity');
  }
  return [201, await orders.place(item, quantity)];
});

const listOrders = unitOfWork([Orders], async (orders): Promise<Reply> => [200, orders.list()]);

const routes = new Map([
  ['POST /orders', placeOrder],
  ['GET /orders', listOrders],
]);

function authenticate(scope: Scope, request: IncomingMessage): void {
  // A real service would check a credential here.
  const id = request.headers['x-user'];
  if (typeof id !== 'string') throw new Refusal(401, 'Send an x-user header');
  scope.supply(USER, { id });
}

async function route(request: IncomingMessage): Promise<Reply> {
  const handler = routes.get(`${request.method} ${request.url}`);
  if (!handler) throw new Refusal(404, 'Not found');
  // The handler opens the transaction. Read first, so that a slow client does not hold the database.
  return handler(request.method === 'POST' ? await json(request).catch(() => null) : null);
}

function replyTo(error: unknown): Reply {
  if (error instanceof Refusal) return [error.status, { error: error.message }];
  console.error(error);
  return [500, { error: 'Internal error' }];
}

/** Creates a server that opens a scope of `container` for each request. It is not listening yet. */
export function createOrderServer(container: Container): Server & { readonly url: string } {
  const openScope = requestScope(container, { setup: authenticate });
  const server = createServer((request, response) => {
    openScope(request, response, async (error) => {
      const [status, body] = error ? replyTo(error) : await route(request).catch(replyTo);
      response.statusCode = status;
      response.setHeader('content-type', 'application/json').end(JSON.stringify(body));
    });
  });
  const named = Object.assign(server, { url: '' });
  return named.on('listening', () => {
    named.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  });
}
