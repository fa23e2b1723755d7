import type { Call, CallContext, Frame, Requester } from '../resolve/frame.js';
import type { Program } from '../resolve/hot.js';
import type { ScopeState } from '../resolve/scope-state.js';
import type { Engine } from './engine.js';
import type { Code } from './generate.js';
import type { Node, Tree } from './unfold.js';

/**
 * Generated code covers only the steps that go well. It opens no frames, and notes only the node
 * that it has reached; the frames are made from that when a constructor calls a container, a step is
 * unusual, or something throws. From there on the interpreter's own rules apply, which is why both
 * give the same results and errors. Runs never overlap, because a nested call is interpreted.
 */
export class CompiledProgram implements Program {
  readonly isProvisional: boolean;
  private readonly code: Code;
  private readonly isTimed: boolean;

  /** The index of the node reached, with its bits inverted while the interpreter has the step. */
  at = 0;
  private scope: ScopeState | undefined = undefined;
  private since = 0;
  private began = 0;
  private frames: Map<Node, Frame> | undefined = undefined;
  private context: CallContext | undefined = undefined;

  constructor(
    private readonly engine: Engine,
    private readonly tree: Tree,
    generate: (program: CompiledProgram) => Code,
  ) {
    this.isProvisional = tree.isProvisional;
    this.isTimed = engine.isHeard(tree.nodes[0]!.plan.registry, 'error');
    this.code = generate(this);
  }

  fits(scope: ScopeState | undefined, wait: boolean): boolean {
    const { mayWait, needsScope, nodes } = this.tree;
    return !(wait && mayWait) && (scope ? scope.registry === nodes[0]!.plan.registry : !needsScope);
  }

  run(scope: ScopeState | undefined): unknown {
    const { state, running, storage, copyContext, abort, closeFrame } = this.engine;
    this.scope = scope;
    this.since = state.clock;
    if (this.isTimed) this.began = performance.now();
    state.interrupted = false;
    running.program = this;
    running.busy++;
    try {
      if (!state.contextStays || !this.tree.callsFactory) return this.code(scope);
      // Should a factory return a promise after all, `settle` tells this context whose it is.
      return storage.run((this.context = copyContext()), this.code, scope);
    } catch (thrown) {
      throw this.at < 0 ? thrown : abort(this.frame(), thrown, true);
    } finally {
      running.busy--;
      running.program = this.scope = this.context = undefined;
      this.frames?.forEach((frame) => frame.pending || closeFrame(frame));
      this.frames = undefined;
    }
  }

  private call(): Call {
    return { wait: false, since: this.since };
  }

  /** The frame that the interpreter would have at `node`. */
  frame(node = this.tree.nodes[this.at < 0 ? ~this.at : this.at]!): Frame {
    const frames = (this.frames ??= new Map());
    let frame: Frame | undefined = frames.get(node);
    if (!frame) {
      frame = this.engine.openFrame(
        node.plan,
        this.scope,
        node.parent && this.frame(node.parent),
        this.call(),
      );
      frame.at = this.since;
      frame.began &&= this.began;
      frames.set(node, frame);
    }
    return frame;
  }

  /** Leaves the whole step at a node to the interpreter, whose errors need no wrapping. */
  interpret(index: number): unknown {
    const { plan, parent } = this.tree.nodes[index]!;
    this.at = ~(parent?.index ?? index);
    return this.engine.resolve(plan, this.scope, parent && this.frame(parent), this.call());
  }

  /** Leaves it to the interpreter to take a result. `requester` is that of a factory's resolver. */
  settle(index: number, result: unknown, args?: unknown[], requester?: Requester): unknown {
    const { engine } = this;
    const node = this.tree.nodes[index]!;
    const { plan } = node;
    // The usual reason to be here, and one that needs no frame: a scoped class with a disposer.
    if (
      node.source === 'slot' &&
      plan.recipe.kind === 'class' &&
      !engine.hasCheck(plan) &&
      !engine.state.interrupted
    ) {
      engine.keepInScope(plan, this.scope!, result);
      return result;
    }
    const frame = this.frame(node);
    frame.args = args;
    this.at = ~index;
    try {
      return engine.finish(frame, result);
    } finally {
      if (frame.pending && requester) requester.frame = frame;
      if (frame.pending && this.context) this.context.frame = frame;
    }
  }
}
