import type { ScopeState } from '../resolve/scope-state.js';
import type { Engine, Node, Tree } from './unfold.js';

export type Code = (scope: ScopeState | undefined, execution: object, args?: unknown[]) => unknown;

/**
 * Which function to generate. A resolution that can wait has two: `'start'` begins it, and
 * `'resume'` runs the deferred construction at `execution.at` with its `args`. For a resolution
 * that cannot wait, this is the one `Execution` that the function is bound to.
 */
type Part = 'start' | 'resume' | object;

/** In code that can wait, stands for the value of a node that has yet to arrive. */
export const WAITING = Symbol('waiting');

/**
 * Generates the code of a tree. In that code, `s` is the scope, `p` the execution and `g` the
 * global state. Only this function decides when the code hands over: `p.interpret` resolves a whole
 * node, `p.settle` handles a result that needs more than caching, and `p.defer` postpones a
 * construction that lacks an argument. The source consists of this file's own text and integers.
 * Everything from the user, names included, is passed in as a constant.
 */
export function generate(engine: Engine, { nodes, needsScope }: Tree, part: Part): Code {
  const waits = typeof part === 'string';
  const constants = new Map<unknown, string>();
  const constant = (value: unknown): string => {
    if (!constants.has(value)) constants.set(value, `c${constants.size}`);
    return constants.get(value)!;
  };
  const variable = ({ index }: Node): string => `v${index}`;
  const interrupted = 'g.interrupted';

  const construct = (node: Node): string => {
    const { index, binding, deps, source } = node;
    const { definition } = binding;
    const value = variable(node);
    const args = deps.map(variable).join();
    const callee = `${definition.kind === 'class' ? 'new ' : ''}${constant(definition.make)}`;
    const call = `p.at=${index};${value}=${callee}(${engine.takesArray(definition) ? `[${args}]` : args});`;
    const given = deps[0]?.source === 'resolver' ? ',[],r' : source === 'slot' ? `,[${args}]` : '';
    const settle = `${value}=p.settle(${index},${value}${given});`;
    if (
      definition.dispose !== undefined ||
      engine.alwaysDisposes(definition) ||
      engine.hasCheck(binding)
    )
      return call + settle;

    const oddities = engine.isFactory(definition) ? [`${value}?.then`] : [];
    if (source === 'slot') {
      const methods = [engine.asyncDisposeSymbol, engine.disposeSymbol].map(
        (name) => `${value}[${constant(name)}()]`,
      );
      oddities.push(interrupted, `${value}===undefined`, ...methods, `${value}.dispose`);
    }
    if (oddities.length === 0) return call;
    const cache = source === 'slot' ? `slots[${binding.slot}]=${value}` : '';
    return `${call}try{odd=${oddities.join('||')}}catch{odd=true}if(odd){${settle}}else{${cache}}`;
  };

  const build = (node: Node): string => {
    const { index, deps } = node;
    const steps = deps.map(step).join('');
    if (!waits || deps.length === 0) return steps + construct(node);
    const mustWait = deps.map((dep) => `${variable(dep)}===${constant(WAITING)}`).join('||');
    const defer = `${variable(node)}=p.defer(${index},[${deps.map(variable).join()}]);`;
    return `${steps}if(${mustWait})${defer}else{${construct(node)}}`;
  };

  const step = (node: Node): string => {
    const { binding, source, isInline, parent } = node;
    const value = variable(node);
    const interpret = `${value}=p.interpret(${node.index});`;
    if (source === 'resolver') {
      const origin = `{registry:${constant(binding.registry)},scopeState:s,kind:'resolver',frame:undefined,key:${constant(parent!.binding.key)}}`;
      return `${value}=${constant(binding.definition.make)}(r=${origin});`;
    }
    if (source === 'singleton')
      return `if((${value}=${constant(binding)}.value)===undefined)${interpret}`;
    if (source !== 'slot')
      return isInline ? `if(${interrupted})${interpret}else{${build(node)}}` : interpret;
    const { scope } = binding.definition;
    const isElsewhere = scope === undefined ? '' : `s.name!==${constant(scope)}||`;
    const found = `${value}=slots[${binding.slot}];if(${interrupted}||${isElsewhere}${value}===${constant(engine.VOID)})${interpret}`;
    const [first] = node.mentions;
    const isUnderWay = `${constant(binding)}.active>0&&p.isUnderWay(${node.index})`;
    let absent = isInline ? `if(${isUnderWay})${interpret}else{${build(node)}}` : interpret;
    if (waits && first !== node)
      absent = `if(${variable(first!)}===${constant(WAITING)})${value}=p.mention(${node.index});else ${interpret}`;
    return `${found}else if(${value}===undefined){${absent}}`;
  };

  const resumption = (node: Node): string => {
    const args = node.deps.map((dep, i) => `${variable(dep)}=a[${i}];`).join('');
    return `case ${node.index}:${args}${construct(node)}return ${variable(node)};`;
  };

  const body =
    part === 'resume'
      ? `switch(p.at){${nodes
          .filter(({ deps }) => deps.length > 0)
          .map(resumption)
          .join('')}}`
      : `${step(nodes[0]!)}return v0`;
  const locals = `let odd,r,${nodes.map(variable).join()};${needsScope ? 'const slots=s.slots;' : ''}`;
  // The number makes each source unique, so that V8 does not share type feedback between two
  // graphs.
  const source =
    `'use strict';const[${[...constants.values()].join()}]=c;` +
    `return function graph${++engine.state.clock}(s${waits ? ',p,a' : ''}){${locals}${body}}`;
  return new Function('p', 'g', 'c', source)(part, engine.state, [...constants.keys()]);
}
