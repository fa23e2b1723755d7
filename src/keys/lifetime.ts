import { invalid } from '../errors/errors.js';
import { unknownWord, wrongArgument } from '../errors/options.js';

/** Whether there is one instance per container, one per scope, or a new one for each dependent. */
export type Lifetime = 'singleton' | 'scoped' | 'transient';

/** The name of the scope that `unitOfWork` opens. */
export const UNIT = 'unit';

const LIFETIMES: readonly string[] = ['singleton', 'scoped', 'transient'];

export interface LifetimeOptions {
  /** How widely the instance is shared. */
  readonly lifetime?: Lifetime | undefined;
  /** The name of the scope that the instance lives in. Implies `lifetime: 'scoped'`. */
  readonly scope?: string | undefined;
}

export function requireScopeName(name: unknown): void {
  if (name !== undefined && (typeof name !== 'string' || !name)) {
    throw wrongArgument('The scope name', name, 'a string that is not empty');
  }
}

/** Checks the options, and returns the lifetime that they state or imply. */
export function lifetimeIn({ lifetime, scope }: LifetimeOptions): Lifetime | undefined {
  if (lifetime !== undefined && !LIFETIMES.includes(lifetime))
    throw unknownWord('lifetime', String(lifetime), LIFETIMES);
  if (scope === undefined) return lifetime;
  requireScopeName(scope);
  if (LIFETIMES.includes(scope.toLowerCase())) {
    throw invalid(
      'INVALID_PROVIDER',
      `"${scope}" is a lifetime, not the name of a scope.`,
      `Write lifetime: '${scope.toLowerCase()}'.`,
    );
  }
  if (lifetime && lifetime !== 'scoped') {
    throw invalid(
      'INVALID_PROVIDER',
      `A ${lifetime} cannot live in the scope "${scope}".`,
      'Remove lifetime or scope.',
    );
  }
  return 'scoped';
}
