import type { Key } from './key-type.js';
import { explain } from './wording.js';

type ResolutionCode =
  | 'MISSING_PROVIDER'
  | 'PROVIDER_FAILED'
  | 'ASYNC_PROVIDER'
  | 'NO_SCOPE'
  | 'CAPTIVE_DEPENDENCY'
  | 'CHECK_FAILED'
  | 'AMBIGUOUS_NAME'
  | 'TOO_DEEP'
  | 'CIRCULAR_DEPENDENCY';
type LifecycleCode =
  'DISPOSED' | 'DISPOSAL_FAILED' | 'ASYNC_DISPOSAL_REQUIRED' | 'START_TIMED_OUT' | 'ROLLED_BACK';
type ValidationCode =
  'INVALID_KEY' | 'INVALID_PROVIDER' | 'DUPLICATE_PROVIDER' | 'NOT_INJECTABLE' | 'INVALID_GRAPH';

/** The `code` of a {@link DIError}. */
export type ErrorCode = ResolutionCode | LifecycleCode | ValidationCode;

/** One finding of a {@link ValidationError}. */
export interface Problem {
  readonly code: ErrorCode;
  /** The keys that lead to the problem, outermost first. */
  readonly chain: readonly Key[];
  readonly message: string;
}

/**
 * The text of a resolution error without its path, so that it can be reported for several paths.
 */
export type Fault = readonly [code: ResolutionCode, problem: string, remedy: string];

/**
 * The base class of every error that the container throws. Its message names the problem, the path
 * to it and a remedy.
 *
 * @example
 * if (error instanceof DIError && error.code === 'MISSING_PROVIDER') return notConfigured();
 */
export class DIError extends Error {
  declare readonly code: ErrorCode;
  /**
   * @internal The names of the class and its ancestors, as strings that a minifier leaves alone.
   */
  declare readonly lineage: string;

  // `ErrorOptions` is spelt out, because a user's `lib` may be older than ES2022.
  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }

  /** @internal Also recognises the errors of a second loaded copy of this package. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return Object.hasOwn(this.prototype, 'lineage')
      ? `${(value as DIError | undefined)?.lineage}`.startsWith(this.prototype.lineage)
      : Object.prototype.isPrototypeOf.call(this.prototype, value as object);
  }
}

/**
 * Thrown when a key cannot be resolved: its provider is missing, has failed, or is used wrongly.
 */
export class ResolutionError extends DIError {
  declare readonly code: ResolutionCode;
  /** The key that failed. */
  declare readonly token: Key;
  /** The path of keys that led to the failure, outermost first and `token` last. */
  declare readonly chain: readonly Key[];
  /** @internal */
  declare readonly fault: Fault;

  /** @internal */
  constructor(fault: Fault, chain: readonly Key[], options?: ErrorOptions) {
    super(fault[0], explain(fault[1], fault[2], chain), options);
    // These are not enumerable, so loggers skip them. The message already shows the path.
    hide(this, { token: chain.at(-1), chain, fault });
  }
}

/** Thrown when a key depends on itself. Its `chain` ends at the first key that repeats. */
export class CircularDependencyError extends ResolutionError {}

/** Thrown when something is used after its disposal, a disposal fails, or a start times out. */
export class LifecycleError extends DIError {
  declare readonly code: LifecycleCode;
  /** What each failed disposer threw, in the order of disposal. */
  declare readonly errors: readonly unknown[];

  /** @internal */
  constructor(
    code: LifecycleCode,
    message: string,
    errors: readonly unknown[] = [],
    options?: ErrorOptions,
  ) {
    super(code, message, options);
    this.errors = errors;
  }
}

/** Thrown when a key, a provider, a class or the graph as a whole is declared wrongly. */
export class ValidationError extends DIError {
  declare readonly code: ValidationCode;
  /** Everything that `validate()` found, or the one mistake of any other call. */
  declare readonly problems: readonly Problem[];

  /** @internal */
  constructor(code: ValidationCode, message: string, problems: readonly Problem[]) {
    super(code, message);
    hide(this, { problems });
  }
}

function hide(target: object, fields: object): void {
  for (const [name, value] of Object.entries(fields)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

for (const [name, { prototype }] of Object.entries({
  DIError,
  ResolutionError,
  CircularDependencyError,
  LifecycleError,
  ValidationError,
})) {
  hide(prototype, { name, lineage: `${prototype.lineage ?? 'tenon-di'}/${name}` });
}

export function resolutionError(
  fault: Fault,
  chain: readonly Key[],
  options?: ErrorOptions,
): ResolutionError {
  const type = fault[0] === 'CIRCULAR_DEPENDENCY' ? CircularDependencyError : ResolutionError;
  return new type(fault, chain, options);
}

/** Creates the error for a single mistake in an argument or a declaration. */
export function invalid(
  code: ValidationCode,
  problem: string,
  remedy: string,
  key?: Key,
): ValidationError {
  const message = explain(problem, remedy);
  return new ValidationError(code, message, [{ code, chain: key ? [key] : [], message }]);
}

/** Creates the error for a use of `what`, such as "scope", after its disposal. */
export function disposed(what: string, chain?: readonly Key[]): LifecycleError {
  return new LifecycleError(
    'DISPOSED',
    explain(
      `The ${what} is disposed.`,
      'Await the work before disposal, or extend a scope with scope.waitUntil(promise).',
      chain,
    ),
  );
}
