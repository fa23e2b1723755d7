import { Agent, request } from 'node:http';
import fc from 'fast-check';

const CLIENTS = 50;
const MAX_REQUESTS = 1_500;
const MAX_MS = 40_000;

export interface Order {
  readonly id: number;
  readonly user: string;
  /** What the handler does once it has written its row. */
  readonly fate: 'succeed' | 'throw' | 'refuse' | 'fail-commit';
  /** When the client gives up, if it does. */
  readonly abortAfterMs: number | undefined;
}

export interface Result extends Order {
  /** As soon as the client has seen it, even if the body never comes. */
  readonly status: number | undefined;
  readonly error: string | undefined;
  readonly endedAfterSignal: boolean;
}

export interface Plan {
  readonly orders: readonly Order[];
  /** The signal goes out with this order. */
  readonly signalAt: number;
}

/** A client can be told of a failed commit only if the reply waits for it. */
export function planLoad(seed: number, { failsCommits }: { failsCommits: boolean }): Plan {
  const failures = fc.constantFrom('throw', 'refuse', ...(failsCommits ? ['fail-commit'] : []));
  const order = fc.record({
    fate: fc.oneof(
      { arbitrary: fc.constant('succeed'), weight: 3 },
      { arbitrary: failures, weight: 1 },
    ),
    abortAfterMs: fc.oneof(
      { arbitrary: fc.constant(undefined), weight: 7 },
      { arbitrary: fc.nat(120), weight: 1 },
    ),
  });
  const orders = fc.sample(order, { seed, numRuns: MAX_REQUESTS, unbiased: true });
  const [signalAt] = fc.sample(fc.integer({ min: 200, max: 700 }), {
    seed,
    numRuns: 1,
    unbiased: true,
  });
  return {
    orders: orders.map((each, id) => ({ ...each, id, user: `user-${id}` }) as Order),
    signalAt,
  };
}

function send(port: number, agent: Agent, { id, user, fate, abortAfterMs }: Order) {
  return new Promise<Pick<Result, 'status' | 'error'>>((resolve) => {
    let status: number | undefined;
    let error: string | undefined;
    const fail = ({ code }: NodeJS.ErrnoException) => (error = code);
    const signal = abortAfterMs === undefined ? undefined : AbortSignal.timeout(abortAfterMs);
    const path = `/orders/${id}/${fate}`;
    request({
      host: '127.0.0.1',
      port,
      agent,
      signal,
      path,
      method: 'POST',
      headers: { 'x-user': user },
    })
      .on('response', (response) => (status = response.on('error', fail).resume().statusCode))
      .on('error', fail)
      .on('close', () => resolve({ status, error }))
      .end();
  });
}

/** Each client keeps its connection alive, and sends order after order until it is refused. */
export async function runLoad(port: number, { orders, signalAt }: Plan, signal: () => void) {
  const agent = new Agent({ keepAlive: true });
  const deadline = AbortSignal.timeout(MAX_MS);
  deadline.addEventListener('abort', () => agent.destroy());
  const results: Result[] = [];
  let next = 0;

  async function client() {
    while (next < orders.length && !deadline.aborted) {
      if (next === signalAt) signal();
      const order = orders[next++];
      const reply = await send(port, agent, order);
      results.push({ ...order, ...reply, endedAfterSignal: next > signalAt });
      if (reply.error === 'ECONNREFUSED') return;
    }
  }

  await Promise.all(Array.from({ length: CLIENTS }, client));
  if (deadline.aborted) throw new Error(`The load did not end in ${MAX_MS} ms.`);
  // The idle connections stay open, as a load balancer's would. It is for the server to close them.
  return results;
}
