import { FactoryResolver } from '../../container/resolver.js';
import { state } from '../../context/state.js';
import { ASYNC_DISPOSE, DISPOSE } from '../../lifecycle/disposer.js';
import { gathers, isFactory } from '../../providers/recipe.js';
import { VOID } from '../resolve/store.js';
import type { Code, Program } from './program.js';
import type { Site } from './unfold.js';

/**
 * Writes the sites of `program` out as one function that does what `walk` does, or gives nothing if
 * the runtime refuses. The source holds only this file's own text and integers. All else, names
 * included, is passed in as a constant.
 */
export function generate(program: Program): Code | undefined {
  const { sites, needsScope } = program.graph;
  const constants = new Map<unknown, string>();
  const constant = (value: unknown): string => {
    if (!constants.has(value)) constants.set(value, `c${constants.size}`);
    return constants.get(value)!;
  };
  const variable = ({ index }: Site): string => `v${index}`;

  const build = (site: Site): string => {
    const { index, plan, deps, source } = site;
    const { recipe } = plan;
    const value = variable(site);
    const args = deps.map(variable).join();
    const callee = `${recipe.kind === 'class' ? 'new ' : ''}${constant(recipe.make)}`;
    const call = `${deps.map(step).join('')}p.site=${index};${value}=${callee}(${gathers(recipe) ? `[${args}]` : args});`;
    const settle = `${value}=p.settle(${index},${value},${deps[0] ? variable(deps[0]) : ''});`;
    if (site.settles) return call + settle;

    const oddities = isFactory(recipe) ? [`${value}?.then`] : [];
    if (source === 'slot') {
      const methods = [ASYNC_DISPOSE, DISPOSE].map((name) => `${value}[${constant(name)}]`);
      oddities.push(`${value}===undefined`, ...methods, `${value}.dispose`);
    }
    if (oddities.length === 0) return call;
    const cache = source === 'slot' ? `slots[${plan.slot}]=${value}` : '';
    return `${call}try{odd=${oddities.join('||')}}catch{odd=true}if(odd){${settle}}else{${cache}}`;
  };

  const step = (site: Site): string => {
    const { plan, source, inline } = site;
    const value = variable(site);
    const interpret = `${value}=p.interpret(${site.index});`;
    if (source === 'resolver') {
      return `${value}=new ${constant(FactoryResolver)}(${constant(plan.registry)},s);`;
    }
    if (source === 'singleton') {
      return `if((${value}=${constant(plan)}.value)===undefined)${interpret}`;
    }
    if (source !== 'slot')
      return inline ? `if(p.interrupted)${interpret}else{${build(site)}}` : interpret;
    const { scope } = plan.recipe;
    const isElsewhere = scope === undefined ? '' : `s.name!==${constant(scope)}||`;
    const absent = inline
      ? `if(${constant(plan)}.active>0)${interpret}else{${build(site)}}`
      : interpret;
    return (
      `${value}=slots[${plan.slot}];if(p.interrupted||${isElsewhere}${value}===${constant(VOID)})${interpret}` +
      `else if(${value}===undefined){${absent}}`
    );
  };

  const body = `${needsScope ? 'const slots=s.slots;' : ''}${step(sites[0]!)}return v0`;
  // The number keeps the engine from sharing one function's type feedback between two graphs.
  const source =
    `'use strict';const[${[...constants.values()].join()}]=c;` +
    `return function graph${++state.clock}(s){let odd,${sites.map(variable).join()};${body}}`;
  try {
    return new Function('p', 'c', source)(program, [...constants.keys()]);
  } catch {
    return undefined;
  }
}
