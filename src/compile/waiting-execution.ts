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
 * A run for a call that can wait. The usual request waits for one async instance of its scope, such
 * as a transaction. The constructions over that are only noted, with their arguments so far, and are
 * made when it arrives. If anything else happens meanwhile, or anyone asks what the scope is
 * building, `list` suspends them as the interpreter would have, and it has them from there on.
 */
export class WaitingExecution extends Execution {
  /** Cleared by `list`. */
  private isDeferring = true;
  /** The arguments of each node that is waiting for some. */
  private readonly args: (unknown[] | undefined)[];
  /** What stands for the value of each node that has none yet. */
  private readonly pendings: (Pending | undefined)[];
  /** Whether the parent of each node has yet to be given its value, or told to wait for it. */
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
    // What threw has left the root with nothing to wait for.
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

  /** Takes a later mention of an instance that is not there yet. */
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
    // A deferred factory has turned out to be async. Its parent is told in its turn.
    if (this.isOwed[index]) return (this.list(), WAITING);
    if (!isOwn || !isFirst || this.engine.state.interrupted) this.list();
    if (this.isDeferring) {
      scope.unlisted?.list();
      scope.unlisted = this;
      result.take((hasFailed, value) => {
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
    if (standIn) pending.take((hasFailed, result) => standIn.settle(hasFailed, result));
    else this.pendings[index] = pending;
  }

  defer(index: number, args: unknown[]): unknown {
    const node = this.tree.nodes[index]!;
    this.args[index] = args;
    // Whoever asks for it must look for it among the scope's tasks.
    node.binding.active++;
    if (!this.isDeferring) this.suspend(node);
    return this.owe(node);
  }

  /** Takes a node off the deferred ones, and gives its arguments. */
  private undefer({ index, binding }: Node): unknown[] {
    const args = this.args[index]!;
    this.args[index] = undefined;
    binding.active--;
    return args;
  }

  /** Hands every deferred construction to the interpreter, in the order that it would have met them. */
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

  /** Has the frame of the node's parent wait for it. */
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

  /** Gives the result of a node to those that wait for it, in the order that they asked. */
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
