import type { ErrorCode } from '../errors/errors.js';
import type { Lifetime } from '../keys/lifetime.js';

/** A provider, or a key that is asked for and has none. */
export interface GraphNode {
  /** Unique in its graph, which a name need not be. */
  readonly id: string;
  readonly name: string;
  /** A `multi` node leads to its members, and a `decorator` to what it wraps. */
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

/** The node `from` depends on the node `to`. */
export interface GraphEdge {
  readonly from: string;
  readonly to: string;
  /** A `runtime` edge is in no `deps`: a constructor or a factory was seen asking for it. */
  readonly kind: 'direct' | 'optional' | 'lazy' | 'runtime';
}

/** One finding of `container.validate()`. */
export interface GraphProblem {
  readonly code: ErrorCode;
  readonly message: string;
  /** The ids of the nodes that lead to it, outermost first. */
  readonly path: readonly string[];
}

/** A container's wiring as plain JSON. It holds no provided value. */
export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly problems: readonly GraphProblem[];
}
