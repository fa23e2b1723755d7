import type { FactoryResolver } from '../../container/resolver.js';
import { copyContext, storage, type Context } from '../../context/ambient.js';
import { state, type Shortcut } from '../../context/state.js';
import { isOpen } from '../../lifecycle/admit.js';
import type { Plan } from '../registry/plan.js';
import { isWatched } from '../resolve/events.js';
import { abort, closeFrame, openFrame, plainCall, type Frame } from '../resolve/frame.js';
import { finish, resolve } from '../resolve/interpret.js';
import { disposerOf, hasCheck } from '../resolve/keep.js';
import type { ScopeState } from '../resolve/scope-state.js';
import { storeOwned } from '../resolve/store.js';
import { generate } from './generate.js';
import { unfold, type Site, type Unfolded } from './unfold.js';
import { walk } from './walk.js';

export type Code = (scope: ScopeState | undefined) => unknown;

/**
 * The graph of one hot key. It covers only the steps that go well. It opens no frames, and notes
 * only the site that it has reached; the frames are made from that when a constructor calls a
 * container, a step is unusual, or something throws. From there on the interpreter's own rules
 * apply, which is why both give the same results and errors.
 */
export class Program implements Shortcut {
  declare readonly stamp: number;
  declare readonly graph: Unfolded;
  declare readonly code: Code;

  // The state of the run.
  /** The index of the site reached, with its bits inverted while the interpreter has the step. */
  declare site: number;
  declare interrupted: boolean;
  declare scope: ScopeState | undefined;
  declare since: number;
  declare frames: Map<Site, Frame> | undefined;
  declare context: { frame?: Frame | undefined } | undefined;

  constructor(plan: Plan, graph: Unfolded) {
    this.stamp = plan.registry.stamp();
    this.graph = graph;
    this.site = this.since = 0;
    this.interrupted = false;
    this.scope = this.frames = this.context = undefined;
    const root = graph.sites[0]!;
    this.code = (plan.registry.settings.jit && generate(this)) || ((s) => walk(this, root, s));
  }

  run(scope: ScopeState | undefined): unknown {
    this.scope = scope;
    this.interrupted = false;
    this.since = state.clock;
    state.shortcut = this;
    state.busy++;
    try {
      if (!state.ambientUsed || !this.graph.callsFactory) return this.code(scope);
      // Should a factory return a promise after all, `settle` tells this context whose it is.
      return storage.run((this.context = copyContext()), this.code, scope);
    } catch (thrown) {
      throw this.site < 0 ? thrown : abort(this.frame(), thrown, true);
    } finally {
      state.busy--;
      state.shortcut = this.scope = this.context = undefined;
      if (this.frames !== undefined) this.closeFrames();
    }
  }

  private closeFrames(): void {
    for (const frame of this.frames!.values()) if (!frame.flight) closeFrame(frame);
    this.frames = undefined;
  }

  /** The frame that the interpreter would have at `site`. */
  frame(site = this.graph.sites[this.site < 0 ? ~this.site : this.site]!): Frame {
    const frames = (this.frames ??= new Map());
    let frame: Frame | undefined = frames.get(site);
    if (!frame) {
      frame = openFrame(
        site.plan,
        this.scope,
        site.parent && this.frame(site.parent),
        plainCall(this.since),
      );
      frame.at = this.since;
      frames.set(site, frame);
    }
    return frame;
  }

  /** Leaves the whole step at a site to the interpreter, whose errors need no wrapping. */
  interpret(index: number): unknown {
    const { plan, parent } = this.graph.sites[index]!;
    this.site = ~(parent?.index ?? index);
    return resolve(plan, this.scope, parent && this.frame(parent), plainCall(this.since));
  }

  /** Leaves it to the interpreter to take a result that needs more than storing. */
  settle(index: number, result: unknown, firstArgument: unknown): unknown {
    const site = this.graph.sites[index]!;
    const { plan } = site;
    // The usual reason to be here, and one that needs no frame: a scoped class with a disposer.
    const isPlain = site.source === 'slot' && plan.recipe.kind === 'class' && !hasCheck(plan);
    if (isPlain && !this.interrupted) {
      storeOwned(result, plan, this.scope!, disposerOf(plan, result));
      return result;
    }
    const frame = this.frame(site);
    this.site = ~index;
    try {
      return finish(frame, result);
    } finally {
      if (frame.flight) {
        if (site.deps[0]?.source === 'resolver') (firstArgument as FactoryResolver).frame = frame;
        if (this.context) this.context.frame = frame;
      }
    }
  }
}

/** Counts a call of `plan`, and gives it a program once it is hot. */
function warm(plan: Plan): Program | undefined {
  const { program, recipe } = plan;
  const isCurrent = program?.stamp === plan.registry.stamp();
  if (recipe.read || recipe.lifetime === 'singleton' || isWatched(plan.registry)) return undefined;
  if (++plan.calls <= state.hotAfter * (isCurrent ? 16 : 1)) return isCurrent ? program : undefined;
  plan.calls = 0;
  try {
    return (plan.program = new Program(plan, unfold(plan)));
  } catch {
    // A `deps` function threw. The interpreter reports it.
    return undefined;
  }
}

/** Whether `plan` has a program that is up to date, and is as good as it will get. */
export function isSettled({ program, registry }: Plan): boolean {
  return program !== undefined && program.stamp === registry.stamp() && !program.graph.provisional;
}

/** Whether the program of `plan` can serve a call that has no caller, no overrides and an open home. */
export function fits(
  { registry, program }: Plan,
  scope: ScopeState | undefined,
  context: Context | undefined,
  wait: boolean,
): boolean {
  const { mayWait, needsScope } = program!.graph;
  return (
    !(wait && mayWait) &&
    (scope === undefined ? !needsScope : scope.registry === registry) &&
    (context?.ambient?.scope ?? scope) === scope
  );
}

/** The program for such a call, if the key is hot and the program fits. */
export function programFor(
  plan: Plan,
  scope: ScopeState | undefined,
  context: Context | undefined,
  wait: boolean,
): Program | undefined {
  const program = isSettled(plan) ? plan.program : warm(plan);
  return program && isOpen(scope ?? plan.registry) && fits(plan, scope, context, wait)
    ? program
    : undefined;
}
