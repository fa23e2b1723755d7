import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { each, oneOf } from '../reading/choices.js';
import { canHold, not } from '../reading/conditions.js';
import { escape } from '../reading/escape.js';
import { newList } from '../reading/lists.js';
import { entriesOf } from '../reading/slots.js';
import {
  Choice,
  Closure,
  List,
  MORE,
  Native,
  Promised,
  StandIn,
  Store,
  Thing,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { isKeyValue, TokenValue, type KeyValue, type Manner, type Need } from './facts.js';
import { ModifierValue, note, type Builder, type Model } from './model.js';

export const BY_NAME = new Thing();
export const DEPENDENT = new Thing();
/** The class `Container`, which is a key too. */
export class ContainerClass extends Native {}

type OnNeed = (need: Need<KeyValue | string>) => void;

/** What is injected for `need`. A lazy edge is a function, which resolves the key at each call. */
function valueFor(model: Model, need: Need, isProxy: boolean, builder: Builder | undefined): Value {
  const { key, node, isLazy, isAwaited } = need;
  const value = (): Value => model.services.valueOf(key, need, node);
  if (!isLazy) return value();
  const resolve = (): Value => {
    model.useLazily(builder, {
      ...need,
      isLazy: false,
      isDeclared: false,
      region: model.m.at.region,
    });
    return value();
  };
  if (isProxy) return new StandIn(resolve);
  return new Native(() => (isAwaited ? new Promised(resolve()) : resolve()));
}

/**
 * Passes what `dep` needs to `onNeed`, and returns what is injected for it. What is neither a key nor
 * a modifier is listed as not checked.
 */
export function readDep(
  model: Model,
  dep: Mention,
  builder: Builder | undefined,
  onNeed: OnNeed,
  manner: ModifierValue['manner'] = {},
): Value {
  const { m } = model;
  return each(m, dep, ({ value, node }) => {
    if (value instanceof ModifierValue) {
      return readDep(model, value.inner, builder, onNeed, { ...manner, ...value.manner });
    }
    if (value instanceof ContainerClass) return model.resolverOf(builder, 'container');
    if (value === DEPENDENT && builder) builder.provider.listsDependent = true;
    if (value === DEPENDENT || value === undefined) return value && UNKNOWN;
    if (!isKeyValue(value)) {
      escape(m, value, node);
      note(model, node, 'It is not known which key this is.', true);
      return UNKNOWN;
    }
    const { isProxy = false, ...how } = manner;
    const need: Need = { ...how, key: value, node, region: m.at.region };
    const allowed = value instanceof TokenValue ? value.allowed.get(node) : undefined;
    if (allowed) {
      const presence = model.services.presenceOf(value);
      const isOptional = how.isOptional || !canHold([...need.region.facts(), not(presence)]);
      for (const key of allowed) onNeed({ ...need, key, isOptional, isByType: true });
      return oneOf(
        m,
        allowed.map((key) => ({ value: model.services.valueOf(key, need, node), node })),
        node,
      );
    }
    if (value instanceof TokenValue && value.isAnySibling) {
      note(model, node, `It is not known which qualifier of ${value.base!.name} this is.`, true);
      onNeed({ ...need, key: value.base!, isKeyed: true, isLazy: true });
      return UNKNOWN;
    }
    onNeed(need);
    return valueFor(model, need, isProxy, builder);
  });
}

/** The argument that `byName` gives. Each property that is read is a need. */
class Named extends Thing {
  constructor(
    private readonly model: Model,
    private readonly onNeed: OnNeed,
  ) {
    super();
  }

  override member(name: string, node: ts.Node): Value {
    if (name !== 'then') this.onNeed({ key: name, node, region: this.model.m.at.region });
    return UNKNOWN;
  }

  override onEscape(_how: unknown, node: ts.Node): void {
    note(this.model, node, 'Not every property that is read by name is known.', true);
  }
}

/** Records what `deps` needs, and returns the arguments that it stands for. */
export function readDeps(
  model: Model,
  deps: Mention,
  builder: Builder | undefined,
  onNeed: OnNeed,
  manner?: Manner,
): Mention[] {
  const { m } = model;
  const { node } = deps;
  const value = deps.value instanceof Closure ? call(m, deps.value, [], node) : deps.value;
  const argumentFor = (dep: Mention): Mention => {
    const declare: OnNeed = (need) => onNeed({ ...need, isDeclared: true });
    const injected = m.within({ region: m.at.region.under(dep.when) }, () =>
      readDep(model, dep, builder, declare, manner),
    );
    return dep.value === MORE ? dep : { ...dep, value: injected };
  };
  if (value === BY_NAME) return [{ value: new Named(model, onNeed), node }];
  if (value instanceof List) return value.items.map(argumentFor);
  if (value instanceof Choice) {
    each(m, { value, node }, (one) => {
      for (const arg of readDeps(model, one, builder, onNeed, manner)) escape(m, arg.value, node);
      return undefined;
    });
    return [{ value: MORE, node }];
  }
  const entries = entriesOf(m, value);
  if (!entries) {
    escape(m, value, node);
    note(model, node, 'These dependencies are not known.', true);
    return [{ value: MORE, node }];
  }
  const record = new Store(node, m.at);
  for (const [name, dep] of entries) record.slots.set(name, argumentFor(dep));
  return [{ value: record, node }];
}

/** `deps` as it is now, since the program may go on to change its array. */
export function snapshot({ m }: Model, deps: Mention | undefined): Mention | undefined {
  if (deps?.value === undefined) return undefined;
  const { value, node } = deps;
  return value instanceof List ? { value: newList(m, value.site, value.items), node } : deps;
}
