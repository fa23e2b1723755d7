import { nameOf } from '../errors/wording.js';
import type { Class } from '../keys/key.js';
import { baseOf, constructorOwner, ownMarkOf, unwrapped } from '../providers/marks.js';
import { NO_DEPS, binder, createDefinition, type Dependency } from '../providers/definition.js';
import {
  CIRCULAR_IMPORT,
  isClassType,
  notInjectable,
  paramTypesOf,
  whyNoMetadata,
} from './metadata.js';

/** Returns a dependency that injects `undefined`, so that the parameter takes its default value. */
function leftAlone(): Dependency {
  return binder(createDefinition(undefined, 'group', () => undefined, NO_DEPS));
}

/** Whether the constructor could be `(...args) { super(...args) }`, with a parent that needs them. */
function mayForward(type: Class, types: unknown[]): boolean {
  const base = baseOf(type);
  const isErased = types.length === 1 && (!types[0] || types[0] === Object || types[0] === Array);
  return isErased && !!base && constructorOwner(base).length > 0;
}

/**
 * Returns the dependencies of the parent class, for a subclass that a class decorator put in its
 * place.
 */
function emittedByParent(type: Class): Dependency[] | undefined {
  const base = baseOf(type);
  if (!base || ownMarkOf(base)?.deps) return undefined;
  if (paramTypesOf(unwrapped(base))) return constructorDeps(base, false);
  return base.length === 0 ? emittedByParent(base) : undefined;
}

/**
 * Returns the dependencies of a class's constructor, from `@Inject` and from emitted types. Returns
 * `undefined` if the class seems to have no constructor of its own.
 */
export function constructorDeps(decorated: Class, isStandard: boolean): Dependency[] | undefined {
  const type = paramTypesOf(decorated) ? decorated : unwrapped(decorated);
  const types = paramTypesOf(type);
  const params = ownMarkOf(decorated)?.params;
  if (!types && !params && type.length === 0) return emittedByParent(type);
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
    // A `?` leaves no trace at run time, but only the last parameters can have one.
    const mayBeOptional = types
      ? emitted && !types.slice(i).some(isClassType)
      : i === type.length - 1;
    const ifOptional = mayBeOptional
      ? ' If the parameter is optional, give it a default value, or inject optional(key).'
      : '';
    throw notInjectable(`parameter ${i + 1} of ${nameOf(type)}`, cause, remedy + ifOptional, type);
  });
}
