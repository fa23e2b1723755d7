import type ts from 'typescript';
import type { Machine } from './machine.js';
import { readMember, readSlot, write } from './slots.js';
import type { Mention, Value, Variables } from './values.js';

export function holderOf(variables: Variables | undefined, name: string): Variables | undefined {
  while (variables && !variables.slots.has(name)) variables = variables.outer;
  return variables;
}

/** The object `globalThis`, which has the names that nothing declares. */
function globalObject(variables: Variables): Value {
  return holderOf(variables, 'globalThis')!.slots.get('globalThis')!.value;
}

export function lookUp(m: Machine, variables: Variables, name: string, node: ts.Node): Value {
  const holder = holderOf(variables, name);
  return holder
    ? readSlot(m, holder, name, node)
    : readMember(m, globalObject(variables), name, node);
}

export function setVariable(m: Machine, variables: Variables, name: string, given: Mention): void {
  write(m, holderOf(variables, name) ?? globalObject(variables), name, given);
}

/** The argument or the item that gave the variable `node` its value, or else `node` itself. */
export function originOf(variables: Variables, node: ts.Identifier): ts.Node {
  const holder = holderOf(variables, node.text);
  return holder?.passed?.has(node.text) ? holder.slots.get(node.text)!.node : node;
}
