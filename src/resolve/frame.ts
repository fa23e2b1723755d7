import { currentContext, type Context } from '../context/context.js';
import { shared, state } from '../context/state.js';
import { nameOf } from '../errors/wording.js';
import type { Key } from '../keys/key.js';
import type { Owner, Task } from '../lifecycle/owner.js';
import type { Binding, Registry } from '../registry/registry.js';
import { ResolvedDependencies } from '../registry/resolved-dependencies.js';
import type { Pending } from './pending.js';
import type { ScopeState } from './scope-state.js';

/**
 * Where a resolution starts: a container, a scope, or an injected resolver or lazy edge. A lazy
 * edge is what `lazy`, `lazyAsync` or `lazyProxy` injects. Parameters of this type are named
 * `from`.
 */
export interface Origin {
  readonly registry: Registry;
  readonly scopeState: ScopeState | undefined;
  /**
   * These three are set only on an injected resolver or lazy edge: its kind, and the construction
   * and the key that it was injected into.
   */
  readonly kind?: string | undefined;
  frame?: Frame | undefined;
  readonly key?: Key | undefined;
}

/** One `get` or `getAsync` in progress. Its settings apply to everything that it builds. */
export interface Resolution {
  /** Whether the caller can wait for async providers. */
  readonly wait: boolean;
  /**
   * When the outermost resolution began, by `state.clock`. A disposal that begins after this time
   * lets the resolution finish.
   */
  readonly since: number;
  readonly overrides?: readonly Owner[] | undefined;
  readonly start?: Start | undefined;
  /**
   * The ancestors that must also record the dependencies that this resolution asks for at run time.
   */
  readonly dependents?: readonly Binding[] | undefined;
  /** If the origin is an injected resolver or lazy edge: the key that it was injected into. */
  readonly from?: Key | undefined;
  readonly isLazy?: boolean;
}

/**
 * Who needs a dependency: the frame of a construction, or a resolution that has just begun.
 * Parameters of this type are named `by`, as in "needed by".
 */
export interface ResolutionContext {
  /** The scope that it resolves in. */
  readonly scope: ScopeState | undefined;
  /** The construction that needs the dependency, if there is one. */
  readonly frame: Frame | undefined;
  readonly resolution: Resolution;
}

/**
 * What the interpreter knows of a `start()` in progress. The start co-owns the singletons that it
 * builds, and is told what other callers resolve, so that a failed start disposes only its own.
 */
export interface Start extends Owner {
  readonly hasFailed: boolean;
  /** Returns the container if its disposal began during the start, which then builds nothing new. */
  interruptedBy(): Owner | undefined;
  noteResolution(binding: Binding): void;
}

/**
 * What the interpreter knows of overrides. In a resolution that sees an override, the interpreter
 * calls this `obtain` and this `keep` in place of the usual ones.
 */
export interface Overrider {
  visibleTo(from: Origin, caller: Frame | undefined): readonly Owner[] | undefined;
  replaces(binding: Binding, overrides: readonly Owner[]): boolean;
  obtain(binding: Binding, by: ResolutionContext): unknown;
  keep(frame: Frame, result: unknown): unknown;
  close(frame: Frame): void;
}

/**
 * A linked list of the scopes that the running code has entered with `run` or `runInScope`,
 * innermost first. The innermost one that a container may use is its ambient scope.
 */
export interface Ambient {
  readonly scope: ScopeState;
  readonly outer: Ambient | undefined;
  /** When it was entered. */
  readonly at: number;
  /** Whether the function that entered it has yet to return. */
  isRunning: boolean;
}

/** The fields that the interpreter keeps in async context, so that they survive an `await`. */
export interface AsyncContext extends Context {
  ambient?: Ambient | undefined;
  /** The construction whose factory started this call chain. It is ignored once it is done. */
  frame?: Frame | undefined;
  /**
   * The factory that called `listen()`. Requests inherit its async context, but are not its
   * dependencies.
   */
  server?: Frame | undefined;
  /** The overrides that only this call chain sees. */
  overrides?: readonly Owner[] | undefined;
}

