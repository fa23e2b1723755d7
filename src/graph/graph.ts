import type { ErrorCode } from '../errors/errors.js';
import type { Lifetime } from '../keys/lifetime.js';

/** One node of a {@link Graph}: a provider, or a key that is needed but has no provider. */
export interface GraphNode {
  /** Identifies the node within its graph. Use it rather than `name`, which can repeat. */
  readonly id: string;
  /** The name of the key, as error messages print it. */
  readonly name: string;
  /** The kind of provider. A `multi` has edges to its members, and a `decorator` to what it wraps. */
  readonly kind:
    | 'class'
    | 'factory'
    | 'resource'
    | 'value'
    | 'alias'
    | 'assisted'
    | 'supplied'
    | 'multi'
    | 'decorator'
    | 'mock'
    | 'missing';
  /** Absent on `alias`, `multi` and `missing` nodes, which hold no instance. */
  readonly lifetime?: Lifetime;
  /** The name of the scope that a scoped instance lives in. */
  readonly scope?: string;
  /** The name of the class in `useClass`, where it differs from the key's. */
  readonly className?: string;
  /** The name of the module that registered it. */
  readonly module?: string;
  /** Where it is registered, in a graph that was read from source. Lines count from 1. */
  readonly location?: { readonly path: string; readonly line: number };
}

/** One dependency in a {@link Graph}: the node with the id `from` needs the node with the id `to`. */
export interface GraphEdge {
  readonly from: string;
  readonly to: string;
  /** A `runtime` edge is not declared in `deps`. A constructor or factory resolves it itself. */
  readonly kind: 'direct' | 'optional' | 'lazy' | 'runtime';
}

/** A wiring mistake that `container.validate()` would report, with the nodes that it involves. */
export interface GraphProblem {
  readonly code: ErrorCode;
  readonly message: string;
  /** The ids of the nodes that lead to it, outermost first. */
  readonly path: readonly string[];
}

/** A container's wiring as plain JSON, from `describeGraph`. It never contains a provided value. */
export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly problems: readonly GraphProblem[];
}
