import type { CompiledFactory } from '../resolve/hot.js';
import type { ScopeState } from '../resolve/scope-state.js';
import { Execution } from './execution.js';
import { generate, type Code } from './generate.js';
import type { Engine, Tree } from './unfold.js';
import { WaitingExecution, type WaitingCode } from './waiting-execution.js';

/**
 * The generated functions of one tree. The constructor throws if the runtime forbids `new
 * Function`.
 */
export class GeneratedFactory implements CompiledFactory {
  readonly isProvisional: boolean;
  private readonly code: Code;
  /** The code for a resolution in a scope that may have to wait. */
  private readonly waitingCode: WaitingCode | undefined;
  /**
   * Synchronous runs can share one execution. They never overlap, because a nested resolution is
   * interpreted.
   */
  private readonly execution: Execution;

  constructor(
    private readonly engine: Engine,
    private readonly tree: Tree,
  ) {
    this.isProvisional = tree.isProvisional;
    this.execution = new Execution(engine, tree, false);
    this.code = generate(engine, tree, this.execution);
    this.waitingCode =
      tree.mayWait && tree.needsScope
        ? { start: generate(engine, tree, 'start'), resume: generate(engine, tree, 'resume') }
        : undefined;
  }

  fits(scope: ScopeState | undefined, wait: boolean): boolean {
    const { mayWait, needsScope, layout } = this.tree;
    if (wait && mayWait && !this.waitingCode) return false;
    return scope ? scope.layout === layout : !needsScope;
  }

  run(scope: ScopeState | undefined, wait: boolean): unknown {
    if (!wait || !this.waitingCode) return this.execution.run(this.code, scope);
    return new WaitingExecution(this.engine, this.tree, this.waitingCode).start(scope);
  }
}
