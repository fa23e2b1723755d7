import { nameOf } from '../errors/wording.js';
import { markOf } from '../providers/marks.js';
import type { Dependency } from '../providers/definition.js';
import { injecting, type Body } from './injecting.js';
import {
  CIRCULAR_IMPORT,
  isClassType,
  notInjectable,
  paramTypesOf,
  whyNoMetadata,
} from './metadata.js';

/** The method decorator that `inject()` returns. */
export function injectMethod(
  target: Record<string | symbol, Body>,
  member: string | symbol | DecoratorContext,
  descriptor?: PropertyDescriptor,
): PropertyDescriptor {
  const isStandard = typeof member === 'object';
  const place = isStandard
    ? `${String(member.name)}()`
    : `${nameOf(typeof target === 'function' ? target : target.constructor)}.${String(member)}()`;
  const remedy = 'Write its dependencies as default parameters: db = inject(Db).';
  const method: Body | undefined = descriptor?.value;
  if (isStandard) throw notInjectable(place, whyNoMetadata(true), remedy);
  if (typeof method !== 'function') throw notInjectable(place, 'it is not a method', remedy);
  const original = target[member]!;
  const types = paramTypesOf(target, member);
  const dependencies = [...(markOf(original)?.params ?? [])];
  if (!types && dependencies.length === 0) throw notInjectable(place, whyNoMetadata(false), remedy);
  // `length` stops at the first parameter with a default value. Those parameters are not injected.
  types?.slice(0, original.length).forEach((type, i) => {
    if (isClassType(type)) dependencies[i] ??= type;
    else if (!type && !dependencies[i]) {
      throw notInjectable(`parameter ${i + 1} of ${place}`, CIRCULAR_IMPORT, remedy);
    }
  });

  const value = injecting(
    method,
    (args) =>
      dependencies.filter(
        (dependency, i): dependency is Dependency => !!dependency && args[i] === undefined,
      ),
    (values, args) => {
      dependencies.forEach((dependency, i) => {
        if (dependency && args[i] === undefined) args[i] = values.shift();
      });
      return args;
    },
    undefined,
  );
  Object.defineProperties(value, {
    name: { value: method.name },
    length: { value: method.length },
  });
  return { ...descriptor, value };
}
