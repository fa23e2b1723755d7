import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import {
  ambientScope,
  containerOf,
  enter,
  isAmbient,
  openScopeIn,
  onProviderFailed,
} from '../../container/seam.js';
import { isAwaitable } from '../../context/promises.js';
import { invalid } from '../../errors/errors.js';
import type { Chain } from './arrival.js';
import { Exchange } from './exchange.js';
import { adoptHttpError } from './http-errors.js';
import { checkArguments, isOnLambda, type RequestScopeOptions } from './options.js';
import { ambientSession, givenSession } from './session.js';

/** What an adapter says about its framework. */
export interface Framework<Request> {
  /** The name of the function that users call, for messages. The default is `'requestScope'`. */
  readonly name?: string;
  /** Puts the scope where handlers find it. */
  readonly attach?: (request: Request, scope: Scope) => void;
}

/** One request's passage through one adapter. */
interface Visit<Request, R = unknown> {
  readonly request: Request;
  readonly chain: Chain;
  /** The exchanges that earlier adapters began for this request. A new one is added to them. */
  readonly exchanges: Exchange[];
  /** Has the transport report to a new exchange. */
  watch(exchange: Exchange): void;
  /** Goes on to the handlers or, with an error, to the error handler. */
  next(error?: Error): R;
}

/** Calls `fn` with the scope of each exchange ambient. */
export function resume<A extends unknown[], R>(
  exchanges: readonly Exchange[],
  fn: (...args: A) => R,
  self?: unknown,
  args?: A,
  from = 0,
): R {
  for (let i = from; i < exchanges.length; i++) {
    const { scope } = exchanges[i]!;
    if (!isAmbient(scope)) return enter(scope, resume<A, R>, exchanges, fn, self, args, i + 1);
  }
  return fn.apply(self, args!);
}

/** Frameworks take a falsy error for success, and some strings for commands. */
function fail<R>(visit: Visit<unknown, R>, thrown: unknown): R {
  adoptHttpError(thrown);
  if (typeof thrown === 'object' && thrown !== null) return visit.next(thrown as Error);
  const message = 'The setup of requestScope failed. See the cause property.';
  return visit.next(new Error(message, { cause: thrown }));
}

/** Runs `step`, and then `goOn` with its result. It waits only if `step` returns a promise. */
function after<T, R>(
  visit: Visit<unknown, R>,
  step: () => T | PromiseLike<T>,
  goOn: (result: T) => R | Promise<Awaited<R>>,
): R | Promise<Awaited<R>> {
  let result: T | PromiseLike<T>;
  try {
    result = step();
  } catch (thrown) {
    return fail(visit, thrown);
  }
  if (!isAwaitable(result)) return goOn(result);
  const waiting = Promise.resolve(result as PromiseLike<T>);
  return waiting.then(goOn, (thrown) => fail(visit, thrown)) as Promise<Awaited<R>>;
}

/** Opens the scopes of one `requestScope`, whatever the transport. */
export class RequestScopes<Request> {
  private readonly isOnLambda = isOnLambda();

  constructor(
    private readonly container: Container,
    private readonly options: RequestScopeOptions<Request> = {},
    private readonly framework: Framework<Request> = {},
  ) {
    checkArguments(framework.name ?? 'requestScope', container, options);
    onProviderFailed(container, adoptHttpError);
  }

  /** Finds or opens the request's scope. With that scope ambient, runs `setup` and goes on. */
  serve<R>(visit: Visit<Request, R>): R | Promise<Awaited<R>> {
    return after(
      visit,
      () => this.exchangeFor(visit, this.options.session?.(visit.request)),
      (exchange) => {
        const setUp = (): unknown => this.setUp(exchange, visit.request);
        return enter(exchange.scope, after<unknown, R>, visit, setUp, () => visit.next());
      },
    );
  }

  /** `given` is the result of the `session` option. */
  private exchangeFor(visit: Visit<Request>, given: unknown): Exchange | Promise<Exchange> {
    // A scope from a pool is held only until the next turn of the event loop, so no timer is used.
    if (isAwaitable(given)) return Promise.resolve(given).then((it) => this.exchangeFor(visit, it));
    const { container, options } = this;
    const session = givenSession(given);
    // A container sees its own scopes and those of its ancestors.
    const earlier = visit.exchanges.findLast(
      ({ scope }) => enter(scope, ambientScope, container) === scope,
    );
    if (earlier) return this.join(earlier, session, visit);
    const outer = options.session ? session : ambientSession(container, visit.chain);
    return outer instanceof Promise
      ? outer.then((proven) => this.open(visit, proven, 'request'))
      : this.open(visit, outer, 'request');
  }

  private join(earlier: Exchange, session: Scope | undefined, visit: Visit<Request>): Exchange {
    const { scope } = earlier;
    if (session && !enter(scope, isAmbient, session)) {
      throw invalid(
        'INVALID_PROVIDER',
        'An earlier requestScope has opened the scope of this request outside its session.',
        'Give the session option to the first requestScope.',
      );
    }
    // A child container's scope has no name, so that 'request' still means the scope around it.
    if (containerOf(scope) !== this.container) return this.open(visit, scope);
    return this.configure(earlier, visit.request);
  }

  private open(visit: Visit<Request>, outer: Scope | undefined, name?: string): Exchange {
    const exchange = new Exchange(openScopeIn(this.container, outer, name), this.isOnLambda);
    visit.exchanges.push(this.configure(exchange, visit.request));
    visit.watch(exchange);
    return exchange;
  }

  /** When two adapters serve one request, the options of the later one win. */
  private configure(exchange: Exchange, request: Request): Exchange {
    const { onError, abortGraceMs, disposeBeforeReply } = this.options;
    if (onError) exchange.onError = (error) => onError(error, request);
    exchange.abortGraceMs = abortGraceMs ?? exchange.abortGraceMs;
    exchange.disposeBeforeReply = disposeBeforeReply ?? exchange.disposeBeforeReply;
    return exchange;
  }

  private setUp(exchange: Exchange, request: Request): unknown {
    const { setup } = this.options;
    this.framework.attach?.(request, exchange.scope);
    if (!setup || exchange.setups?.includes(setup)) return undefined;
    exchange.setups = exchange.setups?.concat(setup) ?? [setup];
    return setup(exchange.scope, request);
  }
}
