import type { Scope } from '../../container/scope.js';
import { disposeReporting } from '../dispose-reporting.js';
import { addDraft, isAbandoned, forgetDraft } from './drafts.js';
import { siteOf } from './site.js';
import type { Site } from './waits.js';

/** What a `ScopeProvider` opens its scope with. */
export interface Terms {
  /** The scope's name. */
  readonly name?: string | undefined;
  /** Supplies values, once, before the children render. */
  readonly setup?: ((scope: Scope) => void) | undefined;
  /** Takes the error of a failed disposal. The default is `console.error`. */
  readonly onError?: ((error: unknown) => unknown) | undefined;
}

/** The scope of one `ScopeProvider`: opened at its first use, and disposed when nothing holds it. */
export class Lease {
  /** The latest that the provider was rendered with. */
  onError: Terms['onError'] = undefined;
  private scope: Scope | undefined = undefined;
  private site: Site | undefined = undefined;
  private failure: { readonly error: unknown } | undefined = undefined;
  private holds = 0;

  /** Whether the provider has been committed, or has already rendered its children. */
  get isUsable(): boolean {
    return this.holds > 0 || this.scope !== undefined;
  }

  /** Whether its scope was disposed because its provider seemed to have been dropped. */
  get isAbandoned(): boolean {
    return this.scope !== undefined && isAbandoned(this.scope);
  }

  /** Opens the scope, once. React repeats a render that throws, and gets the same error. */
  open(parent: Site, { name, setup, onError }: Terms): Site {
    if (!this.site) {
      const scope = (this.scope = parent.host.createScope(name));
      this.site = siteOf(scope);
      if (this.holds === 0) addDraft(scope, this.site, onError);
      try {
        setup?.(scope);
      } catch (error) {
        this.failure = { error };
      }
    }
    if (this.failure) throw this.failure.error;
    return this.site;
  }

  /** Keeps the scope open until the result is called. */
  hold(): () => void {
    this.holds++;
    if (this.scope) forgetDraft(this.scope);
    return () => {
      this.holds--;
      // The children's clean-ups come after their provider's, and may use their services.
      void Promise.resolve().then(() => {
        if (this.holds === 0 && this.scope) void disposeReporting(this.scope, this.onError);
      });
    };
  }
}

/** The leases below each site whose providers are yet to be committed, by `useId`. */
const uncommitted = new WeakMap<Site, Map<string, Lease>>();

/** The lease that an earlier attempt to hydrate a provider has left, or else a new one. */
export function resumeLease(parent: Site, id: string): Lease {
  const leases = uncommitted.get(parent) ?? new Map<string, Lease>();
  uncommitted.set(parent, leases);
  let lease = leases.get(id);
  if (!lease || lease.isAbandoned) leases.set(id, (lease = new Lease()));
  return lease;
}

/** Says that the provider has been committed, and keeps its own lease from now on. */
export function forgetLease(parent: Site, id: string): void {
  uncommitted.get(parent)?.delete(id);
}
