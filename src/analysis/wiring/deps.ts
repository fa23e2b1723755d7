import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { entriesOf, escape } from '../reading/heap.js';
import {
  Closure,
  DEFINED,
  List,
  MORE,
  Native,
  Store,
  Thing,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { isKeyValue, type KeyValue, type Manner, type Need } from './facts.js';
import { ModifierValue, type Builder, type Model } from './model.js';

export const BY_NAME = new Thing();
export const DEPENDENT = new Thing();
/** The class `Container`, which is a key too. */
export class ContainerClass extends Native {}

/** What `dep` needs, if it is a key or a modifier. Anything else is listed as not checked. */
export function needOf(model: Model, dep: Mention, manner: Manner = {}): Need | undefined {
  const { value, node } = dep;
  if (value instanceof ModifierValue)
    return needOf(model, value.inner, { ...manner, ...value.manner });
  if (isKeyValue(value)) return { ...manner, key: value, node };
  if (!(value instanceof ContainerClass) && value !== DEPENDENT && value !== undefined) {
    escape(model.m, value, node);
    model.facts.note(node, 'It is not known which key this is.');
  }
  return undefined;
}

/** What is injected for `dep`. */
export function valueFor(model: Model, { value }: Mention, builder: Builder | undefined): Value {
  if (value instanceof ContainerClass) return model.resolverOf(builder, 'container');
  if (value === undefined) return undefined;
  if (!(value instanceof ModifierValue)) return isKeyValue(value) ? DEFINED : UNKNOWN;
  escape(model.m, valueFor(model, value.inner, builder), value.inner.node);
  return value.manner.isOptional ? UNKNOWN : DEFINED;
}

/** The argument that `byName` gives. Each property that is read is a need. */
class Services extends Thing {
  constructor(
    private readonly model: Model,
    private readonly onNeed: (need: Need<string>) => void,
  ) {
    super();
  }

  override member(name: string, node: ts.Node): Value {
    if (name !== 'then') this.onNeed({ key: name, node });
    return DEFINED;
  }

  override onEscape(_how: unknown, node: ts.Node): void {
    this.model.facts.note(node, 'Not every property that is read by name is known.');
  }
}

/** Records what `deps` needs, and gives the arguments that it stands for. */
export function readDeps(
  model: Model,
  deps: Mention,
  builder: Builder | undefined,
  onNeed: (need: Need<KeyValue | string>) => void,
): Mention[] {
  const { m } = model;
  const { node } = deps;
  const value = deps.value instanceof Closure ? call(m, deps.value, [], node) : deps.value;
  const argumentFor = (dep: Mention): Mention => {
    const need = needOf(model, dep);
    if (need) onNeed({ ...need, isDeclared: true });
    if (builder && dep.value === DEPENDENT) builder.provider.listsDependent = true;
    return dep.value === MORE ? dep : { value: valueFor(model, dep, builder), node: dep.node };
  };
  if (value === BY_NAME) return [{ value: new Services(model, onNeed), node }];
  if (value instanceof List) return value.items.map(argumentFor);
  const entries = entriesOf(m, value);
  if (!entries) {
    escape(m, value, node);
    model.facts.note(node, 'These dependencies are not known.');
    return [{ value: MORE, node }];
  }
  const record = new Store(node, m.at);
  for (const [name, dep] of entries) record.slots.set(name, argumentFor(dep));
  return [{ value: record, node }];
}

/** `deps` as it is now, since the program may go on to change its array. */
export function snapshot(deps: Mention | undefined): Mention | undefined {
  if (deps?.value === undefined) return undefined;
  const { value, node } = deps;
  if (!(value instanceof List)) return deps;
  return { value: new List(value.site, value.birth, [...value.items]), node };
}
