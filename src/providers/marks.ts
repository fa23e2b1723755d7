import { state } from '../context/state.js';
import { isClass, type Class } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';
import type { Link, Recipe } from './recipe.js';

/** What decorators have recorded about one class. */
export interface Mark extends LifetimeOptions {
  /** Whether the class itself is decorated, and so resolves without `register`. */
  readonly injectable?: boolean;
  /** What its own constructor takes. Absent when it has none of its own. */
  readonly deps?: Recipe['deps'] | undefined;
  /** The parameters that `@Inject` marked, by position. Methods carry these too. */
  readonly params?: readonly (Link | undefined)[];
  /** How to fill each field that a legacy decorator marked. */
  readonly fields?: ReadonlyMap<string | symbol, () => unknown>;
}

export function markOf(type: unknown): Mark | undefined {
  return state.markCount > 0 ? state.marks.get(type as Class) : undefined;
}

export function addToMark(type: object, additions: Mark): void {
  state.marks.set(type as Class, { ...markOf(type), ...additions });
  state.markCount++;
}

/**
 * The class whose constructor takes the arguments of `new type()`. A constructor with no declared
 * dependencies and no required parameter looks just like none at all, so the search goes past it.
 * It stops at a base that is a plain function, such as EventEmitter: its `length` says little.
 */
export function constructorOwner(type: Class): Class {
  for (let owner = type; ;) {
    if (owner.length > 0 || markOf(owner)?.deps) return owner;
    const base: unknown = Object.getPrototypeOf(owner);
    if (!isClass(base) && !markOf(base)) return owner;
    owner = base as Class;
  }
}

/** `type`, or a stand-in for it that also fills marked fields, its ancestors' first. */
export function withFields(type: Class): Class {
  return state.markCount === 0 ? type : fillingFields(type);
}

function fillingFields(type: Class): Class {
  let fields = new Map<string | symbol, () => unknown>();
  for (let owner: unknown = type; owner; owner = Object.getPrototypeOf(owner)) {
    const own = markOf(owner)?.fields;
    if (own) fields = new Map([...own, ...fields]);
  }
  if (fields.size === 0) return type;
  return function (...args: unknown[]): object {
    const instance: object = Reflect.construct(type, args);
    for (const [name, value] of fields) Reflect.set(instance, name, value());
    return instance;
  } as unknown as Class;
}
