import { alwaysDisposes, isFactory, NO_DEPS } from '../../providers/recipe.js';
import { depsOf, slotOf, type Plan } from '../registry/plan.js';
import { outlives } from '../resolve/home.js';
import { hasCheck } from '../resolve/keep.js';

/** One place in the unfolded graph of a hot key. */
export interface Site {
  readonly index: number;
  readonly plan: Plan;
  readonly parent: Site | undefined;
  /** Where the value is looked for first. */
  source: 'singleton' | 'slot' | 'resolver' | undefined;
  /** Whether it is built in place when it is not found. Otherwise the interpreter takes the step. */
  inline: boolean;
  deps: readonly Site[];
  /** Whether the interpreter takes every result, because each needs checking or disposing. */
  settles: boolean;
}

/** A graph as a tree, with all that can be decided before it runs. */
export interface Unfolded {
  readonly sites: Site[];
  /** Whether it reads scoped instances. */
  needsScope: boolean;
  /** Whether it calls a factory, which could return a promise. */
  callsFactory: boolean;
  /** Whether it may come upon something async that a caller could have waited for. */
  mayWait: boolean;
  /** Whether it left out a factory only because that had not run yet. */
  provisional: boolean;
}

/** Past this many sites the rest is interpreted, since engines do not optimise huge functions. */
const MAX_SITES = 200;

function isAbove(plan: Plan, site: Site | undefined): boolean {
  return !!site && (site.plan === plan || isAbove(plan, site.parent));
}

/** Unfolds the graph of `root`. Whatever could go wrong at a step leaves it to the interpreter. */
export function unfold(root: Plan): Unfolded {
  const sites: Site[] = [];
  const graph = {
    sites,
    needsScope: false,
    callsFactory: false,
    mayWait: false,
    provisional: false,
  };
  const scopedInline = new Set<Plan>();

  const visit = (plan: Plan, parent: Site | undefined, holder: Plan | undefined): Site => {
    const { recipe } = plan;
    const { lifetime } = recipe;
    const site: Site = {
      index: sites.length,
      plan,
      parent,
      source: undefined,
      inline: false,
      deps: NO_DEPS,
      settles: recipe.dispose !== undefined || alwaysDisposes(recipe) || hasCheck(plan),
    };
    sites.push(site);
    if (plan === plan.registry.resolver) {
      site.source = 'resolver';
      return site;
    }
    if (lifetime === 'singleton') {
      site.source = 'singleton';
      graph.mayWait ||= !plan.built;
      return site;
    }

    const isScoped = lifetime === 'scoped';
    const isSound = isScoped
      ? !(holder && outlives(holder, plan))
      : !!holder || !alwaysDisposes(recipe);
    if (isScoped && isSound) {
      site.source = 'slot';
      graph.needsScope = true;
      slotOf(plan);
      if (recipe.kind === 'supplied' || scopedInline.has(plan)) return site;
    }
    // A factory that has never run needs the context that only the interpreter gives it.
    const isUntried = isFactory(recipe) && recipe.async === undefined;
    graph.provisional ||= isUntried;
    site.inline =
      isSound &&
      !isUntried &&
      !recipe.async &&
      !recipe.read &&
      sites.length < MAX_SITES &&
      !isAbove(plan, parent);
    graph.callsFactory ||= site.inline && isFactory(recipe);
    graph.mayWait ||= !site.inline || isFactory(recipe);
    if (site.inline) {
      if (isScoped) scopedInline.add(plan);
      site.deps = depsOf(plan).map((dep) => visit(dep, site, isScoped ? plan : holder));
    }
    return site;
  };

  visit(root, undefined, undefined);
  return graph;
}
