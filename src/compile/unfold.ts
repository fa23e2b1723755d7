import type { Kind } from '../providers/recipe.js';
import type { Plan } from '../registry/registry.js';
import type { Engine } from './engine.js';

/** One place in the unfolded graph of a hot key. */
export interface Node {
  readonly index: number;
  readonly plan: Plan;
  readonly parent: Node | undefined;
  /** Where the value is looked for first. */
  source: 'singleton' | 'slot' | 'resolver' | undefined;
  /** Whether it is built in place when it is not found. Otherwise the interpreter takes the step. */
  isInline: boolean;
  deps: readonly Node[];
}

/** A graph as a tree, with all that can be decided before it runs. */
export interface Tree {
  readonly nodes: Node[];
  /** Whether it reads scoped instances. */
  needsScope: boolean;
  /** Whether it calls a factory, which could return a promise. */
  callsFactory: boolean;
  /** Whether it may come upon something async that a caller could have waited for. */
  mayWait: boolean;
  /** Whether it left out a factory only because that had not run yet. */
  isProvisional: boolean;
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

function isAbove(plan: Plan, node: Node | undefined): boolean {
  return !!node && (node.plan === plan || isAbove(plan, node.parent));
}

/** Unfolds the graph of `root`. Whatever could go wrong at a step leaves it to the interpreter. */
export function unfold(engine: Engine, root: Plan): Tree {
  const nodes: Node[] = [];
  const tree = {
    nodes,
    needsScope: false,
    callsFactory: false,
    mayWait: false,
    isProvisional: false,
  };
  const scopedInline = new Set<Plan>();

  const visit = (plan: Plan, parent: Node | undefined, holder: Plan | undefined): Node => {
    const { recipe } = plan;
    const node: Node = {
      index: nodes.length,
      plan,
      parent,
      source: undefined,
      isInline: false,
      deps: [],
    };
    nodes.push(node);
    if (recipe === plan.registry.settings.resolver)
      return Object.assign(node, { source: 'resolver' });
    if (recipe.lifetime === 'singleton') {
      tree.mayWait ||= !plan.built;
      return Object.assign(node, { source: 'singleton' });
    }

    const isScoped = recipe.lifetime === 'scoped';
    const isSound = !(isScoped && holder && engine.outlives(holder, plan));
    // A transient that needs disposing belongs to the scope.
    tree.needsScope ||= engine.alwaysDisposes(recipe);
    if (isScoped && isSound) {
      node.source = 'slot';
      tree.needsScope = true;
      if (recipe.kind === 'supplied' || scopedInline.has(plan)) return node;
    }
    const isFactory = engine.isFactory(recipe);
    // A factory that has never run needs the context that only the interpreter gives it.
    const isUntried = isFactory && recipe.async === undefined;
    node.isInline =
      isSound &&
      !isUntried &&
      !recipe.async &&
      BUILT.includes(recipe.kind) &&
      nodes.length < MAX_NODES &&
      !isAbove(plan, parent);
    tree.isProvisional ||= isUntried;
    tree.callsFactory ||= node.isInline && isFactory;
    tree.mayWait ||= !node.isInline || isFactory;
    if (node.isInline) {
      if (isScoped) scopedInline.add(plan);
      node.deps = engine.depsOf(plan).map((dep) => visit(dep, node, isScoped ? plan : holder));
    }
    return node;
  };

  visit(root, undefined, undefined);
  return tree;
}
