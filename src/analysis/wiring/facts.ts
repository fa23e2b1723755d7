// What the reading of a program has found out about its wiring.
import type ts from 'typescript';
import type { ErrorCode } from '../../errors/errors.js';
import { SOURCES } from '../../providers/normalize.js';
import { Atom } from '../reading/conditions.js';
import type { Timeline } from '../reading/machine.js';
import type { Region } from '../reading/region.js';
import { ClassValue, Foreign, Thing, type Mention, type Value } from '../reading/values.js';

/** Options as the engine may be given them: known primitives, and empty functions. */
export type Settings = Record<string, unknown>;

export class TokenValue extends Thing {
  /** Its qualified tokens, by qualifier. */
  readonly siblings = new Map<Value, TokenValue>();
  /** The token that it is a qualified form of. */
  base: TokenValue | undefined;
  /** Whether its qualifier is not known, so that it may be any sibling. */
  isAnySibling = false;
  /** For such a token: the siblings that the types of its qualifiers allow, by the place that names it. */
  readonly allowed = new Map<ts.Node, readonly TokenValue[]>();
  /** Its `factory` option, and the provider that stands for that. */
  factory: Mention | undefined;
  fallback: Provider | undefined;
  /** Whether code that does not import it can get hold of it, as with `Token.for`. */
  isShared = false;

  constructor(
    readonly name: string,
    /** Its lifetime and scope, unless they are unknown. */
    readonly settings: Settings | undefined,
    /** The expression that makes it. */
    readonly node?: ts.Node,
  ) {
    super();
  }
}

export type KeyValue = TokenValue | ClassValue | Foreign;

export function isKeyValue(value: Value): value is KeyValue {
  return value instanceof TokenValue || value instanceof ClassValue || value instanceof Foreign;
}

/** The fact that `has(key)` is true. The key may be a choice. */
export class Presence extends Atom {
  constructor(readonly key: Value) {
    super();
    this.atFirst = false;
  }
}

/** How a key is asked for. */
export interface Manner {
  readonly isLazy?: boolean;
  readonly isOptional?: boolean;
  readonly isAll?: boolean;
  /** It stands for the token's qualified siblings. */
  readonly isKeyed?: boolean;
  /** It is given a value by `scope.supply`. */
  readonly isSupply?: boolean;
  /** The caller waits for an async provider. */
  readonly isAwaited?: boolean;
}

/** One mention of a key as something that is needed. A string is a name, for `byName`. */
export interface Need<K = KeyValue> extends Manner {
  readonly key: K;
  readonly node: ts.Node;
  readonly region: Region;
  /** Whether it is in a `deps`. */
  readonly isDeclared?: boolean;
  /** The only container in which it is a dependency of its provider. */
  readonly only?: ContainerFact | undefined;
  /** Whether only the type of a qualifier says that this key is asked for. */
  readonly isByType?: boolean;
  /** For a call of `create`: the keys of its `overrides`. */
  readonly overridden?: readonly Value[];
}

export { SOURCES };

export interface Provider {
  readonly key: KeyValue;
  readonly node: ts.Node;
  readonly region: Region;
  readonly source: (typeof SOURCES)[number];
  readonly settings: Settings;
  readonly needs: Need<KeyValue | string>[];
  /** The class that it builds. */
  readonly type?: KeyValue | undefined;
  /** The container that it is registered in, if that is known. */
  container?: ContainerFact | undefined;
  /** How many parameters its class or factory requires and how many `deps` it has, if too few. */
  shortfall?: readonly [required: number, given: number];
  /** The problem and the remedy, if a parameter of its class has nothing to say what goes in it. */
  unfilled?: {
    readonly code: ErrorCode;
    readonly node: ts.Node;
    readonly problem: string;
    readonly remedy: string;
  };
  /** Whether it stands for a call of `create`. */
  readonly isCreated?: boolean;
  listsDependent?: boolean;
  isAsync?: boolean;
  isLifetimeVague?: boolean;
  /** Why nothing that involves it is certain. */
  doubt?: string | undefined;
}

export interface ModuleFact {
  readonly name: string;
  readonly node: ts.Node;
}

/** When something happens. Events on one timeline happen in the order of their steps. */
export interface Moment {
  readonly region: Region;
  readonly timeline: Timeline;
  readonly step: number;
  /** How many `await`s its timeline had passed. */
  readonly awaits: number;
}

/** Whether `event` is certain to come after `moment`. */
export function isAfter(event: Moment, moment: Moment): boolean {
  return event.timeline === moment.timeline
    ? event.step > moment.step
    : event.timeline.follows(moment.timeline, moment.awaits);
}

export interface Registration extends Moment {
  readonly method: 'register' | 'given' | 'decorate';
  readonly provider: Provider;
  /** The modules that were being installed, the outermost first. */
  readonly modules: readonly ModuleFact[];
  readonly replaces: boolean;
  /** Whether a handler makes it, and so makes it again for each request. */
  readonly isPerRequest: boolean;
  /** The container that it has been copied from. */
  readonly origin?: ContainerFact;
}

let count = 0;

