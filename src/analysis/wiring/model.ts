import type { Machine } from '../reading/machine.js';
import type { Region } from '../reading/region.js';
import { Thing, type Mention, type Value } from '../reading/values.js';
import type { Facts, KeyValue, Manner, Need, Provider } from './facts.js';

/** A provider whose constructor or factory is being followed. It is the machine's `task`. */
export interface Builder {
  readonly provider: Provider;
  readonly region: Region;
  /** Whether what it asks for is resolved only when its value is called. */
  readonly isLazy: boolean;
}

/** What the parts of the model of the library share. */
export interface Model {
  readonly m: Machine;
  readonly facts: Facts;
  /** What `builder` is given as its resolver, or as its container. */
  resolverOf(builder: Builder | undefined, kind: 'resolver' | 'container'): Value;
  /** Records a call of `inject(dep)`, and gives its result. */
  inject(dep: Mention): Value;
}

/** An entry of `deps` that is no plain key. */
export class ModifierValue extends Thing {
  constructor(
    readonly inner: Mention,
    readonly manner: Manner,
    override readonly onEscape: Thing['onEscape'],
  ) {
    super();
  }
}

export function builderAt({ at }: Machine): Builder | undefined {
  return at.task as Builder | undefined;
}

/** Adds what a constructor or a factory asks for, during its work or after it. */
export function addNeed(m: Machine, builder: Builder, need: Need<KeyValue | string>): void {
  m.effects++;
  builder.provider.needs.push({
    ...need,
    isLazy: need.isLazy || builder.isLazy || builder !== builderAt(m),
    isGuarded: m.at.region.isGuardedFrom(builder.region),
  });
}
