import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { ambientScope, isOpen, outerOf } from '../../container/seam.js';
import { wrongArgument } from '../../errors/options.js';
import type { Chain } from './arrival.js';

/** Checks what the `session` option gave. A session that has ended counts as none. */
export function givenSession(session: Scope | undefined): Scope | undefined {
  if (session === undefined || session === null) return undefined;
  if (typeof session.supply !== 'function') {
    throw wrongArgument('The result of session', session, 'a Scope or undefined, not a promise');
  }
  return isOpen(session) ? session : undefined;
}

/** The ambient session, if it is this request's. */
export function ambientSession(
  container: Container,
  chain: Chain,
): Scope | undefined | Promise<Scope | undefined> {
  let session: Scope | undefined;
  for (let scope = ambientScope(container); scope; scope = outerOf(scope)) {
    if (scope.name === 'request') return undefined;
    if (scope.name === 'session') session ??= scope;
  }
  return chain === 'rival' ? undefined : givenSession(session);
}
