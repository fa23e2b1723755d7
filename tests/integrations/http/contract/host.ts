import type { Scope } from 'tenon-di';
import { createWorld, gate, TX } from '../../world.js';
import type { App, Hook } from '../apps/app.js';

export interface CallOptions {
  readonly method?: string;
  readonly path?: string;
  readonly headers?: Record<string, string>;
}

/** A request, as its client sees it. */
export interface Call {
  write(text: string): void;
  end(text?: string): void;
  /** Hangs up. */
  leave(): void;
  /** The status, once the head has come. */
  status(): Promise<number | undefined>;
  /** Waits for the first piece of the body. */
  begun(): Promise<unknown>;
  /** Rejects if the connection is cut. */
  whole(): Promise<{ status: number | undefined; text: string }>;
}

export interface Server {
  /** Begins a request. It is the caller's to end. */
  open(id: string, options?: CallOptions): Call;
  /** How many clients the server has seen leave, if each left before its reply. */
  closings(): number;
}

/** A framework on a server. */
export interface Host {
  /** Serves `app` on loopback until the test ends. */
  start(app: App): Promise<Server>;
  /** The framework's own error for a 401, with the message "Log in first". */
  unauthorized(): unknown;
  /** A client that answers through one socket, which its first caller opens. A worker can have none. */
  readonly sharedSocket?: () => Promise<Hook>;
  /** Whether middleware behind the adapter turns every reply into a stream, whose head cannot wait. */
  readonly streamsAll?: boolean;
}

/** Serves an application that has a transaction per request, and by default replies with its id. */
export async function serveOn<S extends Server>(
  host: { start(app: App): Promise<S> },
  app: Partial<App> = {},
  world = createWorld(),
) {
  const { container, begin } = world;
  const handler = () => ({ text: container.get(TX).id });
  const server = await host.start({
    container,
    setup: begin,
    handler,
    abortGraceMs: Infinity,
    ...app,
  });
  function send(id: string, options?: Parameters<S['open']>[1]) {
    const call = server.open(id, options);
    call.end();
    return call;
  }
  return { ...world, ...server, send };
}

/** A handler that tells when it has begun, and replies when it is let go. */
export function paused(reply: App['handler'] = (scope) => ({ text: scope.get(TX).id })) {
  const entered = gate<Scope>();
  const release = gate();
  const handler: App['handler'] = async (scope, body) => {
    entered.open(scope);
    await release.passed;
    return reply(scope, body);
  };
  return { handler, entered: entered.passed, release: release.open };
}

export async function* endless() {
  yield 'first';
  await gate().passed;
}

/** The status of a reply that came whole, or else `'cut'`. */
export function heard(call: Call) {
  return call.whole().then(
    ({ status }) => status,
    () => 'cut',
  );
}

/** What a client may hear of a success whose commit fails. */
export const failuresOn = (host: Host) => (host.streamsAll ? [500, 'cut'] : [500]);

export type World = ReturnType<typeof createWorld>;
