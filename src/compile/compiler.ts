import type { Plan } from '../registry/registry.js';
import type { Program } from '../resolve/hot.js';
import { CompiledProgram } from './program.js';
import { unfold, type Engine } from './unfold.js';

/** For a plan that is left to the interpreter until something changes. */
const NEVER: Program = { isProvisional: false, fits: () => false, run() {} };

function compilePlan(engine: Engine, plan: Plan): Program {
  try {
    const tree = unfold(engine, plan);
    if (!tree.nodes[0]!.isInline) return { ...NEVER, isProvisional: tree.isProvisional };
    return new CompiledProgram(engine, tree);
  } catch {
    // The runtime refuses code generation, or a `deps` function threw, which the interpreter reports.
    return NEVER;
  }
}

/** Turns the graph of a hot plan into one function. It is absent from some builds. */
export const compile: typeof compilePlan | undefined = compilePlan;