/**
 * One construction in progress. Through `parent`, frames form the path from the requested key. A
 * frame that waits for a promise is suspended, and is then a task of its owners.
 */
export class Frame implements Task, ResolutionContext {
  /** The nearest singleton or scoped construction, this one included. */
  readonly cachingAncestor: Frame | undefined;
  /** The record of the nearest singleton construction, this one included. */
  readonly resolvedDeps: ResolvedDependencies | undefined;
  readonly depth: number;
  /** When it began, by `state.clock`. */
  at = state.clock;
  /** When it began in milliseconds, or 0 if there is no listener. */
  began = 0;
  done = false;

  deps: readonly Binding[] | undefined = undefined;
  args: unknown[] | undefined = undefined;
  /** How many of `deps` it has asked for so far. */
  asked = 0;
  /** How many of its arguments are still pending. */
  awaited = 0;

  // These are set while the construction is suspended, waiting for a promise.
  pending: Pending | undefined = undefined;
  owners: readonly Owner[] | undefined = undefined;
  /** The constructions, other than its parent, that wait for it. */
  waiters: Frame[] | undefined = undefined;
  cancelledBy: Owner | undefined = undefined;

  constructor(
    readonly binding: Binding,
    /** The scope that it resolves in. A singleton, and a transient built for one, has none. */
    readonly scope: ScopeState | undefined,
    /**
     * Cleared when it is done, so that a factory's background work does not keep a request's frames
     * alive.
     */
    public parent: Frame | undefined,
    /** Replaced when the overrides that apply to the construction change. */
    public resolution: Resolution,
  ) {
    const { lifetime } = binding.definition;
    this.resolvedDeps =
      lifetime === 'singleton' ? new ResolvedDependencies(binding) : parent?.resolvedDeps;
    this.cachingAncestor = lifetime === 'transient' ? parent?.cachingAncestor : this;
    this.depth = parent ? parent.depth + 1 : 1;
  }

  get frame(): Frame {
    return this;
  }

  get cachingBinding(): Binding {
    return (this.cachingAncestor ?? this).binding;
  }

  label(): string {
    return nameOf(this.binding.key ?? { name: 'a list of dependencies' });
  }

  settled(): Promise<void> {
    return this.pending!.settled();
  }
}

/** What is in progress, in the whole process. */
export const running = shared('running', () => ({
  /** The interpreted construction whose constructor or factory is on the stack. */
  frame: undefined as Frame | undefined,
  /** The compiled factory that is on the stack. It creates frames only on demand. */
  compiled: undefined as { frame(): Frame } | undefined,
  /**
   * How many constructions, compiled factories, starts and process-wide overrides are in progress.
   */
  busy: 0,
  /**
   * How many starts and process-wide overrides there are. While there is one, no resolution may
   * take a shortcut.
   */
  observers: 0,
  starts: new Set<Start>(),
  /** Set by the first override. */
  overrider: undefined as Overrider | undefined,
}));

/**
 * Returns the construction that the running code is part of, from the stack or else from async
 * context.
 */
export function currentFrame(): Frame | undefined {
  if (running.busy === 0) return undefined;
  const frame = running.frame ?? running.compiled?.frame() ?? currentContext<AsyncContext>()?.frame;
  return frame?.done ? undefined : frame;
}

/**
 * Whether nothing has to record a resolution that begins now. That is so outside any construction,
 * while there is no start and no process-wide override.
 */
export function isUnobserved(): boolean {
  return running.busy === 0 || (running.observers === 0 && !currentFrame());
}

export function pathTo(frame: Frame | undefined): Binding[] {
  const bindings: Binding[] = [];
  for (; frame; frame = frame.parent) bindings.push(frame.binding);
  return bindings.reverse();
}
