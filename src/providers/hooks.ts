import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import type { Key } from '../keys/key.js';
import { hookFunction, type Hook } from '../lifecycle/disposer.js';

/** The provider options that run at a point in the life of an instance, in the order they run. */
export const HOOKS = ['init', 'start', 'stop', 'dispose'] as const;

export interface Hooks {
  readonly init?: Hook | undefined;
  readonly start?: Hook | undefined;
  readonly stop?: Hook | undefined;
  readonly dispose?: Hook | false | undefined;
}

/** Returns the hooks of `own`, and those of `inherited` where `own` has none. */
export function mergeHooks(inherited: Hooks | undefined, own: Hooks): Hooks {
  return Object.fromEntries(HOOKS.map((name) => [name, own[name] ?? inherited?.[name]]));
}

export function namesMethod({ init, start, stop, dispose }: Hooks): boolean {
  return (
    typeof init === 'string' ||
    typeof start === 'string' ||
    typeof stop === 'string' ||
    typeof dispose === 'string'
  );
}

/** Refuses a hook that names a method which `value` lacks. It would otherwise fail at shutdown. */
export function requireHookMethods(key: Key, hooks: Hooks, value: unknown): void {
  for (const name of HOOKS) {
    const hook = hooks[name];
    if (hook && !hookFunction(hook, value)) {
      throw invalid(
        'INVALID_PROVIDER',
        `${name} of ${nameOf(key)} is '${hook}', but its value has no such method.`,
        'Name one of its methods, or pass a function.',
        key,
      );
    }
  }
}
