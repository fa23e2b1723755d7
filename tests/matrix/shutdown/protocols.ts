// How each front end is asked to place orders, and how its reply tells which of them were placed.
import type { Reply } from './connection.js';

/** The fates that app/orders.js gives an order once its row is written. */
export const GOOD_FATES = ['succeed', 'collide', 'skew'] as const;
export type Fate =
  (typeof GOOD_FATES)[number] | 'throw' | 'refuse' | 'swallow' | 'fail-commit' | 'hang';

export interface Order {
  readonly id: number;
  readonly fate: Fate;
}

interface Protocol {
  /** How many orders fit in one request. */
  readonly capacity: number;
  request(orders: readonly Order[]): { path: string; body?: unknown };
  /** Returns for each order whether the client was told of success, or nothing if it cannot tell. */
  verdicts(reply: Reply, orders: readonly Order[]): boolean[] | undefined;
}

/** The reply is no JSON if the request's scope could not be opened, or was cut off. */
const parse = ({ body }: Reply) => body && (/^[[{]/.test(body) ? JSON.parse(body) : {});

export const protocols = {
  REST: {
    capacity: 1,
    request: ([order]) => ({ path: `/orders/${order!.id}/${order!.fate}` }),
    // The status counts as soon as the client has seen it, even if the body never comes.
    verdicts: ({ status }) => [status === 201],
  },

  // The fields of a mutation run one after another, and the status is 200 whatever becomes of them.
  GraphQL: {
    capacity: 3,
    request(orders) {
      const fields = orders.map(({ id, fate }) => `o${id}: place(id: ${id}, fate: "${fate}")`);
      return { path: '/graphql', body: { query: `mutation { ${fields.join(' ')} }` } };
    },
    verdicts(reply, orders) {
      const result = parse(reply);
      return result && orders.map(({ id }) => result.data?.[`o${id}`] === id);
    },
  },

  // The calls of a batch run at the same time, in one request.
  tRPC: {
    capacity: 3,
    request: (orders) => ({
      path: `/trpc/${orders.map(() => 'place').join()}?batch=1`,
      body: { ...orders },
    }),
    verdicts(reply, orders) {
      const results = parse(reply);
      return results && orders.map(({ id }, i) => results[i]?.result?.data === id);
    },
  },
} satisfies Record<string, Protocol>;

export type FrontEnd = keyof typeof protocols;
