import { FactoryResolver } from '../container/resolver.js';
import { state } from '../context/state.js';
import { ASYNC_DISPOSE, DISPOSE } from '../lifecycle/disposer.js';
import { alwaysDisposes, gathers, isFactory, runsUserCode } from '../providers/recipe.js';
import type { Program } from './compile.js';
import { outlives } from './home.js';
import { hasCheck } from './keep.js';
import { ABSENT, depsOf, slotOf, type Plan } from './plan.js';
import { VOID } from './store.js';

/** One place in the unfolded graph of a program. */
export interface Site {
  readonly index: number;
  readonly plan: Plan;
  readonly parent: Site | undefined;
}

/** Past this many sites the rest is interpreted, since engines do not optimise huge functions. */
const MAX_SITES = 256;

/**
 * Writes and compiles the function of `program`, or gives nothing if the runtime refuses.
 * The source holds only this file's own text and integers. All else is passed in as a constant.
 */
export function generate(root: Plan, program: Program): Program['code'] {
  const { sites } = program;
  const constants = new Map<unknown, string>();
  const unfolded = new Set<Plan>();
  let body = '';

  const constant = (value: unknown): string => {
    if (!constants.has(value)) constants.set(value, `c${constants.size}`);
    return constants.get(value)!;
  };

  const canInline = ({ plan, parent }: Site, holder: Plan | undefined): boolean => {
    const { recipe } = plan;
    for (let above = parent; above; above = above.parent) if (above.plan === plan) return false;
    // A factory that has never run needs the context that only the interpreter gives it.
    const isUntried = isFactory(recipe) && recipe.async === undefined;
    program.provisional ||= isUntried;
    return (
      sites.length < MAX_SITES &&
      !recipe.read &&
      !recipe.async &&
      !isUntried &&
      !(holder === undefined && alwaysDisposes(recipe) && recipe.lifetime === 'transient') &&
      !unfolded.has(plan)
    );
  };

  const construct = (site: Site, holder: Plan | undefined): void => {
    const { index, plan } = site;
    const { recipe } = plan;
    const value = `v${index}`;
    const scoped = recipe.lifetime === 'scoped';
    const deps = depsOf(plan);
    const args = deps.map((dep) => step(dep, site, scoped ? plan : holder));
    const callee = `${recipe.kind === 'class' ? 'new ' : ''}${constant(recipe.make)}`;
    body += `p.site=${index};${value}=${callee}(${gathers(recipe) ? `[${args}]` : args});`;

    const resolver = deps[0] === plan.registry.resolver ? args[0] : '';
    const settle = `${value}=p.settle(${index},${value},${resolver});`;
    const cache = scoped ? `slots[${slotOf(plan)}]=${value};` : '';
    const probes: string[] = [];
    if (isFactory(recipe)) {
      program.callsFactory = program.mayWait = true;
      probes.push(`${value}?.then`);
    }
    if (scoped) {
      probes.push(`${value}===undefined`);
      if (runsUserCode(recipe)) {
        for (const name of [ASYNC_DISPOSE, DISPOSE]) probes.push(`${value}[${constant(name)}]`);
        probes.push(`${value}.dispose`);
      }
    }
    if (recipe.dispose !== undefined || alwaysDisposes(recipe) || hasCheck(plan)) body += settle;
    else if (probes.length > 0) {
      body += `try{odd=${probes.join('||')}}catch{odd=true}if(odd){${settle}}else{${cache}}`;
    }
  };

  /** Adds the statements for one dependency, and gives the variable that then holds it. */
  const step = (plan: Plan, parent: Site | undefined, holder: Plan | undefined): string => {
    const site: Site = { index: sites.length, plan, parent };
    sites.push(site);
    const { lifetime, scope, kind } = plan.recipe;
    const value = `v${site.index}`;
    const interpret = `${value}=p.interpret(${site.index});`;
    const inline = lifetime !== 'singleton' && canInline(site, holder);

    if (plan === plan.registry.resolver) {
      body += `${value}=new ${constant(FactoryResolver)}(${constant(plan.registry)},s);`;
    } else if (lifetime === 'singleton') {
      program.mayWait ||= plan.value === ABSENT;
      body += `if((${value}=${constant(plan)}.value)===${constant(ABSENT)})${interpret}`;
    } else if (lifetime === 'scoped' && !(holder && outlives(holder, plan))) {
      program.needsScope = true;
      const elsewhere = scope === undefined ? '' : `s.name!==${constant(scope)}||`;
      body += `${value}=slots[${slotOf(plan)}];if(${elsewhere}${value}===${constant(VOID)})${interpret}`;
      body += `else if(${value}===undefined){`;
      if (inline) {
        unfolded.add(plan);
        body += `if(${constant(plan)}.active>0)${interpret}else{`;
        construct(site, holder);
        body += '}';
      } else {
        body += interpret;
        program.mayWait ||= kind !== 'supplied' && !unfolded.has(plan);
      }
      body += '}';
    } else if (lifetime === 'transient' && inline) {
      construct(site, holder);
    } else {
      body += interpret;
      program.mayWait = true;
    }
    return value;
  };

  try {
    step(root, undefined, undefined);
    // The number keeps the engine from sharing one function's type feedback between two graphs.
    const source =
      `'use strict';const[${[...constants.values()]}]=c;return function graph${++state.clock}(s){` +
      `let odd,${sites.map(({ index }) => `v${index}`)};` +
      `${program.needsScope ? 'const slots=s.slots;' : ''}${body}return v0}`;
    return new Function('p', 'c', source)(program, [...constants.keys()]);
  } catch {
    // The runtime forbids code generation, or a `deps` function threw. The interpreter serves both.
    return undefined;
  }
}
