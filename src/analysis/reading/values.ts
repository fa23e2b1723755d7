import type ts from 'typescript';
import type { Region } from './region.js';

/** What an expression is known to give. */
export type Value = string | number | boolean | null | undefined | Thing;

/** A value, and where the source names it. */
export interface Mention {
  readonly value: Value;
  readonly node: ts.Node;
}

export type Behaviour = (args: readonly Mention[], node: ts.Node) => Value;

/**
 * How a value got out of sight. One that is `lost` may reach any code of the project or of a
 * package. One that is `handed` reaches code of which nothing is known.
 */
export type Escape = 'lost' | 'handed';

/** Any value but a known primitive. */
export class Thing {
  escape: Escape | undefined;

  member(_name: string, _node: ts.Node): Value {
    return UNKNOWN;
  }

  onEscape(_how: Escape, _node: ts.Node): void {}
}

export class Unknown extends Thing {
  override member(): Value {
    return this === UNSEEN ? UNSEEN : UNKNOWN;
  }
}

export const UNKNOWN = new Unknown();
/** Anything but `undefined`. */
export const DEFINED = new Unknown();
/** It comes from code that is neither in the project nor in a package. */
export const UNSEEN = new Unknown();
/** In a list: any number of unknown items. */
export const MORE = new Unknown();

/** An export of a package. Nothing is known of it, but it is the same at each mention. */
export class Foreign extends Unknown {
  readonly #members = new Map<string, Foreign>();

  constructor(
    readonly name: string,
    /** Whether its package may itself provide or mark keys. */
    readonly mayWire: boolean,
  ) {
    super();
  }

  override member(name = ''): Value {
    if (!this.#members.has(name)) this.#members.set(name, new Foreign(name, this.mayWire));
    return this.#members.get(name);
  }
}

/** A function or an object whose behaviour is modelled, not read. */
export class Native extends Thing {
  constructor(
    readonly call?: Behaviour,
    readonly members: Readonly<Record<string, Value>> = {},
    readonly construct?: Behaviour,
  ) {
    super();
  }

  override member(name: string, _node: ts.Node): Value {
    return Object.hasOwn(this.members, name) ? this.members[name] : UNKNOWN;
  }
}

export class Promised extends Thing {
  constructor(readonly value: Value) {
    super();
  }
}

/** Where and when a value was made. Code of another `run` may execute before it or after it. */
export interface Birth {
  readonly region: Region;
  readonly run: object;
}

export class List extends Thing {
  constructor(
    readonly site: ts.Node,
    readonly birth: Birth,
    public items: Mention[],
  ) {
    super();
  }

  get isWhole(): boolean {
    return this.items.every(({ value }) => value !== MORE);
  }
}

/** Named values that code may change: an object, or the variables of a block. */
export class Store extends Thing {
  readonly slots = new Map<string, Mention>();
  /** What slots held before they were assigned again. */
  earlier: Map<string, Value[]> | undefined;
  /** Whether it may have other slots. */
  isOpen = false;
  /** What has the members that this lacks: a parent class, or a class's methods. */
  inherited: Value;

  constructor(
    readonly site: ts.Node,
    readonly birth: Birth,
  ) {
    super();
  }
}

export class Variables extends Store {
  /** The slots whose value is named elsewhere, as a parameter's is by its argument. */
  passed: Set<string> | undefined;

  constructor(
    site: ts.Node,
    birth: Birth,
    readonly outer?: Variables,
  ) {
    super(site, birth);
  }
}

/** A variable whose declaration has not run yet. */
export class Unset extends Thing {
  wasRead = false;
}

/** A slot that is worked out at each read: a getter, or an import. */
export class Computed extends Thing {
  constructor(readonly read: (self: Value) => Value) {
    super();
  }
}

export class Closure extends Store {
  wasCalled = false;
  /** Whether it has been followed as if unknown code had called it. */
  wasVisited = false;
  /** The class that `super` refers from. */
  owner: ClassValue | undefined;
  /** What a decorator does to the arguments of each call. */
  fillArguments: ((args: readonly Mention[]) => readonly Mention[]) | undefined;

  constructor(
    readonly node: ts.FunctionLikeDeclaration,
    birth: Birth,
    readonly variables: Variables,
  ) {
    super(node, birth);
  }
}

export class ClassValue extends Store {
  wasCalled = false;
  /** Its instances' methods. */
  readonly methods: Store;
  /** What the decorators of its members and of their parameters are. */
  readonly decorators = new Map<ts.Node, Value[]>();
  /** Whether a decorator that is not followed was applied to it. */
  isAltered = false;
  ownConstructor: ts.ConstructorDeclaration | undefined;

  constructor(
    readonly node: ts.ClassLikeDeclaration,
    birth: Birth,
    readonly variables: Variables,
    readonly name: string,
  ) {
    super(node, birth);
    this.methods = new Store(node, birth);
  }
}

/** A decorator of members or parameters that is modelled. */
export class MemberDecorator extends Thing {
  constructor(
    /** Gives the value of a field. */
    readonly fill?: () => Value,
    /** Changes a method. */
    readonly wrap?: (method: Closure) => void,
  ) {
    super();
  }
}

/** The item at `index` of a list, or of a call's arguments. */
export function itemAt(items: readonly Mention[], index: number, node: ts.Node): Mention {
  const isVague = items.slice(0, index + 1).some(({ value }) => value === MORE);
  return isVague ? { value: UNKNOWN, node } : (items[index] ?? { value: undefined, node });
}

/** Whether `value` is truthy, if that is known. */
export function truthOf(value: Value): boolean | undefined {
  return value instanceof Unknown ? undefined : !!value;
}

export function awaited(value: Value): Value {
  return value instanceof Promised ? value.value : value;
}
