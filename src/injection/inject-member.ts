import { nameOf, sortOf } from '../errors/wording.js';
import type { Dep } from '../keys/deps.js';
import type { Class } from '../keys/key.js';
import { addToMark, markOf } from '../providers/marks.js';
import { isLink } from '../providers/read-deps.js';
import type { Link } from '../providers/recipe.js';
import { constructorDeps } from './constructor-deps.js';
import { notInjectable } from './metadata.js';
import { ambientOrigin, valueOf } from './origin.js';

/** What `Inject(dep)` gives. */
export interface InjectDecorator<T> {
  /** A field, as a standard decorator. */
  <Field>(
    value: undefined,
    context: ClassFieldDecoratorContext<unknown, Field> & ([T] extends [Field] ? unknown : never),
  ): () => Field;
  /** A parameter or a field, as a legacy decorator. */
  (target: object, member: string | symbol | undefined, index?: number): void;
}

function requireLink(dep: unknown, place: string): Link {
  if (isLink(dep)) return dep;
  throw notInjectable(
    place,
    `the argument of @Inject is ${sortOf(dep)}`,
    'Pass a token or a class. To defer it, use @injectable({ deps: () => [...] }).',
  );
}

function markParameter(owner: object, index: number, link: Link): void {
  const params = [...(markOf(owner)?.params ?? [])];
  params[index] = link;
  addToMark(owner, { params });
}

function markField(type: Class, member: string | symbol, link: Link): void {
  const fields = new Map(markOf(type)?.fields);
  addToMark(type, { fields: fields.set(member, () => valueOf(link, ambientOrigin())) });
}

/** Says what to inject into a parameter (legacy decorators) or a field (both kinds). */
export function Inject<T>(dep: Dep<T>): InjectDecorator<T> {
  return ((
    target: Record<string | symbol, object>,
    member: string | symbol | DecoratorContext | undefined,
    index: unknown,
  ) => {
    const misplaced = (place: string): Error =>
      notInjectable(place, '@Inject marks only parameters and instance fields', 'Move it to one.');

    if (typeof member === 'object' && member) {
      const place = `the field ${String(member.name)}`;
      if (member.kind !== 'field' || member.static) throw misplaced(String(member.name));
      const link = requireLink(dep, place);
      return () => valueOf(link, ambientOrigin());
    }
    const type = (typeof target === 'function' ? target : target.constructor) as Class;
    const place = member ? `${nameOf(type)}.${String(member)}` : nameOf(type);
    if (typeof index === 'number') {
      const link = requireLink(dep, `parameter ${index + 1} of ${place}`);
      markParameter(member ? target[member]! : type, index, link);
      // For a class that is registered without a decorator of its own.
      if (!member) addToMark(type, { deps: () => constructorDeps(type, false)! });
    } else if (member && typeof target !== 'function' && !Object.hasOwn(target, member)) {
      markField(type, member, requireLink(dep, place));
    } else {
      throw misplaced(place);
    }
    return undefined;
  }) as InjectDecorator<T>;
}
