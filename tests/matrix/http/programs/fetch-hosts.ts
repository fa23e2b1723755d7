import { describe, expect, it, onTestFinished } from 'vitest';
import type { App } from '../../../integrations/http/apps/app.js';
import * as fetchApp from '../../../integrations/http/apps/fetch.js';
import * as hono from '../../../integrations/http/apps/hono.js';
import type { Call, CallOptions, Host } from '../../../integrations/http/contract/host.js';
import { contract } from '../../../integrations/http/contract/index.js';
import { createWorld } from '../../../integrations/world.js';
import { Hono } from 'hono';
import { withRequestScope } from 'tenon-di/fetch';
import { requestScope } from 'tenon-di/hono';

export type Handler = (request: Request, ...rest: never[]) => Response | Promise<Response>;

/** A runtime's own server. */
export interface Runtime {
  /** Serves `handler` on loopback until the test ends, and gives the origin. */
  listen(handler: Handler): string;
  readonly sharedSocket?: Host['sharedSocket'];
  /** Reaches the server through a socket, where `fetch` does not. */
  readonly fetchOverWire?: typeof fetch;
  /** More kinds of response that this runtime treats in a way of its own. */
  readonly responses?: Record<string, () => Response>;
}

function call(origin: string, id: string, { method, path = '/', headers }: CallOptions = {}): Call {
  const client = new AbortController();
  onTestFinished(() => client.abort());
  let upload: ReadableStreamDefaultController | undefined;
  const body =
    method === 'POST' ? new ReadableStream({ start: (each) => void (upload = each) }) : null;
  const init = { method, body, duplex: 'half', redirect: 'manual', signal: client.signal } as const;
  // On a connection that it has kept, Bun would send again a request that is cut off.
  const response = fetch(origin + path, {
    ...init,
    keepalive: false,
    headers: { 'x-id': id, ...headers },
  });
  const reader = response.then((each) => each.body?.getReader());
  const first = reader.then((each) => each?.read());
  first.catch(() => {});
  const write = (text: string) => upload!.enqueue(new TextEncoder().encode(text));
  return {
    write,
    end(text) {
      if (text) write(text);
      upload?.close();
    },
    leave: () => client.abort(),
    status: async () => (await response).status,
    begun: () => first,
    async whole() {
      let text = '';
      for (let read = await first; read?.value; read = await (await reader)!.read()) {
        text += new TextDecoder().decode(read.value);
      }
      return { status: (await response).status, text };
    },
  };
}

function hostOf(
  runtime: Runtime,
  framework: { build(app: App): Handler; unauthorized(): unknown },
): Host {
  async function start(app: App) {
    const handler = framework.build(app);
    let closings = 0;
    const origin = runtime.listen((request, ...rest) => {
      request.signal.addEventListener('abort', () => closings++);
      return handler(request, ...rest);
    });
    return { open: call.bind(undefined, origin), closings: () => closings };
  }
  return { start, unauthorized: framework.unauthorized, sharedSocket: runtime.sharedSocket };
}

const RESPONSES: Record<string, () => Response> = {
  'a string': () => new Response('some text'),
  'an empty string': () => new Response(''),
  'a long string': () => new Response('x'.repeat(1e6)),
  bytes: () => new Response(Uint8Array.of(1, 2, 3), { status: 201 }),
  JSON: () => Response.json({ id: 1 }),
  'a blob': () => new Response(new Blob(['one', 'two'], { type: 'text/csv' })),
  'a redirect': () => Response.redirect('http://localhost/elsewhere'),
};

async function receive({ listen, fetchOverWire = fetch }: Runtime, handler: Handler) {
  const response = await fetchOverWire(listen(handler), {
    headers: { range: 'bytes=2-5' },
    redirect: 'manual',
  });
  const headers = [...response.headers].filter(([name]) => name !== 'date');
  return { status: response.status, headers, text: await response.text() };
}

/** Declares the contract, and more, for the fetch wrapper and for Hono. */
export function declareTests(runtime: Runtime) {
  describe('withRequestScope', () => contract(hostOf(runtime, fetchApp)));
  describe('Hono', () => contract(hostOf(runtime, hono)));

  const responses = Object.entries({ ...RESPONSES, ...runtime.responses });
  it.each(responses)('%s is sent as without an adapter', async (_kind, respond) => {
    const { container, begin, ended } = createWorld();
    const options = { setup: (scope: Parameters<typeof begin>[0]) => begin(scope, 'a') };
    const plain = await receive(runtime, respond);
    const wrapped = withRequestScope(container, respond, options);
    expect(await receive(runtime, wrapped)).toEqual(plain);
    const app = new Hono().use(requestScope(container, options)).get('/', respond);
    expect(await receive(runtime, app.fetch)).toEqual(plain);
    await ended('commit a', 'commit a');
  });
}
