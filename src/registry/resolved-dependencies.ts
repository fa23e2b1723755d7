import { isWithin } from '../lifecycle/owner.js';
import { NO_DEPS } from '../providers/definition.js';
import { isAdHoc, MAX_QUALIFIED, type Binding } from './registry.js';

/** Returns `roots`, and all that the singletons among them were built from. */
export function withResolvedDeps(roots: Iterable<Binding>): Set<Binding> {
  const bindings = new Set(roots);
  for (const { resolvedDeps } of bindings) for (const dep of resolvedDeps) bindings.add(dep);
  return bindings;
}

/**
 * The bindings that one singleton was built from, directly or through transients. The `deps` of a
 * binding follow later registrations, but an instance keeps what it received, so removal and the
 * order of disposal read this record.
 */
export class ResolvedDependencies {
  private declared: readonly Binding[] = NO_DEPS;
  private others: Set<Binding> | undefined = undefined;

  constructor(readonly binding: Binding) {
    binding.registry.removalIndex = undefined;
  }

  /** Records the declared dependencies of the singleton, or of a transient that is built for it. */
  addDeps(of: Binding, deps: readonly Binding[]): void {
    if (of === this.binding) this.declared = deps;
    else for (const dep of deps) this.add(dep);
  }

  /**
   * Records one dependency, unless it serves only one resolution. A child container must stay
   * collectable, so in place of a child's singleton it records what that was built from.
   */
  add(asked: Binding): void {
    const { registry } = this.binding;
    for (const each of isWithin(registry, asked.registry) ? [asked] : withResolvedDeps([asked])) {
      const binding = each.source ?? each;
      const { key, kind, role } = binding.definition;
      const isProvider = key && kind !== 'missing' && kind !== 'list' && role !== 'created';
      if (this.others && this.others.size > MAX_QUALIFIED && isAdHoc(binding)) continue;
      if (isProvider && isWithin(registry, binding.registry))
        (this.others ??= new Set()).add(binding);
    }
  }

  list(): readonly Binding[] {
    return this.others ? [...this.declared, ...this.others] : this.declared;
  }
}
