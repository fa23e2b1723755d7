import { NO_DEPS } from '../providers/definition.js';
import type { Disposer } from '../lifecycle/disposer.js';
import { addInstance, Instance } from '../lifecycle/owner.js';
import type { ScopeState } from '../resolve/scope-state.js';

/** An instance that no provider built. It counts as the oldest, and so is disposed last. */
class LastStep extends Instance {
  override readonly at = 0;

  constructor(
    scope: ScopeState,
    private readonly name: string,
    run: Disposer['run'],
  ) {
    super(NO_DEPS, undefined, { run, async: false }, scope);
  }

  label(): string {
    return this.name;
  }

  needs(): ReadonlySet<object> {
    return new Set();
  }

  needsLazily(): undefined {}

  begin(): undefined {}
}

/**
 * Calls `run` at the end of the disposal of `scope`, after the disposers of all its instances. The
 * disposal waits for a promise that `run` returns. `name` is what messages call the step.
 */
export function addLastStep(scope: ScopeState, name: string, run: Disposer['run']): void {
  addInstance(scope, new LastStep(scope, name, run));
}
