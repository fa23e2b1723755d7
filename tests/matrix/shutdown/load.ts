import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { weighted } from '../../model/choices.js';
import { Connection, type Reply } from './connection.js';
import { protocols, type Fate, type FrontEnd, type Order } from './protocols.js';

const CLIENTS = 20;
/** The clients go round a plan of this many turns. */
const TURNS = 2_000;

/** What the clients choose from. */
export interface Mix {
  readonly frontEnds: readonly FrontEnd[];
  readonly fates: readonly (readonly [Fate, weight: number])[];
  readonly pipelines: boolean;
}

export interface Request {
  readonly frontEnd: FrontEnd;
  readonly user: string;
  readonly orders: readonly Order[];
  /** Whether its client gives up after some time. */
  readonly isImpatient: boolean;
  readonly isStalled: boolean;
  /** Whether it was sent behind another request, without waiting for that one's reply. */
  readonly isPipelined: boolean;
  reply?: Reply | undefined;
  /** For each order, whether the client was told of success. */
  verdicts?: boolean[] | undefined;
  /** How many requests had ended before it. */
  endedAt?: number;
}

/** What a client sends at once, on one connection. */
interface Turn {
  readonly requests: readonly { frontEnd: FrontEnd; fates: readonly Fate[] }[];
  readonly abortAfterMs?: number | undefined;
}

function plan(seed: number, { frontEnds, fates, pipelines }: Mix): Turn[] {
  const request = fc.record({
    frontEnd: fc.constantFrom(...frontEnds),
    fates: fc.array(weighted(...fates), { minLength: 2, maxLength: 3 }),
  });
  const turn = fc.record({
    requests: weighted([1, 4], [3, pipelines ? 1 : 0]).chain((length) =>
      fc.array(request, { minLength: length, maxLength: length }),
    ),
    abortAfterMs: fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, fc.nat(150)),
  });
  return fc.sample(turn, { seed, numRuns: TURNS, unbiased: true });
}

function textOf({ frontEnd, orders, user, isStalled }: Request): string {
  const { path, body = {} }: { path: string; body?: unknown } = protocols[frontEnd].request(orders);
  const json = JSON.stringify(body);
  return [
    `POST ${path}${isStalled ? '?large' : ''} HTTP/1.1`,
    'host: localhost',
    'accept-encoding: gzip',
    'content-type: application/json',
    `content-length: ${json.length}`,
    `x-user: ${user}`,
    '',
    json,
  ].join('\r\n');
}

/** The server's clients. It emits 'progress' whenever a request ends. */
export class Load extends EventEmitter {
  readonly requests: Request[] = [];
  ended = 0;
  successes = 0;
  readonly #connections: Connection[] = [];
  #orders = 0;
  #isOver = false;

  constructor(private readonly port: number) {
    super();
  }

  /** Each client keeps its connection alive, and sends turn after turn until it is refused. */
  async run(seed: number, mix: Mix): Promise<void> {
    const turns = plan(seed, mix);
    let next = 0;
    const client = async () => {
      for (let connection = this.#connect(); !connection.isRefused && !this.#isOver;) {
        if (!connection.isOpen) connection = this.#connect();
        const successes = this.successes;
        await this.#send(connection, turns[next++ % TURNS]!);
        // While the database is away every request fails at once, and would only use up the CPU.
        if (this.successes === successes) await sleep(50);
      }
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
  }

  /** Sends one order on a connection of its own, which then stays open, as a load balancer's would. */
  sendOne(fate: Fate, stall?: () => Promise<unknown>): Promise<void> {
    return this.#send(this.#connect(), { requests: [{ frontEnd: 'REST', fates: [fate] }] }, stall);
  }

  close(): void {
    this.#isOver = true;
    for (const connection of this.#connections) connection.close();
  }

  #connect(): Connection {
    this.#connections.push(new Connection(this.port));
    return this.#connections.at(-1)!;
  }

  async #send(connection: Connection, turn: Turn, stall?: () => Promise<unknown>): Promise<void> {
    const { abortAfterMs } = turn;
    const requests = turn.requests.map(({ frontEnd, fates }, position): Request => ({
      frontEnd,
      user: `user-${this.#orders}`,
      orders: fates
        .slice(0, protocols[frontEnd].capacity)
        .map((fate) => ({ id: this.#orders++, fate })),
      isImpatient: abortAfterMs !== undefined,
      isStalled: !!stall,
      isPipelined: position > 0,
    }));
    this.requests.push(...requests);
    connection.write(requests.map(textOf).join(''));
    const timer =
      abortAfterMs === undefined ? undefined : setTimeout(() => connection.close(), abortAfterMs);
    for (const request of requests) {
      const reply = (request.reply = await connection.read(stall));
      request.verdicts = reply && protocols[request.frontEnd].verdicts(reply, request.orders);
      request.endedAt = this.ended++;
      this.successes += request.verdicts?.filter(Boolean).length ?? 0;
      this.emit('progress');
    }
    clearTimeout(timer);
  }
}
