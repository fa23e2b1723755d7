import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { ambientEntry, ambientOuter, ambientScope, isOpen, outerOf } from '../../container/seam.js';
import { wrongArgument } from '../../errors/options.js';
import { explain } from '../../errors/wording.js';
import type { Chain } from './arrival.js';

/** Checks the result of the `session` option. A session that has ended counts as none. */
export function givenSession(session: unknown): Scope | undefined {
  if (session === undefined || session === null) return undefined;
  if (typeof (session as Scope).supply !== 'function') {
    throw wrongArgument('The result of session', session, 'a Scope or undefined');
  }
  return isOpen(session as Scope) ? (session as Scope) : undefined;
}

function isInRequest(scope: Scope | undefined): boolean {
  return !!scope && (scope.name === 'request' || isInRequest(outerOf(scope)));
}

const warned = new WeakSet<Container>();

function distrust(container: Container): undefined {
  if (warned.has(container)) return;
  warned.add(container);
  console.warn(
    explain(
      "tenon-di has not nested a request in the ambient session, which may be another request's.",
      'Give requestScope the session option.',
    ),
  );
}

/** How many requests have come in under each call of `session.run`. */
const entrants = new WeakMap<object, number>();

/**
 * Returns the ambient session if it provably belongs to this request. A shared socket or a queue may
 * call back in another request's async context. The session is trusted if the context began with
 * this request, or if `session.run` is on the stack and no other request comes in under it.
 */
export function ambientSession(
  container: Container,
  chain: Chain,
): Scope | undefined | Promise<Scope | undefined> {
  const session = ambientOuter(container, 'request');
  if (!session || isInRequest(ambientScope(container))) return undefined;
  if (chain === 'own') return session;
  const entry = ambientEntry(container);
  if (chain === 'rival' || !entry?.isRunning) return distrust(container);
  entrants.set(entry, (entrants.get(entry) ?? 0) + 1);
  // A microtask later `session.run` has returned, so the count is final.
  return Promise.resolve().then(() =>
    entrants.get(entry) === 1 ? givenSession(session) : distrust(container),
  );
}
