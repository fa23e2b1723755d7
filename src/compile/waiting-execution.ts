import type { Origin } from '../resolve/frame.js';
import type { Pending } from '../resolve/pending.js';
import type { ScopeState } from '../resolve/scope-state.js';
import { Execution } from './execution.js';
import { WAITING, type Code } from './generate.js';
import type { Engine, Node, Tree } from './unfold.js';

const NONE: readonly undefined[] = [];

export interface WaitingCode {
  readonly start: Code;
  readonly resume: Code;
}

/**
 * One run of generated code for a resolution that can wait. A typical request waits for one async
 * scoped instance, such as a transaction. The constructions that depend on it are deferred: only
 * their arguments so far are stored, and they run when the instance arrives. If anything else
 * happens meanwhile, or other code asks for the scope's tasks, `list` turns them into suspended
 * frames, and the interpreter takes over.
 */
export class WaitingExecution extends Execution {
  /** Whether it still defers constructions itself. `list` ends that. */
  private isDeferring = true;
  /** By node: the arguments so far of a deferred construction. */
  private readonly args: (unknown[] | undefined)[];
  /** By node: the `Pending` of a value that has yet to arrive. */
  private readonly pendings: (Pending | undefined)[];
  /** By node: whether its parent has neither received its value nor been made to wait for it. */
  private readonly isOwed: (boolean | undefined)[];

  constructor(
    engine: Engine,
    tree: Tree,
    private readonly code: WaitingCode,
  ) {
    super(engine, tree, true);
    this.args = new Array(tree.nodes.length);
    this.pendings = new Array(tree.nodes.length);
    this.isOwed = new Array(tree.nodes.length);
  }

  start(scope: ScopeState | undefined): unknown {
    const result = this.run(this.code.start, scope);
    return result === WAITING ? this.pendingOf(this.tree.nodes[0]!) : result;
  }

  protected override end(): void {
    // If the root is not deferred, the code has thrown. The interpreter must finish what was
    // deferred.
    if (!this.args[0] && this.scope!.unlisted === this) this.list();
    const { frames = NONE, args } = this;
    for (let i = 0; i < frames.length; i++) {
      const frame = frames[i];
      if (frame !== undefined && args[i] === undefined && !frame.pending)
        this.engine.closeFrame(frame);
    }
  }

  override interpret(index: number): unknown {
    return this.take(index, super.interpret(index));
  }

  override settle(index: number, result: unknown, args?: unknown[], origin?: Origin): unknown {
    return this.take(index, super.settle(index, result, args, origin));
  }

  /** Handles a second or later node of a scoped instance that has yet to arrive. */
  mention(index: number): unknown {
    return this.isDeferring ? this.owe(this.tree.nodes[index]!) : this.interpret(index);
  }

  private take(index: number, result: unknown): unknown {
    if (!this.engine.Pending.is(result)) return result;
    const node = this.tree.nodes[index]!;
    const scope = this.scope!;
    const isOwn =
      node.source === 'slot' && (node.binding.definition.scope ?? scope.name) === scope.name;
    const isFirst = scope.unlisted !== this && node.mentions[0] === node && node.parent;
    this.link(node, result);
    // A deferred factory has returned a promise. `list` makes its parent wait for that.
    if (this.isOwed[index]) return (this.list(), WAITING);
    if (!isOwn || !isFirst || this.engine.state.interrupted) this.list();
    if (this.isDeferring) {
      scope.unlisted?.list();
      scope.unlisted = this;
      result.onSettled((hasFailed, value) => {
        if (!this.isDeferring) return;
        this.pendings[index] = undefined;
        this.pass(node, hasFailed, value);
      });
    }
    return this.owe(node);
  }

  private owe(node: Node): unknown {
    if (this.isDeferring) this.isOwed[node.index] = true;
    else this.tellParent(node);
    return WAITING;
  }

  private pendingOf({ index }: Node): Pending {
    return (this.pendings[index] ??= new this.engine.Pending());
  }

  private link({ index }: Node, pending: Pending): void {
    const standIn = this.pendings[index];
    if (standIn) pending.onSettled((hasFailed, result) => standIn.settle(hasFailed, result));
    else this.pendings[index] = pending;
  }

  defer(index: number, args: unknown[]): unknown {
    const node = this.tree.nodes[index]!;
    this.args[index] = args;
    // This makes other callers look among the scope's tasks, and not build a second instance.
    node.binding.active++;
    if (!this.isDeferring) this.suspend(node);
    return this.owe(node);
  }

  /** Ends the deferral of a node, and returns its arguments. */
  private undefer({ index, binding }: Node): unknown[] {
    const args = this.args[index]!;
    this.args[index] = undefined;
    binding.active--;
    return args;
  }

  /**
   * Hands every deferred construction to the interpreter, in the order that it would have suspended
   * them.
   */
  list(): void {
    if (!this.isDeferring) return;
    this.stopDeferring();
    const visit = (node: Node): void => {
      node.deps.forEach(visit);
      if (this.args[node.index]) this.suspend(node);
      if (this.isOwed[node.index]) this.tellParent(node);
    };
    visit(this.tree.nodes[0]!);
  }

  private stopDeferring(): void {
    this.isDeferring = false;
    if (this.scope!.unlisted === this) this.scope!.unlisted = undefined;
  }

  private suspend(node: Node): void {
    const args = this.undefer(node);
    const deps = node.deps.map(({ binding }) => binding);
    const frame = Object.assign(this.frame(node), { args, deps, asked: deps.length });
    this.link(node, this.engine.suspend(frame));
  }

  /** Makes the frame of the node's parent wait for the node. */
  private tellParent(node: Node): void {
    const { awaitArgument, suspendedOf, join, share } = this.engine;
    const { parent, binding, index, mentions } = node;
    if (!parent) return;
    const frame = this.frame(parent);
    let pending = mentions[0] === node ? this.pendingOf(node) : this.pendings[index];
    const target = pending ? undefined : suspendedOf(binding, this.scope)[0];
    pending ??= target ? join(target, frame) : share(this.pendingOf(mentions[0]!), binding, frame);
    awaitArgument(frame, node.position, pending);
  }

  /**
   * Passes the result of a node to its dependents, in the order that they asked, and runs those
   * that are ready.
   */
  private pass(node: Node, hasFailed: boolean, result: unknown): void {
    if (hasFailed) this.list();
    for (const mention of node.mentions) {
      const { parent } = mention;
      if (!parent) this.stopDeferring();
      else if (!this.engine.isOpen(this.scope)) this.list();
      if (!parent || !this.isDeferring) break;
      if (!this.isOwed[mention.index]) continue;
      this.isOwed[mention.index] = false;
      const args = this.args[parent.index]!;
      args[mention.position] = result;
      if (!args.includes(WAITING)) this.construct(parent);
    }
    this.pendings[node.index]?.settle(hasFailed, result);
  }

  private construct(node: Node): void {
    const { binding, index } = node;
    const args = this.undefer(node);
    this.at = index;
    let result: unknown;
    try {
      result = this.guard(this.code.resume, this.engine.isFactory(binding.definition), args);
    } catch (error) {
      return this.pass(node, true, error);
    }
    if (result === WAITING) return;
    if (this.frames?.[index]) this.engine.closeFrame(this.frames[index], 'create');
    this.pass(node, false, result);
  }
}
