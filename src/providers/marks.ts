import { shared, state } from '../context/state.js';
import { isClass, isConstructor, type Class } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';
import type { Hooks } from './hooks.js';
import type { Dependency, ProviderDefinition } from './definition.js';

/** What decorators have recorded about one class. */
export interface Mark extends LifetimeOptions {
  /** Whether the class itself is decorated, and so resolves without `register`. */
  readonly injectable?: boolean;
  /** What its own constructor takes. Absent when it has none of its own. */
  readonly deps?: ProviderDefinition['deps'] | undefined;
  /** The hooks that its class decorator names, with those that it inherits. */
  readonly hooks?: Hooks | undefined;
  /** The parameters that `@Inject` marked, by position. Methods carry these too. */
  readonly params?: readonly (Dependency | undefined)[];
  /** How to fill each field of an instance that a legacy decorator marked. */
  readonly fields?: ReadonlyMap<string | symbol, (instance: object) => void>;
}

/** By class or method, and by a class's prototype, which a Proxy or a wrapper of it shares. */
const marks = /* @__PURE__ */ shared('marks', () => new WeakMap<object, Mark>());

/** What was recorded about `type` itself, or about the class that it is a Proxy or a wrapper of. */
export function ownMarkOf(type: unknown): Mark | undefined {
  if (state.markCount === 0 || typeof type !== 'function') return undefined;
  return marks.get(type) ?? marks.get(type.prototype);
}

/** The parent class, also of a plain function whose prototype extends that of a marked class. */
export function baseOf(type: Class): Class | undefined {
  const base: unknown = Object.getPrototypeOf(type);
  if (isClass(base) || ownMarkOf(base)) return base as Class;
  const inherited: unknown = type.prototype && Object.getPrototypeOf(type.prototype)?.constructor;
  return ownMarkOf(inherited) && (inherited as Class);
}

/**
 * Whether a subclass has no name of its own, like those that class decorators return. A legacy
 * decorator is not told of the class that replaces its own, so this is the only sign of one.
 */
function isNamelessSubclass(type: Class, base: Class): boolean {
  const { name } = type;
  if (!name) return true;
  // Minifiers give one short name to many classes.
  const isCopied = name === base.name && name.length > 2;
  return isCopied && !Function.prototype.toString.call(type).startsWith(`class ${name} `);
}

/** The mark of `type`, or of the class that it has replaced. */
export function markOf(type: unknown): Mark | undefined {
  if (state.markCount === 0) return undefined;
  const own = ownMarkOf(type);
  if (own || !isConstructor(type)) return own;
  const base = baseOf(type);
  const replaced = base && isNamelessSubclass(type, base) ? markOf(base) : undefined;
  // Dependencies and fields reach it as they reach any subclass.
  return replaced?.injectable
    ? { injectable: true, lifetime: replaced.lifetime, scope: replaced.scope }
    : undefined;
}

/** Returns the hooks that class decorators gave `type` or its nearest ancestor that has some. */
export function hooksOf(type: Class | undefined): Hooks | undefined {
  if (state.markCount === 0 || !type) return undefined;
  return ownMarkOf(type)?.hooks ?? hooksOf(baseOf(type));
}

export function addToMark(type: object, additions: Mark): void {
  const mark = { ...ownMarkOf(type), ...additions };
  marks.set(type, mark);
  if (isConstructor(type)) marks.set(type.prototype, mark);
  state.markCount++;
}

/** The class behind a Proxy or a wrapper function that shares its prototype, or else `type`. */
export function unwrapped(type: Class): Class {
  const original: unknown = type.prototype?.constructor;
  return isConstructor(original) && original.prototype === type.prototype ? original : type;
}

/**
 * The class whose constructor takes the arguments of `new type()`. A constructor with no declared
 * dependencies and no required parameter looks just like none at all, so the search goes past it.
 * It stops at a base that is a plain function, such as EventEmitter: its `length` says little.
 */
export function constructorOwner(type: Class): Class {
  if (type.length > 0 || ownMarkOf(type)?.deps) return type;
  const original = unwrapped(type);
  const next = original === type ? baseOf(type) : original;
  return next ? constructorOwner(next) : type;
}

/** `type`, or a stand-in for it that also fills marked fields, its ancestors' first. */
export function withFields(type: Class): Class {
  return state.markCount === 0 ? type : fillingFields(type);
}

function fillingFields(type: Class): Class {
  let fields: Mark['fields'];
  for (let owner = type.prototype; owner; owner = Object.getPrototypeOf(owner)) {
    const own = marks.get(owner)?.fields;
    if (own) fields = new Map([...own, ...(fields ?? [])]);
  }
  if (!fields) return type;
  return function (...args: unknown[]): object {
    const instance: object = Reflect.construct(type, args);
    for (const fill of fields.values()) fill(instance);
    return instance;
  } as unknown as Class;
}
