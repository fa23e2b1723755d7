import { ownDisposer } from './disposer.js';

const PROBE = Symbol('tenon-di probe');

/** Whether reads of `outer` reach `inner`, as they do through a Proxy or a prototype. */
function forwardsTo(outer: object, inner: object): boolean {
  try {
    Object.defineProperty(inner, PROBE, { value: true, configurable: true });
    return !!Reflect.get(outer, PROBE);
  } catch {
    // `inner` is frozen, so the probe cannot be added. A Proxy of it must show the same values.
    return (
      Object.isPrototypeOf.call(inner, outer) ||
      (!Object.isExtensible(inner) && hasSameValues(outer, inner))
    );
  } finally {
    Reflect.deleteProperty(inner, PROBE);
  }
}

function hasSameValues(outer: object, inner: object): boolean {
  const names = [...Reflect.ownKeys(outer), ...Reflect.ownKeys(inner)];
  return names.every((name) => Reflect.get(outer, name) === Reflect.get(inner, name));
}

/**
 * Whether calling `method` on `value` would only dispose `inner` a second time. With `mayBeCopy`,
 * as for the result of a decorator, a spread copy of `inner` that has the same method counts too.
 */
export function isWrapperOf(
  value: object,
  method: unknown,
  inner: object,
  mayBeCopy: boolean,
): boolean {
  const disposer = ownDisposer(inner);
  const isCopy =
    mayBeCopy &&
    disposer?.method === method &&
    Reflect.ownKeys(value).some(
      (name) => Object.getOwnPropertyDescriptor(value, name)!.value === method,
    );
  return !!disposer && (isCopy || forwardsTo(value, inner));
}
