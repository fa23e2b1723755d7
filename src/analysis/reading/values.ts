import type ts from 'typescript';
import { Atom, type Formula, type Subject } from './conditions.js';
import type { Region } from './region.js';

/** What an expression is known to give. */
export type Value = string | number | boolean | null | undefined | Thing;

/** A value, and the place in the source that names it. */
export interface Mention {
  readonly value: Value;
  readonly node: ts.Node;
  /** For an item or an option that may be absent: the region that added it. */
  readonly when?: Region | undefined;
}

export type Behaviour = (args: readonly Mention[], node: ts.Node) => Value;

/**
 * How far out of sight a value has got. One that is `lost` may come back to the project as an unknown
 * value. One that is `lent` is held by a package that uses tenon-di, or by a file that cannot be read.
 * One that is `handed` is held by code of which nothing is known.
 */
export type Escape = 'lost' | 'lent' | 'handed';

let count = 0;

/** Any value but a known primitive. */
export class Thing {
  readonly id = count++;
  escape: Escape | undefined;

  /** What tells it apart as an argument. A function is read again only for other signatures. */
  get signature(): string | undefined {
    return `${this.id}`;
  }

  member(_name: string, _node: ts.Node): Value {
    return UNKNOWN;
  }

  onEscape(_how: Escape, _node: ts.Node): void {}
}

/** A value of which nothing is known, but that it is the same each time that it is tested. */
export class Unknown extends Thing implements Subject {
  /** The formula that is true when this value is truthy. */
  meaning: Formula | undefined;
  /** Returns how many values its type allows, if they are few. */
  size: Subject['size'];
  #members: Map<string, Unknown> | undefined;
  #comparisons: Map<Value, Atom> | undefined;

  /** `reach` is how far a value escapes when it is passed to this one. */
  constructor(readonly reach: Escape = 'lost') {
    super();
  }

  override get signature(): string | undefined {
    return '';
  }

