// What a reading of the program has found out about its wiring.
import type ts from 'typescript';
import { SOURCES } from '../../providers/normalize.js';
import {
  ClassValue,
  Foreign,
  Thing,
  type Birth,
  type Mention,
  type Value,
} from '../reading/values.js';

/** Options as the engine may be given them: known primitives, and empty functions. */
export type Settings = Record<string, unknown>;

export class TokenValue extends Thing {
  readonly siblings = new Map<string, TokenValue>();
  /** The provider that its `factory` option stands for. */
  fallback: Provider | undefined;
  /** Whether code that does not import it can get hold of it, as with `Token.for`. */
  isShared = false;

  constructor(
    readonly name: string,
    /** Its lifetime and scope, unless they are unknown. */
    readonly settings: Settings | undefined,
  ) {
    super();
  }
}

export type KeyValue = TokenValue | ClassValue | Foreign;

export function isKeyValue(value: Value): value is KeyValue {
  return value instanceof TokenValue || value instanceof ClassValue || value instanceof Foreign;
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
}

/** One mention of a key as something that is needed. A string is a name, for `byName`. */
export interface Need<K = KeyValue> extends Manner {
  readonly key: K;
  readonly node: ts.Node;
  /** Whether it is in a `deps`. */
  readonly isDeclared?: boolean;
  /** Whether a condition or a `catch` may keep it from failing. */
  readonly isGuarded?: boolean;
  /** The only container in which it is a dependency of its provider. */
  readonly only?: ContainerFact;
}

export { SOURCES };

export interface Provider {
  readonly key: KeyValue;
  readonly node: ts.Node;
  readonly source: (typeof SOURCES)[number];
  readonly settings: Settings;
  readonly needs: Need<KeyValue | string>[];
  /** The class that it builds. */
  readonly type?: KeyValue | undefined;
  /** How many parameters its class requires and how many `deps` it has, if those are too few. */
  shortfall?: readonly [required: number, given: number];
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
}

export interface Registration extends Birth {
  readonly method: 'register' | 'given' | 'decorate';
  readonly provider: Provider;
  /** The modules that were being installed, the outermost first. */
  readonly modules: readonly ModuleFact[];
  readonly replaces: boolean;
  /** The container that a test container has copied it from. */
  readonly origin?: ContainerFact;
}

export class ContainerFact {
  readonly registrations: Registration[] = [];
  readonly installed = new Set<ModuleFact>();
  /** Why what each of these keys means here is not certain. */
  readonly doubts = new Map<KeyValue, string>();
  /** Why it may have providers that are not known. */
  gap: string | undefined;
  /** Why nothing about it is certain. */
  doubt: string | undefined;
  /** Whether code that is not followed can reach it. */
  hasEscaped = false;
  areScopesVague = false;
  /** Whether it fills each key that has no provider with a mock. */
  isMocked = false;
  /** Whether the program has it check its whole graph. */
  isValidated = false;
  /** The step of the reading at which it was last given a provider. */
  changedAt = 0;

  constructor(
    readonly node: ts.Node | undefined,
    readonly birth: Birth,
    readonly scopes?: readonly string[],
    readonly parent?: ContainerFact,
    /** The container that it is a test copy of. */
    readonly original?: ContainerFact,
  ) {}

  /** Itself and its ancestors, the root first. */
  get lineage(): ContainerFact[] {
    return [...(this.parent?.lineage ?? []), this];
  }
}

/** The names of the scopes that may be open, the outermost first. */
export type ScopeNames = readonly (string | undefined)[];

/** A need that is no provider's. */
export interface Ask {
  readonly need: Need<KeyValue | string>;
  /** Absent where it could be any container. */
  readonly container: ContainerFact | undefined;
  /** Absent where they are unknown. */
  readonly scopes: ScopeNames | undefined;
  /** The step of the reading at which it is made. */
  readonly at: number;
}

export interface Mark {
  readonly provider: Provider;
  readonly deps: Mention | undefined;
  readonly provides: KeyValue | undefined;
}

export class Facts {
  readonly containers: ContainerFact[] = [];
  readonly asks: Ask[] = [];
  readonly marks = new Map<KeyValue, Mark>();
  /** The marked classes that provide each key. */
  readonly claims = new Map<KeyValue, Mark[]>();
  /** Every provider that the source states, in a known container or not. */
  readonly providers: Provider[] = [];
  /** Why what each of these keys means is certain in no container. */
  readonly doubts = new Map<KeyValue, string>();
  /** What could not be followed, and why. */
  readonly notes = new Map<ts.Node, string>();
  /** The keys that something supplies. An unknown one is `undefined`. */
  readonly supplied = new Set<KeyValue | undefined>();
  defaultContainer: ContainerFact | undefined;
  /** Why any container may have providers that are not known. */
  gap: string | undefined;
  /** Why nothing is certain in any container. */
  doubt: string | undefined;
  /** Whether code that is not followed can reach every container. */
  haveAllEscaped = false;
  /** Whether something is registered in a container that is not known. */
  hasStrays = false;
  /** Whether a class that is not known may be marked. */
  hasStrayMarks = false;
  /** Whether anything may wait for an async provider. */
  waits = false;

  note(node: ts.Node, reason: string): string {
    if (!this.notes.has(node)) this.notes.set(node, reason);
    return reason;
  }
}
