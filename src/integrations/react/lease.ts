import type { Scope } from '../../container/scope.js';
import { disposeReporting } from '../dispose-reporting.js';
import { addDraft, isAbandoned, forgetDraft } from './drafts.js';
import { siteOf } from './site.js';
import type { Site } from './waits.js';

/** The props with which a `ScopeProvider` opens its scope. */
export interface Terms {
  /** The scope's name. */
  readonly name?: string | undefined;
  /** Supplies values, once, before the children render. */
  readonly setup?: ((scope: Scope) => void) | undefined;
  /** Receives the error of a failed disposal. The default is `console.error`. */
  readonly onError?: ((error: unknown) => unknown) | undefined;
}

/** Opens the scope of one `ScopeProvider` at its first use, and disposes it when no effect holds it. */
export class Lease {
  /** The `onError` prop of the provider's latest render. */
  onError: Terms['onError'] = undefined;
  private scope: Scope | undefined = undefined;
  private site: Site | undefined = undefined;
  private failure: { readonly error: unknown } | undefined = undefined;
  private holds = 0;

  /** Whether the provider has been committed, or has already rendered its children. */
  get isUsable(): boolean {
    return this.holds > 0 || this.scope !== undefined;
  }

  /** Whether the scope was disposed because React seemed to have discarded the provider. */
  get isAbandoned(): boolean {
    return this.scope !== undefined && isAbandoned(this.scope);
  }

  /** Opens the scope once. React repeats a render that throws, so an error of `setup` is kept. */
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

  /** Keeps the scope open until the returned function is called. */
  hold(): () => void {
    this.holds++;
    if (this.scope) forgetDraft(this.scope);
    return () => {
      this.holds--;
      // React cleans up the children's effects after the provider's, and they may use the scope.
      void Promise.resolve().then(() => {
        if (this.holds === 0 && this.scope) void disposeReporting(this.scope, this.onError);
      });
    };
  }
}

/** For each site, the leases of the providers below it that are not committed yet, by `useId`. */
const uncommitted = new WeakMap<Site, Map<string, Lease>>();

/** Returns the lease from an earlier attempt to hydrate the provider, or else a new one. */
export function resumeLease(parent: Site, id: string): Lease {
  const leases = uncommitted.get(parent) ?? new Map<string, Lease>();
  uncommitted.set(parent, leases);
  let lease = leases.get(id);
  if (!lease || lease.isAbandoned) leases.set(id, (lease = new Lease()));
  return lease;
}

/** Called once the provider is committed. From then on, its own state keeps the lease. */
export function forgetLease(parent: Site, id: string): void {
  uncommitted.get(parent)?.delete(id);
}
