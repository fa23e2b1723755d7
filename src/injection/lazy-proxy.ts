import { layersUsed, variantOf } from '../engine/overrides/layers.js';
import { isTiedToScope, type Plan } from '../engine/registry/plan.js';
import { enter, request, type Origin } from '../engine/resolve/request.js';
import { nameOf } from '../errors/wording.js';
import type { Modifier } from '../keys/deps.js';
import { isClass, type Key } from '../keys/key.js';
import { claim } from '../lifecycle/claims.js';
import type { Owner } from '../lifecycle/owner.js';
import { alwaysDisposes, type Read } from '../providers/recipe.js';
import { lazyPlan, modifier } from './modifiers.js';

/**
 * Finds the object behind a stand-in. A transient is remembered, or each property would come from
 * a new one, but never across the scopes or overrides that it was built with.
 */
function targetFinder(origin: Origin, key: Key): () => object {
  const byPlace = new WeakMap<object, Map<string, object>>();
  let tied = false;
  return () => {
    const plan = origin.registry.lookup(key);
    if (plan.recipe.lifetime !== 'transient') return request(origin, plan) as object;
    const { scope, call } = enter(origin, plan, false);
    const cell = (): [targets: Map<string, object>, variant: string] => {
      const used = layersUsed(plan, call.layers);
      const newest = used.at(-1);
      const own = entryIn(byPlace, (tied && scope) || origin);
      return [newest ? entryIn((newest.memo ??= new WeakMap()), own) : own, variantOf(used)];
    };
    let [targets, variant] = cell();
    const known = targets.get(variant);
    if (known && !(tied && scope && isSpent(plan, known, scope))) return known;
    const target = request(origin, plan) as object;
    // Only building it has shown what it asks for at run time.
    tied ||= isTiedToScope(plan);
    [targets, variant] = cell();
    targets.set(variant, target);
    return target;
  };
}

/** Whether the disposal of `scope` has been through the transient that was built for it. */
function isSpent(plan: Plan, target: object, { closed, closingAt, holdings }: Owner): boolean {
  if (closed || closingAt === 0 || !alwaysDisposes(plan.recipe)) return closed;
  return !holdings?.instances.list().some(({ disposer }) => disposer?.value === target);
}

function entryIn(maps: WeakMap<object, Map<string, object>>, owner: object): Map<string, object> {
  if (!maps.has(owner)) maps.set(owner, new Map());
  return maps.get(owner)!;
}

/** What loggers, formatters and `await` look for. Answering them must not build anything. */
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

/** Injects a stand-in that resolves `key` when it is used, under the rules of `lazy`. */
export function lazyProxy<T extends object>(key: Key<T>): Modifier<T> {
  const read: Read = ({ registry }, view, frame) => {
    const proxy = standIn(targetFinder({ registry, view, frame: frame ?? null }, key), key);
    // A factory that passes it on must not dispose what stands behind it.
    claim(registry, proxy);
    return proxy;
  };
  return modifier('lazyProxy', key, (registry) => lazyPlan(registry, key, read));
}
