import type { Binding } from '../registry/registry.js';
import type { CompiledFactory } from '../resolve/hot.js';
import { GeneratedFactory } from './generated-factory.js';
import { unfold, type Engine } from './unfold.js';

/** For a binding that is left to the interpreter until something changes. */
const NEVER: CompiledFactory = { isProvisional: false, fits: () => false, run() {} };

function compileBinding(engine: Engine, binding: Binding): CompiledFactory {
  try {
    const tree = unfold(engine, binding);
    if (!tree.nodes[0]!.isInline) return { ...NEVER, isProvisional: tree.isProvisional };
    return new GeneratedFactory(engine, tree);
  } catch {
    // The runtime refuses code generation, or a `deps` function threw, which the interpreter reports.
    return NEVER;
  }
}

/** Turns the graph of a hot binding into one function. It is absent from some builds. */
export const compile: typeof compileBinding | undefined = compileBinding;
