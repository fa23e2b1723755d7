import { nameOf } from '../errors/wording.js';
import { isClass, type Class } from '../keys/key.js';
import { constructorOwner, markOf } from '../providers/marks.js';
import { NO_DEPS, planner, recipe, type Link } from '../providers/recipe.js';
import {
  CIRCULAR_IMPORT,
  isClassType,
  notInjectable,
  paramTypesOf,
  whyNoMetadata,
} from './metadata.js';

/** Passes `undefined`, so that a parameter takes its default value. */
function leftAlone(): Link {
  return planner(recipe(undefined, 'group', () => undefined, NO_DEPS));
}

/** Whether the constructor could be `(...args) { super(...args) }`, with a parent that needs them. */
function mayForward(type: Class, types: unknown[]): boolean {
  const base: unknown = Object.getPrototypeOf(type);
  const isErased = types.length === 1 && (!types[0] || types[0] === Object || types[0] === Array);
  return isErased && isClass(base) && constructorOwner(base).length > 0;
}

/**
 * The dependencies of a class's own constructor, from `@Inject` and from emitted types.
 * Nothing, if there is no sign that it has a constructor of its own.
 */
export function constructorDeps(type: Class, isStandard: boolean): Link[] | undefined {
  const types = paramTypesOf(type);
  const params = markOf(type)?.params;
  if (!types && !params && type.length === 0) return undefined;
  if (!params && type.length === 0 && mayForward(type, types!)) {
    throw notInjectable(
      `parameter 1 of ${nameOf(type)}`,
      'it may be a rest parameter that carries the dependencies of the parent class',
      'List the keys with @injectable({ deps: [...] }), or write deps: [] if it needs none.',
      type,
    );
  }
  // `length` stops at the first parameter with a default value.
  return Array.from({ length: Math.max(type.length, params?.length ?? 0) }, (_, i) => {
    const emitted = types?.[i];
    if (params?.[i]) return params[i];
    if (i >= type.length) return leftAlone();
    if (isClassType(emitted)) return emitted;
    const [cause, remedy] = !types
      ? [whyNoMetadata(isStandard), 'List the keys: @injectable({ deps: [...] }).']
      : emitted
        ? [
            `its type is an interface, a primitive or a union (emitted as ${nameOf(emitted as Class)}), or a class in a circular import`,
            'Mark the parameter with @Inject(key), or list the keys: @injectable({ deps: () => [...] }).',
          ]
        : [CIRCULAR_IMPORT, 'Defer the keys: @injectable({ deps: () => [...] }).'];
    throw notInjectable(`parameter ${i + 1} of ${nameOf(type)}`, cause, remedy, type);
  });
}
