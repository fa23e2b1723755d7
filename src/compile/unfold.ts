import type { Kind } from '../providers/definition.js';
import type { Binding, Layout } from '../registry/registry.js';
import type * as engine from './engine.js';

export type Engine = typeof engine;

/** One place in the unfolded graph of a hot key. */
export interface Node {
  readonly index: number;
  readonly binding: Binding;
  readonly parent: Node | undefined;
  /** Which of its parent's arguments it is. */
  readonly position: number;
  /** Where the value is looked for first. */
  source: 'singleton' | 'slot' | 'resolver' | undefined;
  /** Whether it is built in place when it is not found. Otherwise the interpreter takes the step. */
  isInline: boolean;
  /** Whether its result is never a promise, and needs at most a place in the scope. */
  readonly needsNoFrame: boolean;
  deps: readonly Node[];
  /** The nodes that stand for the same instance, in order. Only the first may build it. */
  readonly mentions: Node[];
}

/** A graph as a tree, with all that can be decided before it runs. */
export interface Tree {
  readonly nodes: Node[];
  /** The layout of the scopes that it can run in. */
  readonly layout: Layout;
  /** Whether it reads scoped instances. */
  needsScope: boolean;
  /** Whether it calls a factory, which could return a promise. */
  callsFactory: boolean;
  /** Whether it may come upon something async that a caller could have waited for. */
  mayWait: boolean;
  /** Whether it left out a factory only because that had not run yet. */
  isProvisional: boolean;
  /** Whether a listener would want to know how long it took to fail. */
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

/** Unfolds the graph of `root`. Whatever could go wrong at a step leaves it to the interpreter. */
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
    // A factory that has never run needs the context that only the interpreter gives it.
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
