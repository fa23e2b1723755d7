import type ts from 'typescript';
import { readSlot, write } from './heap.js';
import type { Machine } from './machine.js';
import { UNKNOWN, type Mention, type Value, type Variables } from './values.js';

export function holderOf(variables: Variables | undefined, name: string): Variables | undefined {
  while (variables && !variables.slots.has(name)) variables = variables.outer;
  return variables;
}

export function lookUp(m: Machine, variables: Variables, name: string): Value {
  const holder = holderOf(variables, name);
  return holder ? readSlot(m, holder, name) : UNKNOWN;
}

export function setVariable(m: Machine, variables: Variables, name: string, given: Mention): void {
  write(m, holderOf(variables, name) ?? UNKNOWN, name, given);
}

/** The argument or the item that gave the variable `node` its value, or else `node` itself. */
export function originOf(variables: Variables, node: ts.Identifier): ts.Node {
  const holder = holderOf(variables, node.text);
  return holder?.passed?.has(node.text) ? holder.slots.get(node.text)!.node : node;
}
