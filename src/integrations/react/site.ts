import type { Context } from 'react';
import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { noop } from '../../context/promises.js';
import { invalid } from '../../errors/errors.js';
import type { Lease } from './lease.js';
import { createContext, useSyncExternalStore } from './react.js';
import type { Waits } from './waits.js';

/** What one provider element gives to the tree below it. */
export interface Site {
  readonly host: Container | Scope;
  /** On the server and while hydrating: what components below are suspended on. */
  readonly waits: Waits;
  /** While hydrating: the scopes below whose providers are yet to be committed, by `useId`. */
  readonly drafts: Map<string, Lease>;
}

/** A site that nothing has used yet. */
export function siteOf(host: Container | Scope): Site {
  return { host, waits: new Map(), drafts: new Map() };
}

type SiteContext = Context<Site | undefined>;

// One context for each copy of React, whichever builds of this package are loaded.
const contexts = ((globalThis as Record<symbol, WeakMap<object, SiteContext> | undefined>)[
  Symbol.for('tenon-di.react.1')
] ??= new WeakMap());
if (!contexts.has(createContext))
  contexts.set(createContext, createContext<Site | undefined>(undefined));

/** Carries the nearest provider's site. */
export const SiteContext: SiteContext = contexts.get(createContext)!;

/** Refuses a `user` that has no provider above it. */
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

/** Whether this render is the server's, or hydrates the server's. React tells no more than that. */
export function useIsServerPass(): boolean {
  let isServerPass = false;
  // Both snapshots are the same, so that hydration is not followed by a second render.
  useSyncExternalStore(subscribe, noop, () => void (isServerPass = true));
  return isServerPass;
}
