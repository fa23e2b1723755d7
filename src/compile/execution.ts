import type {
  ResolutionContext,
  Resolution,
  CallContext,
  Frame,
  Origin,
} from '../resolve/frame.js';
import type { ScopeState } from '../resolve/scope-state.js';
import type { Code } from './generate.js';
import type { Engine, Node, Tree } from './unfold.js';

/**
 * One run of generated code, which covers only the steps that go well. It opens no frames, and notes
 * only the node that it has reached; the frames are made from that when a constructor calls a
 * container, a step is unusual, or something throws. From there on the interpreter's own rules
 * apply, which is why both give the same results and errors.
 */
export class Execution {
  /** The index of the node reached, with its bits inverted while the interpreter has the step. */
  at = 0;
  protected scope: ScopeState | undefined = undefined;
  /** By node. */
  protected frames: (Frame | undefined)[] | undefined = undefined;
  private since = 0;
  private began = 0;
  private resolution: Resolution | undefined = undefined;
  private context: CallContext | undefined = undefined;

  constructor(
    protected readonly engine: Engine,
    protected readonly tree: Tree,
    private readonly wait: boolean,
  ) {}

  run(code: Code, scope: ScopeState | undefined): unknown {
    this.scope = scope;
    this.since = this.engine.state.clock;
    if (this.tree.isTimed) this.began = performance.now();
    try {
      return this.guard(code, this.tree.callsFactory);
    } finally {
      this.end();
    }
  }

  protected end(): void {
    if (this.frames)
      for (const frame of this.frames) if (frame && !frame.pending) this.engine.closeFrame(frame);
    this.scope = this.frames = this.resolution = undefined;
  }

  /** Runs code that calls the user's. */
  protected guard(code: Code, callsFactory: boolean, args?: unknown[]): unknown {
    const { state, running, storage } = this.engine;
    state.interrupted = false;
    running.compiled = this;
    running.busy++;
    try {
      if (!callsFactory || !state.contextStays) return code(this.scope, this, args);
      // Should a factory return a promise after all, `settle` tells this context whose it is.
      return storage.run((this.context = this.engine.copyContext()), code, this.scope, this, args);
    } catch (thrown) {
      throw this.at < 0 ? thrown : this.engine.abort(this.frame(), thrown, true);
    } finally {
      running.busy--;
      running.compiled = this.context = undefined;
    }
  }

  private contextOf({ parent }: Node): ResolutionContext {
    if (parent) return this.frame(parent);
    return {
      scope: this.scope,
      frame: undefined,
      resolution: (this.resolution ??= { wait: this.wait, since: this.since }),
    };
  }

  /** The frame that the interpreter would have at `node`. */
  frame(node = this.tree.nodes[this.at < 0 ? ~this.at : this.at]!): Frame {
    const frames = (this.frames ??= new Array(this.tree.nodes.length));
    let frame: Frame | undefined = frames[node.index];
    if (!frame) {
      frame = frames[node.index] = this.engine.openFrame(
        node.binding,
        this.scope,
        this.contextOf(node),
        this.began,
      );
      frame.at = this.since;
    }
    return frame;
  }

  /** Whether the scope has a construction of that node's binding in the background already. */
  isUnderWay(index: number): boolean {
    const { tasks, unlisted } = this.scope!;
    if (unlisted !== (this as object)) unlisted?.list();
    const { binding } = this.tree.nodes[index]!;
    if (tasks)
      for (const task of tasks.list()) if ((task as Frame).binding === binding) return true;
    return false;
  }

  /** Leaves the whole step at a node to the interpreter, whose errors need no wrapping. */
  interpret(index: number): unknown {
    const node = this.tree.nodes[index]!;
    this.at = ~(node.parent?.index ?? index);
    return this.engine.resolve(node.binding, this.contextOf(node));
  }

  /** Takes a result that needs more than storing. `origin` is that of a factory's resolver. */
  settle(index: number, result: unknown, args?: unknown[], origin?: Origin): unknown {
    const { engine } = this;
    const node = this.tree.nodes[index]!;
    if (node.needsNoFrame && !engine.state.interrupted) {
      if (node.source === 'slot') engine.keepInScope(node.binding, this.scope!, result);
      if (this.frames?.[index]) engine.closeFrame(this.frames[index], 'create');
      return result;
    }
    const frame = this.frame(node);
    frame.args = args;
    try {
      return engine.finish(frame, result);
    } catch (thrown) {
      // A construction that `get` cannot wait for goes on.
      if (frame.pending) this.at = ~index;
      throw thrown;
    } finally {
      if (frame.pending && origin) origin.frame = frame;
      if (frame.pending && this.context) this.context.frame = frame;
    }
  }
}
