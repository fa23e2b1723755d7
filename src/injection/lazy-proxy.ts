import type { Called } from '../errors/stack.js';
import { nameOf } from '../errors/wording.js';
import type { Modifier } from '../keys/deps.js';
import { isClass, requireKey, type Key } from '../keys/key.js';
import { instancesOf, type Owner } from '../lifecycle/owner.js';
import { cacheOf, usedFor } from '../overrides/override.js';
import { alwaysDisposes } from '../providers/definition.js';
import { isTiedToScope } from '../registry/edges.js';
import { lookup } from '../registry/lookup.js';
import type { Binding } from '../registry/registry.js';
import type { Origin } from '../resolve/frame.js';
import { beginResolution, resolveSync } from '../resolve/resolution.js';
import { lazyEdge } from './modifiers.js';

/**
 * Returns a function that finds the real object behind a proxy. A transient is cached, or else each
 * property would be read from a new instance. The cached one is not used in another scope that it
 * depends on, under other overrides, or after a provider has been removed.
 */
function targetFinder(from: Origin, key: Key): () => object {
  const { registry } = from;
  const byScope = new WeakMap<object, Map<unknown, unknown>>();
  let isTied = false;
  const find: Called = () => {
    const binding = lookup(registry, key);
    if (binding.definition.lifetime !== 'transient') return resolveSync(from, binding, find);
    const { scope, resolution } = beginResolution(from, binding, false);
    const cache = (): Map<unknown, unknown> => {
      const place = (isTied && scope) || from;
      if (!byScope.has(place)) byScope.set(place, new Map());
      const used = usedFor(binding, resolution);
      return used.length > 0 ? cacheOf(byScope.get(place)!, used) : byScope.get(place)!;
    };
    const { removedAt } = registry.root;
    const known = cache().get(removedAt);
    if (known && !(isTied && scope && isDisposedIn(binding, known, scope))) return known;
    const target = resolveSync(from, binding, find);
    // Its run-time dependencies are known only now that it has been built.
    isTied ||= isTiedToScope(binding);
    cache().clear();
    cache().set(removedAt, target);
    return target;
  };
  return find as () => object;
}

/** Whether `scope` has already disposed `target`, a transient that was built in it. */
function isDisposedIn(binding: Binding, target: unknown, scope: Owner): boolean {
  if (scope.closed || scope.closingAt === 0 || !alwaysDisposes(binding.definition))
    return scope.closed;
  return !instancesOf(scope).some(({ value }) => value === target);
}

/**
 * Whether loggers, formatters or `await` read this property. Reading it must not build anything.
 */
function isProbe(name: string | symbol): boolean {
  return name === 'then' || name === Symbol.toStringTag || name === INSPECT;
}

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

function standIn(find: () => object, key: Key): object {
  const label = (): string => `[lazy ${nameOf(key)}]`;
  // Node's console prints a proxy's own target, without going through the traps.
  const shell = { [INSPECT]: label };
  const methods = new WeakMap<object, object>();
  const proxy: object = new Proxy(shell, {
    get(_shell, name) {
      if (isProbe(name)) return name === INSPECT ? label : undefined;
      const value: unknown = Reflect.get(find(), name);
      if (typeof value !== 'function' || isClass(value)) return value;
      // A method must run on the real object, or its `#private` members are out of reach.
      if (!methods.has(value)) {
        const apply = (fn: never, self: unknown, args: unknown[]): unknown =>
          Reflect.apply(fn, self === proxy ? find() : self, args);
        methods.set(value, new Proxy(value, { apply }));
      }
      return methods.get(value);
    },
    set: (_shell, name, value) => Reflect.set(find(), name, value),
    has: (_shell, name) => Reflect.has(find(), name),
    deleteProperty: (_shell, name) => Reflect.deleteProperty(find(), name),
    defineProperty: (_shell, name, descriptor) => Reflect.defineProperty(find(), name, descriptor),
    ownKeys: () => Reflect.ownKeys(find()),
    getOwnPropertyDescriptor(_shell, name) {
      const descriptor = Reflect.getOwnPropertyDescriptor(find(), name);
      return descriptor && { ...descriptor, configurable: true };
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(find()),
    preventExtensions: () => false,
  });
  return proxy;
}

/**
 * Injects a proxy that resolves `key` whenever one of its members is used. Like `lazy`, it breaks a
 * cycle, and lets a singleton use the current request's instance.
 *
 * @example
 * container.register(Orders, { deps: [lazyProxy(REQUEST_LOG)], lifetime: 'singleton' });
 */
export function lazyProxy<T extends object>(key: Key<T>): Modifier<T> {
  requireKey(key, 'The argument of lazyProxy');
  return lazyEdge(key, (from) => {
    const proxy = standIn(targetFinder(from, key), key);
    // If a factory returns the proxy, the real object must not be disposed through it.
    from.registry.ownership.addStandIn(proxy);
    return proxy;
  });
}
