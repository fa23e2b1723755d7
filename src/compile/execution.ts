import type {
  ResolutionContext,
  Resolution,
  AsyncContext,
  Frame,
  Origin,
} from '../resolve/frame.js';
import type { ScopeState } from '../resolve/scope-state.js';
import type { Code } from './generate.js';
import type { Engine, Node, Tree } from './unfold.js';

/**
 * One run of generated code. That code handles only the steps that go well. It opens no frames, and
 * only records which node it has reached. When a constructor calls a container, returns something
 * unusual or throws, this class creates the frames from that node, and the interpreter's rules
 * apply. That is why compiled and interpreted code give the same results and errors.
 */
export class Execution {
  /**
   * The index of the node that the code has reached. It is `~index` while the interpreter resolves
   * a child.
   */
  at = 0;
  protected scope: ScopeState | undefined = undefined;
  /** The frames that have been created, by node index. */
  protected frames: (Frame | undefined)[] | undefined = undefined;
  private since = 0;
  private began = 0;
  private resolution: Resolution | undefined = undefined;
  private context: AsyncContext | undefined = undefined;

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

  /**
   * Runs generated code, and turns what a constructor or a factory throws into a resolution error.
   */
  protected guard(code: Code, callsFactory: boolean, args?: unknown[]): unknown {
    const { state, running, storage } = this.engine;
    state.interrupted = false;
    running.compiled = this;
    running.busy++;
    try {
      if (!callsFactory || !state.contextStays) return code(this.scope, this, args);
      // If a factory returns a promise after all, `settle` puts its frame into this context.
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

  /**
   * Returns the frame that the interpreter would have at `node`, creating it and its ancestors if
   * need be.
   */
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

  /** Whether the scope already has a suspended construction of the binding at that node. */
  isUnderWay(index: number): boolean {
    const { tasks, unlisted } = this.scope!;
    if (unlisted !== (this as object)) unlisted?.list();
    const { binding } = this.tree.nodes[index]!;
    if (tasks)
      for (const task of tasks.list()) if ((task as Frame).binding === binding) return true;
    return false;
  }

  /** Lets the interpreter resolve a node, with all its dependencies. */
  interpret(index: number): unknown {
    const node = this.tree.nodes[index]!;
    this.at = ~(node.parent?.index ?? index);
    return this.engine.resolve(node.binding, this.contextOf(node));
  }

  /**
   * Handles a result that needs more than caching, such as a promise or a disposable. `origin`
   * belongs to the resolver that the factory received, if it got one.
   */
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
      // When `get` throws because it cannot wait, the async construction continues in the
      // background.
      if (frame.pending) this.at = ~index;
      throw thrown;
    } finally {
      if (frame.pending && origin) origin.frame = frame;
      if (frame.pending && this.context) this.context.frame = frame;
    }
  }
}
