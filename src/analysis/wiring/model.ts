import type ts from 'typescript';
import { Effect, type Machine } from '../reading/machine.js';
import { signatureOf } from '../reading/summaries.js';
import { Thing, type ClassValue, type Mention, type Value } from '../reading/values.js';
import type {
  ContainerFact,
  Doubt,
  Facts,
  KeyValue,
  Manner,
  Moment,
  Need,
  Provider,
  Route,
  Surroundings,
} from './facts.js';
import type { Services } from './services.js';

/** A provider whose constructor or factory is being followed. It is the machine's `task`. */
export interface Builder {
  readonly provider: Provider;
  /** Whether what it asks for is resolved only when its value is called. */
  readonly isLazy: boolean;
  readonly isSingleton: boolean;
  readonly signature: string;
}

/** What a call chain carries. It is the machine's `ambient`. */
export interface Ambient {
  readonly scope: Surroundings;
  /** What `inject` resolves from, unless that is the process's default container. */
  readonly host?: Value;
  readonly signature: string;
}

/** The adapter that a handler is behind. It is the machine's `server`. */
export interface Server {
  readonly container?: ContainerFact | undefined;
  /** The scope that the adapter gives to each request. */
  readonly scope?: Value;
  readonly route?: Route | undefined;
  /** Whether the code runs for each request, as a plug-in that adds routes does not. */
  readonly isHandler?: boolean;
  readonly signature: string;
}

/** The top level of a program. */
export const NO_SCOPE: Ambient = { scope: 'none', signature: 'none' };

/** What the parts of the model of the library share. */
export interface Model {
  readonly m: Machine;
  readonly facts: Facts;
  readonly services: Services;
  /** Returns the resolver or the container that `builder` is given. */
  resolverOf(builder: Builder | undefined, kind: 'resolver' | 'container'): Value;
  /** Returns the container that `provider` is built in. */
  containerOf(provider: Provider): Thing;
  /** Records a call of `inject(dep)`, and returns its result. */
  inject(dep: Mention, manner?: Manner): Value;
  /** Records that a lazy edge of `builder` is used here. */
  useLazily(builder: Builder | undefined, need: Need): void;
  /** Whether `type` is defined without reflect-metadata, so that its emitted types are dropped. */
  lacksReflect(type: ClassValue): boolean;
}

/** An entry of `deps` that is no plain key. */
export class ModifierValue extends Thing {
  constructor(
    readonly inner: Mention,
    readonly manner: Manner & { readonly isProxy?: boolean },
    override readonly onEscape: Thing['onEscape'],
  ) {
    super();
  }

  override get signature(): string {
    return `${Object.keys(this.manner).join()}(${signatureOf(this.inner.value)})`;
  }
}

export function builderAt({ at }: Machine): Builder | undefined {
  return at.task as Builder | undefined;
}

export function serverAt({ at }: Machine): Server | undefined {
  return at.server;
}

export function surroundingsAt({ at }: Machine): Surroundings {
  return (at.ambient as Ambient | undefined)?.scope ?? 'ambient';
}

export function momentAt({ at, steps }: Machine): Moment {
  const { awaits } = at.timeline;
  return { region: at.region, timeline: at.timeline, step: steps, awaits };
}

/** Lists `node` as not checked, and returns the reason. `isUse` says that it asks for a key. */
export function note({ m, facts }: Model, node: ts.Node, reason: string, isUse = false): string {
  facts.notes.push({ node, reason, region: m.at.region, isUse });
  return reason;
}

/** Records something that is not followed, and that may provide keys. */
export function doubt({ m, facts }: Model, details: Omit<Doubt, 'region'>): void {
  facts.doubts.push({ ...details, region: m.at.region });
}

/** Adds what a constructor or a factory asks for, during its work or after it. */
export function addNeed(m: Machine, builder: Builder, need: Need<KeyValue | string>): void {
  m.affect(Effect.Asks);
  const isLazy = need.isLazy || builder.isLazy || builder !== builderAt(m);
  builder.provider.needs.push({ ...need, isLazy });
}
