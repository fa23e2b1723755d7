import type { Binding } from '../registry/registry.js';
import type { CompiledFactory } from '../resolve/hot.js';
import { GeneratedFactory } from './generated-factory.js';
import { unfold, type Engine } from './unfold.js';

/**
 * Stands for a binding that cannot be compiled. The interpreter resolves it until a provider
 * changes.
 */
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

/**
 * Compiles the graph of a hot binding into one function. Browser and edge builds have `undefined`
 * here.
 */
export const compile: typeof compileBinding | undefined = compileBinding;
