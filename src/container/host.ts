import type { Key } from '../keys/key.js';
import { hasEnded } from '../lifecycle/access.js';
import { disposeSync } from '../lifecycle/dispose.js';
import { asyncDisposeSymbol, disposeSymbol } from '../lifecycle/disposer.js';
import type { Limits } from '../lifecycle/limits.js';
import { peek } from '../overrides/peek.js';
import { lookup } from '../registry/lookup.js';
import { scopeAt } from '../resolve/ambient.js';
import { dispose } from '../resolve/ending.js';
import { currentFrame, running } from '../resolve/frame.js';
import { BaseResolver } from './resolver.js';

/** A resolver that owns instances: a container or a scope. It works with `await using` and `using`. */
export abstract class Host extends BaseResolver {
  declare [Symbol.asyncDispose]: () => Promise<void>;
  declare [Symbol.dispose]: () => void;

  /**
   * Returns the value of `key` if it is already built or supplied and visible from here, and
   * otherwise `undefined`. It builds nothing, never throws, and does not count as a dependency.
   *
   * @example const log = container.peek(REQUEST_LOGGER) ?? rootLogger;
   */
  peek<T>(key: Key<T>): T | undefined {
    const { registry, scopeState } = this;
    if (hasEnded(scopeState ?? registry)) return undefined;
    try {
      const caller = currentFrame();
      const overrides = running.overrider?.visibleTo(this, caller);
      const scope = scopeState ?? scopeAt(registry, caller);
      return peek(lookup(registry, key), scope, { wait: false, since: 0, overrides }) as T;
    } catch {
      // A logger calls this while it reports some other mistake, which must not be hidden.
      return undefined;
    }
  }

  /** Stops and disposes what it owns, last built first. The failures arrive together in one error. */
  dispose(options?: Limits): Promise<void> {
    return dispose(this.scopeState ?? this.registry, options);
  }

  /**
   * Disposes synchronously. If a disposer is known to be async, it throws before it disposes
   * anything.
   */
  disposeSync(): void {
    disposeSync(this.scopeState ?? this.registry);
  }
}

/**
 * Replaces a container or a scope in logs. A logged request includes its scope, whose values may be
 * secrets.
 */
function summary(this: Host): string {
  return `[tenon-di ${(this.scopeState ?? this.registry).label()}]`;
}

Object.defineProperties(Host.prototype, {
  toJSON: { value: summary },
  // Without a tag, React describes a prop by walking all its properties, and never ends at a cycle.
  [Symbol.toStringTag]: {
    get(this: Host) {
      return this.scopeState ? 'Scope' : 'Container';
    },
  },
  [Symbol.for('nodejs.util.inspect.custom')]: { value: summary },
});

let symbols: readonly [sync?: symbol, async?: symbol] = [];

/**
 * Adds the methods that `using` looks for. It does so again if a polyfill has since defined their
 * symbols.
 */
export function supportUsing(): void {
  if (symbols[0] === disposeSymbol() && symbols[1] === asyncDisposeSymbol()) return;
  symbols = [disposeSymbol(), asyncDisposeSymbol()];
  Object.assign(Host.prototype, {
    [disposeSymbol()](this: Host) {
      this.disposeSync();
    },
    [asyncDisposeSymbol()](this: Host) {
      return this.dispose();
    },
  });
}
