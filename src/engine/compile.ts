import { amend, currentContext, storage, type Context } from '../context/ambient.js';
import { state } from '../context/state.js';
import { isWatched } from './events.js';
import { abort, closeFrame, openFrame, type Call, type Frame } from './frame.js';
import { generate, type Site } from './generate.js';
import { finish, resolve } from './interpret.js';
import type { Plan } from './plan.js';
import type { Entry } from './request.js';
import type { ScopeState } from './scope-state.js';
import type { FactoryResolver } from '../container/resolver.js';

/**
 * The graph of one key as a single function. It covers only the steps that go well. It opens no
 * frames, and notes only the site that it has reached; the frames are made from that when a
 * constructor calls a container, a step is unusual, or something throws. From there on the
 * interpreter's own rules apply, which is why both give the same results and errors.
 */
export class Program {
  declare readonly stamp: number;
  declare readonly sites: Site[];
  declare readonly code: ((scope: ScopeState | undefined) => unknown) | undefined;
  /** Whether it reads scoped instances. */
  declare needsScope: boolean;
  /** Whether it calls a factory, which could return a promise. */
  declare callsFactory: boolean;
  /** Whether it may come upon something async that a caller could have waited for. */
  declare mayWait: boolean;
  /** Whether it left out a provider only because that had not run yet. */
  declare provisional: boolean;

  // The state of the run. Runs never overlap, because a nested call is interpreted.
  declare site: number;
  declare scope: ScopeState | undefined;
  declare since: number;
  declare frames: Map<Site, Frame> | undefined;
  declare context: { frame?: Frame | undefined } | undefined;

  constructor(plan: Plan) {
    this.stamp = plan.registry.stamp();
    this.sites = [];
    this.needsScope = this.callsFactory = this.mayWait = this.provisional = false;
    this.site = this.since = 0;
    this.scope = this.frames = this.context = undefined;
    this.code = generate(plan, this);
  }

  run(scope: ScopeState | undefined): unknown {
    this.scope = scope;
    this.since = state.clock;
    state.program = this;
    state.busy++;
    try {
      if (!this.callsFactory || !state.ambientUsed) return this.code!(scope);
      // Should a factory return a promise after all, `settle` tells this context whose it is.
      return storage.run((this.context = amend({}) as Context), this.code!, scope);
    } catch (thrown) {
      throw this.site < 0 ? thrown : abort(this.frame(), thrown, true);
    } finally {
      state.busy--;
      state.program = this.scope = undefined;
      if (this.frames !== undefined || this.context !== undefined) this.tidy();
    }
  }

  private tidy(): void {
    for (const frame of this.frames?.values() ?? []) if (!frame.flight) closeFrame(frame);
    this.frames = this.context = undefined;
  }

  private call(): Call {
    return { wait: false, layers: undefined, journal: undefined, since: this.since };
  }

  /** The frame that the interpreter would have at `site`. */
  frame(site = this.sites[this.site < 0 ? ~this.site : this.site]!): Frame {
    const frames = (this.frames ??= new Map());
    let frame: Frame | undefined = frames.get(site);
    if (!frame) {
      frame = openFrame(site.plan, this.scope, site.parent && this.frame(site.parent), this.call());
      frames.set(site, Object.assign(frame, { at: this.since }));
    }
    return frame;
  }

  /** Leaves the whole step at a site to the interpreter. */
  interpret(index: number): unknown {
    const { plan, parent } = this.sites[index]!;
    // The interpreter's errors are complete. A negative site keeps `run` from wrapping them.
    this.site = ~(parent?.index ?? index);
    return resolve(plan, this.scope, parent && this.frame(parent), this.call());
  }

  /** Leaves it to the interpreter to take a result that needs more than storing. */
  settle(index: number, result: unknown, resolver?: FactoryResolver): unknown {
    const frame = this.frame(this.sites[index]);
    this.site = ~index;
    try {
      return finish(frame, result);
    } finally {
      if (frame.flight && resolver) resolver.frame = frame;
      if (frame.flight && this.context) this.context.frame = frame;
    }
  }
}

/** The compiled graph for a call, if it is hot and nothing about the call needs the interpreter. */
export function programFor(plan: Plan, entry: Entry): Program | undefined {
  const { registry, recipe } = plan;
  const { scope } = entry;
  if (entry.caller || entry.layers || recipe.lifetime === 'singleton' || state.program) return;
  let { program } = plan;
  if (program?.provisional && ++plan.calls > state.hotAfter * 16) program = undefined;
  if (program?.stamp !== registry.stamp()) {
    if (!registry.settings.jit || recipe.read || ++plan.calls <= state.hotAfter) return;
    plan.calls = 0;
    program = plan.program = new Program(plan);
  }
  const fits =
    program.code &&
    !isWatched(registry) &&
    !(entry.wait && (program.mayWait || state.layers.length > 0)) &&
    (scope ? scope.registry === registry && isOpen(scope) : !program.needsScope) &&
    (currentContext()?.ambient?.scope ?? scope) === scope;
  return fits ? program : undefined;
}

function isOpen(scope: ScopeState | undefined): boolean {
  return (
    !scope ||
    (scope.closingAt === 0 && (scope.outer ? isOpen(scope.outer) : scope.registry.closingAt === 0))
  );
}
