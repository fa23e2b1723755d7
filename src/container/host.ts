import { dispose, disposeSync, type DisposeOptions } from '../lifecycle/dispose.js';
import { ASYNC_DISPOSE, DISPOSE } from '../lifecycle/disposer.js';
import { Resolver } from './resolver.js';

/** A resolver that owns instances: a container or a scope. It works with `await using` and `using`. */
export abstract class Host extends Resolver {
  declare [Symbol.asyncDispose]: () => Promise<void>;
  declare [Symbol.dispose]: () => void;

  /** Disposes what it owns, last built first. The failures arrive together in one error. */
  dispose(options?: DisposeOptions): Promise<void> {
    return dispose(this.view ?? this.registry, options);
  }

  /** Like `dispose`. It refuses, before disposing anything, if it knows that it would have to wait. */
  disposeSync(): void {
    disposeSync(this.view ?? this.registry);
  }
}

/** A request that is logged takes its scope along, and the values in there may be secrets. */
function summary(this: Host): string {
  return `[tenon-di ${(this.view ?? this.registry).label()}]`;
}

Object.defineProperties(Host.prototype, {
  toJSON: { value: summary },
  [Symbol.for('nodejs.util.inspect.custom')]: { value: summary },
});

Object.assign(Host.prototype, {
  [ASYNC_DISPOSE](this: Host) {
    return this.dispose();
  },
  [DISPOSE](this: Host) {
    this.disposeSync();
  },
});
