import { nameOf, sortOf } from '../errors/wording.js';
import type { Dep, Modifier } from '../keys/deps.js';
import { isKey, type Class } from '../keys/key.js';
import { addToMark, ownMarkOf } from '../providers/marks.js';
import { isDependency } from '../providers/read-deps.js';
import type { Dependency } from '../providers/definition.js';
import { constructorDeps } from './constructor-deps.js';
import { notInjectable } from './metadata.js';
import { ambientOrigin, valueOf } from './origin.js';

/** The type of the member `Name`. A private member cannot be seen, and so accepts anything. */
type MemberOf<Target, Name> = Name extends keyof Target ? Target[Name] : unknown;

/** The type of a parameter of a constructor or a method, or `unknown` if that cannot be seen. */
type ParameterOf<Callee, Index extends number> = Callee extends
  (abstract new (...args: infer P) => unknown) | ((...args: infer P) => unknown)
  ? MemberOf<P, `${Index}`>
  : unknown;

/** Lets a legacy decorator compile only where the `Declared` type accepts a `T`. */
type Accepting<T, Declared> = [T] extends [Declared] ? unknown : 'The type does not fit the key';

/**
 * The decorator that `Inject(dep)` returns. It compiles only on a field or a parameter that accepts
 * a `T`.
 */
export interface InjectDecorator<T> {
  /** A field, as a standard decorator. */
  <Field>(
    value: undefined,
    context: ClassFieldDecoratorContext<unknown, Field> & ([T] extends [Field] ? unknown : never),
  ): (initial?: Field) => Field;
  /** A parameter, as a legacy decorator. */
  <Target extends object, Name extends string | symbol | undefined, Index extends number>(
    target: Target,
    member: Name,
    index: Index &
      Accepting<
        T,
        ParameterOf<[Name] extends [undefined] ? Target : MemberOf<Target, Name>, Index>
      >,
  ): void;
  /** A field, as a legacy decorator. */
  <Target extends object, Name extends string | symbol | undefined>(
    target: Target & Accepting<T, MemberOf<Target, Name>>,
    member: Name,
    index?: undefined,
  ): void;
}

function requireDependency(dep: unknown, place: string): Dependency {
  if (isDependency(dep)) return dep;
  throw notInjectable(
    place,
    `the argument of @Inject is ${sortOf(dep)}`,
    'Pass a token or a class. To defer it, use @injectable({ deps: () => [...] }) for a constructor, or else an initial value: = inject(key).',
  );
}

function markedTwice(place: string): Error {
  return notInjectable(place, 'it has two @Inject marks', 'Remove one of them.');
}

function markParameter(owner: object, index: number, dep: unknown, place: string): void {
  const params = [...(ownMarkOf(owner)?.params ?? [])];
  if (params[index]) throw markedTwice(place);
  params[index] = requireDependency(dep, place);
  addToMark(owner, { params });
}

/**
 * Resolves the value of a field. If `optional` finds no provider, the field keeps its initial
 * value.
 */
function fieldValue(dependency: Dependency, initial: () => unknown): unknown {
  const value = valueOf(dependency, ambientOrigin());
  return value === undefined && !isKey(dependency) ? initial() : value;
}

function markField(type: Class, name: string | symbol, dep: unknown, place: string): void {
  const dependency = requireDependency(dep, place);
  const fields = new Map(ownMarkOf(type)?.fields);
  if (fields.has(name)) throw markedTwice(place);
  fields.set(name, (instance) => {
    const current = (): unknown => Reflect.get(instance, name);
    const value = fieldValue(dependency, current);
    if (Reflect.set(instance, name, value) || current() === value) return;
    throw notInjectable(
      place,
      'the field is read-only once the constructor has run, as on a frozen instance',
      'Replace @Inject with an initial value: field = inject(key).',
      type,
    );
  });
  addToMark(type, { fields });
}

/**
 * The latest run of `@Inject` decorators on fields with the same name. If there are several, `last`
 * records which of them initialised each instance most recently.
 */
let namesakes: { readonly name: unknown; last?: WeakMap<object, ClassFieldDecoratorContext> };

/**
 * Returns the initialiser of a field under standard decorators. These are not told their class, so
 * two `@Inject` on one field can be detected only on an instance: the second initialiser runs
 * before the field of the first is defined.
 */
function fieldInitializer(dep: unknown, context: ClassFieldDecoratorContext): unknown {
  const place = `the field ${String(context.name)}`;
  const dependency = requireDependency(dep, place);
  if (namesakes?.name === context.name) namesakes.last ??= new WeakMap();
  else namesakes = { name: context.name };
  const group = namesakes;
  return function (this: object, initial: unknown): unknown {
    const isDefined = group.last?.get(this)?.access.has?.(this) ?? true;
    if (!isDefined) throw markedTwice(place);
    group.last?.set(this, context);
    return fieldValue(dependency, () => initial);
  };
}

/**
 * Injects a modifier such as `optional(key)`. If that finds no provider, a field keeps its initial
 * value.
 */
export function Inject<T>(dep: Modifier<T | undefined>): InjectDecorator<T>;
/**
 * Injects `dep` into a field or, under legacy decorators, into a parameter.
 *
 * @example
 * `class Mailer { @Inject(SMTP_URL) url!: string }`
 */
export function Inject<T>(dep: Dep<T>): InjectDecorator<T>;
export function Inject<T>(dep: Dep<T>): InjectDecorator<T> {
  return ((
    target: Record<string | symbol, object>,
    member: string | symbol | DecoratorContext | undefined,
    index: unknown,
  ) => {
    const misplaced = (place: string): Error =>
      notInjectable(place, '@Inject marks only parameters and instance fields', 'Move it to one.');

    if (typeof member === 'object' && member) {
      if (member.kind !== 'field' || member.static) throw misplaced(String(member.name));
      return fieldInitializer(dep, member);
    }
    const type = (typeof target === 'function' ? target : target.constructor) as Class;
    const place = member ? `${nameOf(type)}.${String(member)}` : nameOf(type);
    if (typeof index === 'number') {
      markParameter(
        member ? target[member]! : type,
        index,
        dep,
        `parameter ${index + 1} of ${place}`,
      );
      // This serves a class that is registered by hand, with no class decorator.
      if (!member) addToMark(type, { deps: () => constructorDeps(type, false)! });
    } else if (member && typeof target !== 'function' && !Object.hasOwn(target, member)) {
      markField(type, member, dep, place);
    } else {
      throw misplaced(place);
    }
    return undefined;
  }) as InjectDecorator<T>;
}
