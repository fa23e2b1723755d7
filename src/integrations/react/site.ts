import type { Context } from 'react';
import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { noop } from '../../context/promises.js';
import { invalid } from '../../errors/errors.js';
import { createContext, useSyncExternalStore } from './react.js';
import type { Site } from './waits.js';

/** Creates the context value for a provider of `host`. */
export function siteOf(host: Container | Scope): Site {
  return { host, waits: new Map() };
}

type SiteContext = Context<Site | undefined>;

// The ESM and CommonJS builds of this package share one context for each copy of React.
const contexts = ((globalThis as Record<symbol, WeakMap<object, SiteContext> | undefined>)[
  Symbol.for('tenon-di.react.1')
] ??= new WeakMap());
if (!contexts.has(createContext))
  contexts.set(createContext, createContext<Site | undefined>(undefined));

/** Carries the nearest provider's site. */
export const SiteContext: SiteContext = contexts.get(createContext)!;

/** Throws if the hook or component that `user` names has no provider above it. */
export function requireSite(user: string, site: Site | undefined): asserts site is Site {
  if (site) return;
  throw invalid(
    'INVALID_PROVIDER',
    `${user} has no container.`,
    'Render it inside <ContainerProvider container={container}>.',
  );
}

function subscribe(): () => void {
  return noop;
}

/** Whether this is a server render or its hydration. React does not say which of the two it is. */
export function useIsServerPass(): boolean {
  let isServerPass = false;
  // Both snapshots are the same, so that hydration is not followed by a second render.
  useSyncExternalStore(subscribe, noop, () => void (isServerPass = true));
  return isServerPass;
}
