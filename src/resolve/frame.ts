import { currentContext, type Context } from '../context/context.js';
import { shared, state } from '../context/state.js';
import { nameOf } from '../errors/wording.js';
import type { Key } from '../keys/key.js';
import type { Owner, Task } from '../lifecycle/owner.js';
import type { Binding, Registry } from '../registry/registry.js';
import { ResolvedDependencies } from '../registry/resolved-dependencies.js';
import type { Pending } from './pending.js';
import type { ScopeState } from './scope-state.js';

/** Where a call comes in: a container, a scope, or something that a construction was given. */
export interface Origin {
  readonly registry: Registry;
  readonly scopeState: ScopeState | undefined;
  /** On what a construction was given: its kind, that construction, and the key that it builds. */
  readonly kind?: string | undefined;
  frame?: Frame | undefined;
  readonly key?: Key | undefined;
}

/** The terms of one call into a container. They hold for all that it builds. */
export interface Resolution {
  /** Whether the caller can wait for async providers. */
  readonly wait: boolean;
  /** When the outermost call began. */
  readonly since: number;
  readonly overrides?: readonly Owner[] | undefined;
  readonly start?: Start | undefined;
  /** The bindings further up that must also record what is asked for at run time. */
  readonly dependents?: readonly Binding[] | undefined;
  /** The key that holds the lazy edge or the resolver that the call came through. */
  readonly from?: Key | undefined;
  readonly isLazy?: boolean;
}

/** Who takes a step: a construction, or a call that has just been let in. */
export interface ResolutionContext {
  /** The scope that it resolves in. */
  readonly scope: ScopeState | undefined;
  /** The construction that the step is for, if any. */
  readonly frame: Frame | undefined;
  readonly resolution: Resolution;
}

/** The seam of `start()`: it co-owns the singletons that its calls build, and hears of all others. */
export interface Start extends Owner {
  readonly hasFailed: boolean;
  /** Returns the container if its disposal began during the start, which then builds nothing new. */
  interruptedBy(): Owner | undefined;
  noteResolution(binding: Binding): void;
}

/** The seam of overrides. It takes the interpreter's steps for a call that has some. */
export interface Overrider {
  visibleTo(from: Origin, caller: Frame | undefined): readonly Owner[] | undefined;
  replaces(binding: Binding, overrides: readonly Owner[]): boolean;
  obtain(binding: Binding, by: ResolutionContext): unknown;
  keep(frame: Frame, result: unknown): unknown;
  close(frame: Frame): void;
}

/** The scopes that a call chain has entered, innermost first. */
export interface Ambient {
  readonly scope: ScopeState;
  readonly outer: Ambient | undefined;
  /** When it was entered. */
  readonly at: number;
  /** Whether the function that entered it has yet to return. */
  isRunning: boolean;
}

export interface CallContext extends Context {
  ambient?: Ambient | undefined;
  /** The construction whose factory began this chain. It counts only until it is done. */
  frame?: Frame | undefined;
  /** The same, for a request. The factory may have begun to listen, and need not be waiting for it. */
  server?: Frame | undefined;
  /** The overrides confined to this chain. */
  overrides?: readonly Owner[] | undefined;
}

/** One construction under way. */
export class Frame implements Task, ResolutionContext {
  /** The nearest singleton or scoped construction, this one included. */
  readonly cachingAncestor: Frame | undefined;
  /** Those of the nearest singleton construction, this one included. */
  readonly resolvedDeps: ResolvedDependencies | undefined;
  readonly depth: number;
  /** When it began. */
  at = state.clock;
  /** When it began in real time, if anything is listening. */
  began = 0;
  done = false;

  deps: readonly Binding[] | undefined = undefined;
  args: unknown[] | undefined = undefined;
  /** How many dependencies it has asked for, and how many of those it is waiting for. */
  asked = 0;
  missing = 0;

  // Set while it goes on in the background.
  pending: Pending | undefined = undefined;
  owners: readonly Owner[] | undefined = undefined;
  /** The constructions, besides its parent, that wait for it. */
  waiters: Frame[] | undefined = undefined;
  cancelledBy: Owner | undefined = undefined;

  constructor(
    readonly binding: Binding,
    /** The scope that it resolves in. A singleton, and a transient built for one, has none. */
    readonly scope: ScopeState | undefined,
    /** Dropped when it is done: what a factory leaves running must not hold a request's frames. */
    public parent: Frame | undefined,
    /** Replaced when an override ends that it has not used. */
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

/** What is under way in the process. */
export const running = shared('running', () => ({
  /** The interpreted construction whose constructor or factory is on the stack. */
  frame: undefined as Frame | undefined,
  /** The compiled program that is on the stack. It makes frames only when it is asked to. */
  compiled: undefined as { frame(): Frame } | undefined,
  /** How many constructions, compiled factories, starts and overrides are under way. */
  busy: 0,
  /** How many of those are starts and overrides, which must hear of every call. */
  observers: 0,
  starts: new Set<Start>(),
  /** Set by the first override. */
  overrider: undefined as Overrider | undefined,
}));

/** The construction that the running code is part of. */
export function currentFrame(): Frame | undefined {
  if (running.busy === 0) return undefined;
  const frame = running.frame ?? running.compiled?.frame() ?? currentContext<CallContext>()?.frame;
  return frame?.done ? undefined : frame;
}

/** Whether a call made now has no caller, and nothing else that must hear of it. */
export function isUnobserved(): boolean {
  return running.busy === 0 || (running.observers === 0 && !currentFrame());
}

export function pathTo(frame: Frame | undefined): Binding[] {
  const bindings: Binding[] = [];
  for (; frame; frame = frame.parent) bindings.push(frame.binding);
  return bindings.reverse();
}