export class ContainerFact {
  readonly id = count++;
  readonly registrations: Registration[] = [];
  /** The regions in which each module has been installed. */
  readonly installed = new Map<ModuleFact, Region[]>();
  /** Whether code that is not followed can reach it, and whether that code may use tenon-di. */
  isLost = false;
  isLent = false;
  /** Whether a file that nothing imports exports it, or a function that nothing calls returns it. */
  isExposed = false;
  /** Whether an adapter or a React provider resolves from it. */
  isServed = false;
  isDefault = false;
  /** Whether it also stands for the containers of further calls of the function that makes it. */
  isReused = false;
  areScopesVague = false;
  /** Whether it fills each key that has no provider with a mock. */
  isMocked = false;

  constructor(
    readonly node: ts.Node | undefined,
    readonly region: Region,
    readonly scopes?: readonly string[],
    readonly parent?: ContainerFact,
    /** The container that it is a copy of. */
    readonly original?: ContainerFact,
  ) {}

  /** Itself and its ancestors, the root first. */
  get lineage(): ContainerFact[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  /** Itself, and every container that it has providers from. */
  get sources(): ContainerFact[] {
    return [this, ...((this.parent ?? this.original)?.sources ?? [])];
  }
}

/**
 * The scope that code runs in. Besides a known one, it may be `'none'`; any that can be `'ambient'`;
 * `'any'` at all; or `'early'`, which is none but what middleware ahead of the adapter has opened.
 */
export type Surroundings = ScopeFact | 'none' | 'ambient' | 'any' | 'early';

/** A place that opens a scope. */
export interface ScopeFact {
  readonly node: ts.Node;
  readonly region: Region;
  readonly name: string | undefined;
  readonly isNameVague: boolean;
  readonly container: ContainerFact | undefined;
  readonly outer: Surroundings;
  /** Whether it nests only in a scope that ranks outside it, as with `container.runInScope`. */
  readonly nestsByRank: boolean;
  isAmbient: boolean;
  isLost: boolean;
}

/** The call that adds a handler or a middleware to a router. */
export interface Route {
  /** Whether a request that reaches `other` may have been through this. */
  precedes(other: Route): boolean;
}

/** A call of `supply`. Its key is absent if that is not known. */
export interface Supply extends Moment {
  readonly key: KeyValue | undefined;
  readonly scope: Surroundings;
  readonly route: Route | undefined;
}

/** A need that is not part of building a provider. */
export interface Ask extends Moment {
  readonly need: Need<KeyValue | string>;
  readonly container: ContainerFact | undefined;
  /** Without a container: the provider whose container it is asked of. */
  readonly via: Provider | undefined;
  /** Without either: what it is asked of. */
  readonly receiver: 'container' | 'scope' | 'ambient';
  readonly scope: Surroundings;
  /** The container of the adapter that its handler is behind. */
  readonly server: ContainerFact | undefined;
  readonly route: Route | undefined;
  /** Whether it is also a need of a provider, which covers its scope and its waiting. */
  readonly isEcho: boolean;
}

/** A call of `start` or of `validate`. Its container is absent if that is not known. */
export interface Start extends Moment {
  readonly container: ContainerFact | undefined;
  readonly builds: boolean;
  /** Whether its promise is kept or dropped, rather than waited for on the spot. */
  readonly isFloating: boolean;
}

/** Something that is not followed, and that may provide or change some keys. */
export interface Doubt {
  readonly region: Region;
  readonly reason: string;
  /** It is absent where it could be any container. */
  readonly container?: ContainerFact | undefined;
  /** Whether it bears on keys that are seen to have a provider too. */
  readonly unsettles?: boolean;
  /** Whether it only takes providers away, so that what they need is needed until then. */
  readonly isRemoval?: boolean;
  covers(key: KeyValue, container: ContainerFact): boolean;
}

export interface Mark {
  readonly provider: Provider;
  readonly deps: Mention | undefined;
  readonly options: ReadonlyMap<string, Mention> | undefined;
  readonly provides: KeyValue | undefined;
  /** Whether the class joins the list of the key that it provides. */
  readonly isMulti: boolean;
}

/** A place that could not be followed. */
export interface Note {
  readonly node: ts.Node;
  readonly reason: string;
  readonly region: Region;
  /** Whether it asks for a key. */
  readonly isUse: boolean;
}

/** A registration that is made in no known container, and the code that would have to run for it. */
export interface Stray {
  readonly provider: Provider;
  readonly module: ModuleFact | undefined;
}

export class Facts {
  readonly containers: ContainerFact[] = [];
  readonly asks: Ask[] = [];
  readonly starts: Start[] = [];
  readonly scopes: ScopeFact[] = [];
  readonly supplies: Supply[] = [];
  readonly doubts: Doubt[] = [];
  readonly notes: Note[] = [];
  readonly strays: Stray[] = [];
  readonly classes: ClassValue[] = [];
  readonly marks = new Map<KeyValue, Mark>();
  /** The marked classes that provide each key. */
  readonly claims = new Map<KeyValue, Mark[]>();
  /** Every provider that the source states, in a known container or not. */
  readonly providers: Provider[] = [];
  /** Whether a scope that is not known is made ambient. */
  runsLostScopes = false;
  /** Whether `inject` may fall back on a container that has not been made the default. */
  hasOtherDefaults = false;
  /** The container that the process makes when none is set. */
  implicitContainer: ContainerFact | undefined;
}
