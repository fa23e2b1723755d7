import { ownDisposer } from './disposer.js';

const PROBE = Symbol('tenon-di probe');

/** Whether what is read on `outer` comes from `inner`, as with a Proxy or a prototype. */
function forwardsTo(outer: object, inner: object): boolean {
  try {
    Object.defineProperty(inner, PROBE, { value: true, configurable: true });
    return !!Reflect.get(outer, PROBE);
  } catch {
    // It is frozen, and then so is a Proxy of it.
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
 * Whether `value`, whose disposer is `method`, would only dispose `inner` over again. What a
 * decorator gives may also be a copy, as from spreading, with the very method of what it wraps.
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
