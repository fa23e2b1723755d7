import { FactoryResolver } from '../../container/resolver.js';
import { isPromise } from '../../context/promises.js';
import { isObject, ownDisposer } from '../../lifecycle/disposer.js';
import { isFactory } from '../../providers/recipe.js';
import { instantiate, invoke } from '../resolve/construct.js';
import type { ScopeState } from '../resolve/scope-state.js';
import { VOID } from '../resolve/store.js';
import type { Program } from './program.js';
import type { Site } from './unfold.js';

/** Follows the sites of `program` without generated code. */
export function walk(program: Program, site: Site, scope: ScopeState | undefined): unknown {
  const { index, plan, source, deps } = site;
  const { recipe } = plan;
  if (source === 'resolver') return new FactoryResolver(plan.registry, scope);
  if (program.interrupted) return program.interpret(index);
  if (source === 'slot') {
    const value = scope!.slots[plan.slot];
    const isHere = recipe.scope === undefined || recipe.scope === scope!.name;
    if (isHere && value !== undefined && value !== VOID) return value;
    if (!isHere || value !== undefined || plan.active > 0) return program.interpret(index);
  }
  if (!site.inline) return program.interpret(index);

  const { length } = deps;
  const a = length > 0 ? argument(program, deps[0]!, scope) : undefined;
  const b = length > 1 ? argument(program, deps[1]!, scope) : undefined;
  const c = length > 2 ? argument(program, deps[2]!, scope) : undefined;
  let value: unknown;
  if (recipe.kind === 'class' && length < 4) {
    program.site = index;
    value = instantiate(plan, length, a, b, c);
  } else {
    const args = length > 1 ? (length > 2 ? [a, b, c] : [a, b]) : length > 0 ? [a] : [];
    for (let i = 3; i < length; i++) args.push(argument(program, deps[i]!, scope));
    program.site = index;
    value = invoke(plan, args);
    if (isFactory(recipe) && isPromise(value)) return program.settle(index, value, a);
  }
  if (site.settles) return program.settle(index, value, a);
  if (source === 'slot') {
    if (!isObject(value) || ownDisposer(value)) return program.settle(index, value, a);
    if (!scope!.closed) scope!.slots[plan.slot] = value;
  }
  return value;
}

function argument(program: Program, site: Site, scope: ScopeState | undefined): unknown {
  return site.plan.built ? site.plan.value : walk(program, site, scope);
}
