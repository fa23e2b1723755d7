import { resolutionError, type Fault, type ResolutionError } from '../../errors/errors.js';
import type { Key } from '../../keys/key.js';
import type { Plan } from '../registry/plan.js';
import { emit } from './events.js';
import type { Frame } from './frame.js';

/** The keys of `plans`. A decorator and a list share a key with what they hold, and count once. */
export function keysOf(plans: readonly Plan[]): Key[] {
  const named = plans.filter(({ key }) => key);
  return named
    .filter((plan, i) => plan.key !== named[i - 1]?.key || plan === named[i - 1])
    .map(({ key }) => key!);
}

export function pathTo(frame: Frame | undefined): Plan[] {
  const plans: Plan[] = [];
  for (; frame; frame = frame.parent) plans.push(frame.plan);
  return plans.reverse();
}

export function chainTo(plan: Plan, parent: Frame | undefined): Key[] {
  return keysOf([...pathTo(parent), plan]);
}

/** Closes a cycle of one, which `keysOf` folds away when it runs through a decorator or a list. */
export function closed(code: Fault[0], chain: Key[]): Key[] {
  const isOpen =
    code === 'CIRCULAR_DEPENDENCY' && chain.indexOf(chain.at(-1)!) === chain.length - 1;
  return isOpen ? [...chain, chain.at(-1)!] : chain;
}

/** Makes and reports the error of a step from `parent` to `plan`. */
export function fail(
  fault: Fault,
  plan: Plan,
  parent: Frame | undefined,
  options?: ErrorOptions,
  began = 0,
  chain = chainTo(plan, parent),
): ResolutionError {
  const error = resolutionError(fault, closed(fault[0], chain), options);
  emit('error', plan, parent, began, error);
  return error;
}
