import type { Kind } from '../providers/definition.js';
import type { Binding, Layout } from '../registry/registry.js';
import type * as engine from './engine.js';

export type Engine = typeof engine;

/** One occurrence of a binding in the tree. A binding with several dependents has several nodes. */
export interface Node {
  readonly index: number;
  readonly binding: Binding;
  readonly parent: Node | undefined;
  /** Its index among the arguments of its parent. */
  readonly position: number;
  /** Where the code looks for an existing value before it builds one. */
  source: 'singleton' | 'slot' | 'resolver' | undefined;
  /** Whether the generated code builds it. If not, the interpreter does. */
  isInline: boolean;
  /**
   * Whether its result can be kept without a frame: it is never a promise, and only its scope can
   * own it.
   */
  readonly needsNoFrame: boolean;
  deps: readonly Node[];
  /** The nodes that stand for the same instance, in order. Only the first may build it. */
  readonly mentions: Node[];
}

/** The graph of a key, unfolded into a tree, with all that is known about it before it runs. */
export interface Tree {
  readonly nodes: Node[];
  /** The layout of the scopes that it can run in. */
  readonly layout: Layout;
  /** Whether it reads scoped instances. */
  needsScope: boolean;
  /** Whether it calls a factory, which could return a promise. */
  callsFactory: boolean;
  /** Whether it may meet an async provider. */
  mayWait: boolean;
  /** Whether a factory was left to the interpreter only because it had not run yet. */
  isProvisional: boolean;
  /**
   * Whether there is an `'error'` listener, whose events need the time at which the resolution
   * began.
   */
  readonly isTimed: boolean;
}

/** Past this many nodes the rest is interpreted, since engines do not optimise huge functions. */
const MAX_NODES = 180;

const BUILT: readonly Kind[] = [
  'class',
  'factory',
  'resource',
  'alias',
  'assisted',
  'list',
  'group',
];

function isAbove(binding: Binding, node: Node | undefined): boolean {
  return !!node && (node.binding === binding || isAbove(binding, node.parent));
}

/**
 * Unfolds the graph of `root` into a tree. A node that could be a wiring error is left to the
 * interpreter.
 */
export function unfold(engine: Engine, root: Binding): Tree {
  const nodes: Node[] = [];
  const layout = (root.registry.layout ??= new Map());
  const tree = {
    nodes,
    layout,
    needsScope: false,
    callsFactory: false,
    mayWait: false,
    isProvisional: false,
    isTimed: engine.hasListeners(root.registry, 'error'),
  };
  const scoped = new Map<Binding, Node[]>();

  const visit = (
    binding: Binding,
    parent: Node | undefined,
    position: number,
    cachingAncestor?: Binding,
  ): Node => {
    const { definition } = binding;
    const isScoped = definition.lifetime === 'scoped';
    const isSound =
      !isScoped ||
      (engine.slotOf(binding, layout) >= 0 &&
        !(cachingAncestor && engine.outlives(cachingAncestor, binding)));
    const mentions = (isSound && !isAbove(binding, parent) && scoped.get(binding)) || [];
    const node: Node = {
      mentions,
      needsNoFrame:
        !engine.isFactory(definition) &&
        !engine.hasCheck(binding) &&
        (isScoped || definition.dispose === undefined),
      index: nodes.length,
      binding,
      parent,
      position,
      source: undefined,
      isInline: false,
      deps: [],
    };
    nodes.push(node);
    mentions.push(node);
    if (definition === binding.registry.settings.resolver)
      return Object.assign(node, { source: 'resolver' });
    if (definition.lifetime === 'singleton') {
      tree.mayWait ||= !binding.built;
      return Object.assign(node, { source: 'singleton' });
    }

    // A transient that needs disposing belongs to the scope.
    tree.needsScope ||= engine.alwaysDisposes(definition);
    if (isScoped && isSound) {
      node.source = 'slot';
      tree.needsScope = true;
      if (definition.kind === 'supplied' || mentions.length > 1) return node;
      if (!scoped.has(binding)) scoped.set(binding, mentions);
    }
    const isFactory = engine.isFactory(definition);
    // A factory that has never run may be async, and so needs the context that only the interpreter
    // gives it.
    const isUntried = isFactory && definition.async === undefined;
    node.isInline =
      isSound &&
      !isUntried &&
      !definition.async &&
      !definition.init &&
      BUILT.includes(definition.kind) &&
      nodes.length < MAX_NODES &&
      !isAbove(binding, parent);
    tree.isProvisional ||= isUntried;
    tree.callsFactory ||= node.isInline && isFactory;
    tree.mayWait ||= !node.isInline || isFactory;
    if (node.isInline) {
      node.deps = engine
        .depsOf(binding)
        .map((dep, i) => visit(dep, node, i, isScoped ? binding : cachingAncestor));
    }
    return node;
  };

  visit(root, undefined, 0);
  return tree;
}