  override member(name: string): Unknown {
    if (isAnonymous(this)) return new Unknown(this.reach);
    let member = (this.#members ??= new Map()).get(name);
    if (!member) this.#members.set(name, (member = this.newMember(name)));
    return member;
  }

  /** The formula that is true when this value is truthy. */
  test(): Formula {
    return isAnonymous(this) ? new Atom() : (this.meaning ??= new Atom());
  }

  /** The formula that is true when this value is `constant`. */
  equals(constant: Value): Formula {
    if (isAnonymous(this)) return new Atom();
    let atom = (this.#comparisons ??= new Map()).get(constant);
    if (!atom) this.#comparisons.set(constant, (atom = new Atom(this)));
    return atom;
  }

  protected newMember(_name: string): Unknown {
    return new Unknown(this.reach);
  }
}

/** Stands for many unknown values, so two tests of it have nothing to do with each other. */
export const UNKNOWN = new Unknown();
/** In a list: any number of unknown items. */
export const MORE = new Unknown();

export function isAnonymous(value: Value): boolean {
  return value === UNKNOWN || value === MORE;
}

/** A boolean that is true when `formula` is. */
export function truthOfFormula(formula: Formula): Unknown {
  return Object.assign(new Unknown(), { meaning: formula });
}

/** An export of a package, or of a file that cannot be read. */
export class Foreign extends Unknown {
  constructor(
    readonly name: string,
    /** Whether its package may itself provide or mark keys. */
    readonly mayWire: boolean,
    /** The specifier that it is imported from. */
    readonly from = name,
  ) {
    super(mayWire ? 'lent' : 'lost');
  }

  override get signature(): string {
    return /^[A-Z]/.test(this.name) ? `${this.id}` : '';
  }

  protected override newMember(name: string): Unknown {
    return new Foreign(name, this.mayWire, this.from);
  }
}

/** One of several values. An open choice may gain options after it has been read. */
export class Choice extends Unknown {
  readonly options: Mention[] = [];
  /** The index of each option. A choice whose options it has taken is there too. */
  readonly positions = new Map<Value, number>();
  readonly listeners: ((option: Mention) => void)[] = [];
  /** Whether the `when` of each option says exactly when it is the one. */
  isExact = false;
  /** Whether it is a service, which is never `undefined`. */
  isService = false;
  /** Works out its options now, where that would otherwise wait. */
  demand: (() => void) | undefined;
  #picks: Unknown | undefined;

  constructor(
    readonly site: ts.Node,
    public isOpen = false,
  ) {
    super();
  }

  /** The formula that is true when `option` is the one. One of them always is. */
  picks(option: Value): Formula {
    const size = (): number => this.options.filter(({ value }) => !isNullish(value)).length;
    return (this.#picks ??= Object.assign(new Unknown(), { size })).equals(option);
  }

  override get signature(): string | undefined {
    return this.isService ? `${this.id}` : undefined;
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

/** A proxy that works out its target each time that one of its members is used. */
export class StandIn extends Thing {
  constructor(readonly target: () => Value) {
    super();
  }
}

export class Promised extends Thing {
  constructor(readonly value: Value) {
    super();
  }

  override get signature(): undefined {
    return undefined;
  }
}

/** Where and when a value was made. Code of another `run` may execute before it or after it. */
export interface Birth {
  readonly region: Region;
  readonly run: object;
  /** The call that was being read. It is absent at the top level of a file. */
  readonly call?: object | undefined;
}

/** A value that the program makes and may change. */
export class Made extends Thing {
  constructor(
    readonly site: ts.Node,
    readonly birth: Birth,
  ) {
    super();
  }

  override get signature(): string | undefined {
    return this.birth.call ? undefined : `${this.id}`;
  }
}

/** Is told of what another run adds to a list or an object, after this run has read it. */
export interface Watcher {
  readonly run: object;
  readonly take: (added: Mention) => void;
}

/** An array or, with `isSet`, a Set. */
export class List extends Made {
  readonly items: Mention[] = [];
  watchers: Watcher[] | undefined;
  isSet = false;

  /** Whether every item is known, and is certain to be there. */
  get isWhole(): boolean {
    return this.items.every(({ value, when }) => value !== MORE && !when);
  }
}

/** A Map or a WeakMap. Each of its entries is a list of a key and a value. */
export class Dictionary extends Made {
  readonly entries = new List(this.site, this.birth);
}

/** An assignment to a slot. */
export interface Write extends Mention, Birth {}

/** The history of a slot that is assigned more than once, or is read before it is assigned. */
export class Cell {
  readonly writes: Write[] = [];
  readonly watchers: Watcher[] = [];
  /** The places that have read it while it was unset. */
  readonly earlyReaders = new Set<ts.Node>();
}

/** Named values that code may change: an object, or the variables of a block. */
export class Store extends Made {
  /** The first value of each slot. Later ones are in `cells`. */
  readonly slots = new Map<string, Mention>();
  cells: Map<string, Cell> | undefined;
  /** What has been assigned under names that are not known. */
  unnamed: List | undefined;
  watchers: Watcher[] | undefined;
  /** What has the members that this lacks: a parent class, or a class's methods. */
  inherited: Value;
  /** The modelled object that it extends, such as a container. */
  core: Value;
  /** Whether a provider has built it. */
  isService = false;

  override get signature(): string | undefined {
    return this.isService ? `${this.id}` : super.signature;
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
export const UNSET = new Thing();
/** What a name means that is only a type. */
export const TYPE = new Unknown();
/** The result of a call that always throws. */
export const NEVER = new Unknown();

/** A slot that is worked out at each read: a getter, or an import. */
export class Computed extends Thing {
  constructor(readonly read: (self: Value, node: ts.Node) => Value) {
    super();
  }
}

export class Closure extends Store {
  /** Whether the project calls it, rather than only passing it on. */
  wasCalled = false;
  /** The class that it is a member of. */
  owner: ClassValue | undefined;
  /** What a decorator does to the arguments of each call. */
  fillArguments: ((args: readonly Mention[]) => readonly Mention[]) | undefined;

  constructor(
    readonly node: ts.FunctionLikeDeclaration,
    birth: Birth,
    readonly variables: Variables,
    readonly name: string,
  ) {
    super(node, birth);
  }
}

export class ClassValue extends Store {
  wasCalled = false;
  /** Its prototype. */
  readonly methods: Store;
  /** The methods, inherited ones too, that the project calls on its instances. */
  readonly calledMethods = new Set<Closure>();
  /** The signatures of the instances whose other methods are due to be read. */
  readonly swept = new Set<string>();
  /** What the decorators of its members and of their parameters are. */
  readonly decorators = new Map<ts.Node, Value[]>();
  /** Whether a decorator that may mark it, and is not followed, was applied to it. */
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
    this.methods.slots.set('constructor', { value: this, node });
  }

  override get signature(): string {
    return `${this.id}`;
  }
}

export class Instance extends Store {
  constructor(
    readonly type: ClassValue,
    birth: Birth,
  ) {
    super(type.node, birth);
    this.inherited = type.methods;
  }
}

/** A decorator of members or parameters that is modelled. */
export class MemberDecorator extends Thing {
  constructor(
    /** Returns the value of a field. */
    readonly fill?: () => Value,
    /** Changes a method. */
    readonly wrap?: (method: Closure) => void,
  ) {
    super();
  }
}

/** The item at `index` of a list, or of a call's arguments. */
export function itemAt(items: readonly Mention[], index: number, node: ts.Node): Mention {
  for (let at = Math.min(index, items.length - 1); at >= 0; at--) {
    if (items[at]!.value === MORE || items[at]!.when) return { value: UNKNOWN, node };
  }
  return items[index] ?? { value: undefined, node };
}

export function valuesOf(mentions: readonly Mention[]): Value[] {
  return mentions.map(({ value }) => value);
}

export function isNullish(value: Value): value is null | undefined {
  return value === undefined || value === null;
}

/** Whether `value` is truthy, if that is known. */
export function truthOf(value: Value): boolean | undefined {
  if (!(value instanceof Unknown)) return !!value;
  if (!(value instanceof Choice) || value.isOpen) return undefined;
  const truths = new Set(value.options.map((option) => truthOf(option.value)));
  return truths.size === 1 ? [...truths][0] : undefined;
}

/** The property name that `value` stands for, if that is known. */
export function nameFrom(value: Value): string | undefined {
  return value instanceof Thing ? undefined : String(value);
}
