import type { Requester } from '../resolve/frame.js';
import type { Pending } from '../resolve/pending.js';
import type { ScopeState } from '../resolve/scope-state.js';
import type { Engine } from './engine.js';
import { Execution } from './execution.js';
import { WAITING, type Code } from './generate.js';
import type { Node, Tree } from './unfold.js';

/**
 * A run for a call that can wait. The usual request waits for one async instance of its scope, such
 * as a transaction. The constructions over that are only noted, with their arguments so far, and are
 * made when it arrives. If anything else happens meanwhile, or anyone asks what the scope is
 * building, `list` suspends them as the interpreter would have, and it has them from there on.
 */
export class WaitingExecution extends Execution {
  /** Cleared by `list`. */
  isDeferring = true;
  /** The arguments of each node that is waiting for some. */
  private readonly args: (unknown[] | undefined)[];
  /** What stands for the value of each node that has none yet. */
  private readonly pendings: (Pending | undefined)[];
  /** The node of the instance that it waits for. */
  private awaited: Node | undefined = undefined;

  constructor(engine: Engine, tree: Tree) {
    super(engine, tree, true);
    this.args = new Array(tree.nodes.length);
    this.pendings = new Array(tree.nodes.length);
  }

  override run(code: Code, scope: ScopeState | undefined): unknown {
    const result = super.run(code, scope);
    return result === WAITING ? this.pendingOf(this.tree.nodes[0]!) : result;
  }

  protected override end(): void {
    // What threw has left the root with nothing to wait for.
    if (!this.args[0]) this.list();
    this.frames?.forEach(
      (frame, i) => this.args[i] || frame!.pending || this.engine.closeFrame(frame!),
    );
  }

  override interpret(index: number): unknown {
    return this.take(index, super.interpret(index));
  }

  override settle(
    index: number,
    result: unknown,
    args?: unknown[],
    requester?: Requester,
  ): unknown {
    return this.take(index, super.settle(index, result, args, requester));
  }

  private take(index: number, result: unknown): unknown {
    if (!this.engine.Pending.is(result)) return result;
    const node = this.tree.nodes[index]!;
    const scope = this.scope!;
    this.link(node, result);
    const isOwn = node.source === 'slot' && (node.plan.recipe.scope ?? scope.name) === scope.name;
    if (this.awaited || !isOwn || node.mentions[0] !== node || !node.parent) this.list();
    if (!this.isDeferring) return WAITING;
    scope.unlisted?.list();
    scope.unlisted = this;
    this.awaited = node;
    result.take((hasFailed, value) => {
      if (!this.isDeferring) return;
      this.pendings[index] = undefined;
      this.pass(node, hasFailed, value);
    });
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
    node.plan.active++;
    if (!this.isDeferring) this.suspend(node);
    return WAITING;
  }

  /** Takes a node off the deferred ones, and gives its arguments. */
  private undefer({ index, plan }: Node): unknown[] {
    const args = this.args[index]!;
    this.args[index] = undefined;
    plan.active--;
    return args;
  }

  /** Hands every deferred construction to the interpreter. */
  list(): void {
    this.stopDeferring();
    const visit = (node: Node): void => {
      node.deps.forEach(visit);
      if (this.args[node.index]) this.suspend(node);
    };
    if (this.awaited) visit(this.tree.nodes[0]!);
  }

  private stopDeferring(): void {
    this.isDeferring = false;
    if (this.scope!.unlisted === this) this.scope!.unlisted = undefined;
  }

  private suspend(node: Node): void {
    const { receive, suspend, suspendedOf, join, share } = this.engine;
    const args = this.undefer(node);
    const frame = this.frame(node);
    frame.deps = node.deps.map(({ plan }) => plan);
    frame.args = args;
    node.deps.forEach((dep, i) => {
      const first = dep.mentions[0]!;
      if (args[i] !== WAITING) return receive(frame, args[i]);
      if (first === dep || this.pendings[dep.index]) return receive(frame, this.pendingOf(dep));
      const target = suspendedOf(dep.plan, this.scope).find(({ call }) => call === frame.call);
      receive(frame, target ? join(target, frame) : share(this.pendingOf(first), dep.plan, frame));
    });
    this.link(node, suspend(frame));
  }

  /** Gives the result of a node to those that wait for it, in the order that they asked. */
  private pass(node: Node, hasFailed: boolean, result: unknown): void {
    if (hasFailed) this.list();
    for (const mention of node.mentions) {
      const { parent } = mention;
      if (!parent) this.stopDeferring();
      else if (!this.engine.isOpen(this.scope)) this.list();
      if (!parent || !this.isDeferring) break;
      const args = this.args[parent.index];
      const place = parent.deps.indexOf(mention);
      if (args?.[place] !== WAITING) continue;
      args[place] = result;
      if (!args.includes(WAITING)) this.construct(parent);
    }
    this.pendings[node.index]?.settle(hasFailed, result);
  }

  private construct(node: Node): void {
    const { plan, index } = node;
    const args = this.undefer(node);
    const code = (): unknown => this.settle(index, this.engine.invoke({ plan, args }), args);
    this.at = index;
    let result: unknown;
    try {
      result = this.guard(code, this.engine.isFactory(plan.recipe));
    } catch (error) {
      return this.pass(node, true, error);
    }
    if (result !== WAITING) this.pass(node, false, result);
  }
}
