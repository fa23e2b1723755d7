import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { ambientScope, containerOf, enter, openScopeIn, outerOf } from '../../container/seam.js';
import { isAwaitable } from '../../context/promises.js';
import { invalid } from '../../errors/errors.js';
import type { Chain } from './arrival.js';
import { Exchange } from './exchange.js';
import { passOnHttpErrors } from './http-errors.js';
import { checkArguments, isOnLambda, type RequestScopeOptions } from './options.js';
import { ambientSession, givenSession } from './session.js';

/** What an adapter says of its framework. */
export interface Framework<Request> {
  /** The function that users call, for messages. The default is `'requestScope'`. */
  readonly name?: string;
  /** Puts the scope where handlers find it. */
  readonly attach?: (request: Request, scope: Scope) => void;
}

/** One request's passage through one adapter. */
interface Visit<Request, R> {
  readonly request: Request;
  readonly chain: Chain;
  /** The exchanges that earlier adapters began for this request. A new one is added. */
  readonly exchanges: Exchange[];
  /** Has the transport report to a new exchange. */
  watch(exchange: Exchange): void;
  /** Goes on to the handlers, or with an error to the error handler. */
  next(error?: Error): R;
}

/** Whether `scope` is ambient, or a scope inside it. */
export function isAmbient(scope: Scope): boolean {
  let ambient = ambientScope(containerOf(scope));
  while (ambient && ambient !== scope) ambient = outerOf(ambient);
  return ambient === scope;
}

/** Runs `fn` with the scope of each exchange ambient. */
export function resume<R>(exchanges: readonly Exchange[], fn: () => R): R {
  const lost = exchanges.filter(({ scope }) => !isAmbient(scope));
  return lost.reduceRight(
    (inner, { scope }) =>
      () =>
        enter(scope, inner),
    fn,
  )();
}

/** Frameworks take a falsy error for success, and some strings for commands. */
function asError(thrown: unknown): Error {
  return typeof thrown === 'object' && thrown !== null
    ? (thrown as Error)
    : new Error('The setup of requestScope failed. See the cause property.', { cause: thrown });
}

/** Goes on with the result of `step`, or with its error. It waits only for a promise. */
function after<T, R>(
  step: () => T | PromiseLike<T>,
  goOn: (result: T) => R | Promise<Awaited<R>>,
  fail: (error: Error) => R,
): R | Promise<Awaited<R>> {
  let result: T | PromiseLike<T>;
  try {
    result = step();
  } catch (thrown) {
    return fail(asError(thrown));
  }
  if (!isAwaitable(result)) return goOn(result);
  const waiting = Promise.resolve(result as PromiseLike<T>);
  return waiting.then(goOn, (thrown) => fail(asError(thrown))) as Promise<Awaited<R>>;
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
    passOnHttpErrors(container);
  }

  /** Finds or opens the request's scope. With it ambient, runs `setup` and then goes on. */
  serve<R>(visit: Visit<Request, R>): R | Promise<Awaited<R>> {
    return after(
      () => this.exchangeFor(visit),
      (exchange) => {
        const setUp = (): unknown => this.setUp(exchange, visit.request);
        return enter(exchange.scope, () => after(setUp, () => visit.next(), visit.next));
      },
      visit.next,
    );
  }

  private exchangeFor(visit: Visit<Request, unknown>): Exchange | Promise<Exchange> {
    const given = this.options.session?.(visit.request);
    // A pool holds the scope that it gave only until the next turn of the event loop.
    return isAwaitable(given)
      ? Promise.resolve(given).then((session) => this.exchangeIn(givenSession(session), visit))
      : this.exchangeIn(givenSession(given), visit);
  }

  private exchangeIn(
    session: Scope | undefined,
    visit: Visit<Request, unknown>,
  ): Exchange | Promise<Exchange> {
    const { container, options } = this;
    // A container sees its own scopes and its ancestors'.
    const earlier = visit.exchanges.findLast(
      ({ scope }) => enter(scope, ambientScope, container) === scope,
    );
    if (earlier) return this.join(earlier, session, visit);
    const outer = options.session ? session : ambientSession(container, visit.chain);
    return outer instanceof Promise
      ? outer.then((proven) => this.open(proven, 'request', visit))
      : this.open(outer, 'request', visit);
  }

  private join(
    earlier: Exchange,
    session: Scope | undefined,
    visit: Visit<Request, unknown>,
  ): Exchange {
    const { scope } = earlier;
    if (session && !enter(scope, isAmbient, session)) {
      throw invalid(
        'INVALID_PROVIDER',
        'An earlier requestScope has opened the scope of this request outside its session.',
        'Give the session option to the first requestScope.',
      );
    }
    // A child container's scope has no name, so that 'request' still means the one around it.
    if (containerOf(scope) !== this.container) return this.open(scope, undefined, visit);
    this.configure(earlier, visit.request);
    return earlier;
  }

  private open(
    outer: Scope | undefined,
    name: string | undefined,
    visit: Visit<Request, unknown>,
  ): Exchange {
    const exchange = new Exchange(openScopeIn(this.container, outer, name), this.isOnLambda);
    visit.exchanges.push(exchange);
    this.configure(exchange, visit.request);
    visit.watch(exchange);
    return exchange;
  }

  /** Of two adapters on one request, the later one's options win. */
  private configure(exchange: Exchange, request: Request): void {
    const { onError, abortGraceMs, disposeBeforeReply } = this.options;
    if (onError) exchange.onError = (error) => onError(error, request);
    exchange.abortGraceMs = abortGraceMs ?? exchange.abortGraceMs;
    exchange.disposeBeforeReply = disposeBeforeReply ?? exchange.disposeBeforeReply;
  }

  private setUp(exchange: Exchange, request: Request): unknown {
    const { setup } = this.options;
    this.framework.attach?.(request, exchange.scope);
    if (!setup || exchange.setups.includes(setup)) return undefined;
    exchange.setups.push(setup);
    return setup(exchange.scope, request);
  }
}
