import { tagOf } from '../context/promises.js';
import { requireFunction, requireOptions, wrongArgument } from '../errors/options.js';
import { isClass, requireKey, type Key } from '../keys/key.js';

type Fn = (...args: never[]) => unknown;

/** A function that records its calls. */
export type MockFunction<F> = F extends (...args: infer A) => unknown
  ? F & { readonly mock: { readonly calls: A[] } }
  : F;

/** A `T` whose methods record their calls. */
export type Mocked<T> = { [K in keyof T]: MockFunction<T[K]> } & T;

/** The options of `mockService`. */
export interface MockOptions {
  /**
   * Wraps each method in the test runner's own spy: pass `vi.fn`, `jest.fn` or `(fn) =>
   * mock.fn(fn)`.
   */
  readonly spy?: ((implementation: never) => unknown) | undefined;
}

/**
 * Properties that `await`, test runners and formatters look for. A mock must not appear to have
 * them.
 */
const PROBES = new Set([
  'then',
  'toJSON',
  'asymmetricMatch',
  '$$typeof',
  'nodeType',
  'tagName',
  'hasAttribute',
  '_isMockFunction',
]);

/** Finds the member `name` of a class or of its ancestors. Those of `Object` do not count. */
function memberOf(prototype: object | null, name: string | symbol): PropertyDescriptor | undefined {
  if (!prototype || name in Object.prototype) return undefined;
  return (
    Object.getOwnPropertyDescriptor(prototype, name) ??
    memberOf(Object.getPrototypeOf(prototype), name)
  );
}

/** Returns a method that does nothing. It is async, or a generator, if the `real` method is. */
function emptyMethod(real: unknown): Fn {
  switch (typeof real === 'function' && tagOf(real)) {
    case 'AsyncFunction':
      return async () => undefined;
    case 'GeneratorFunction':
      return function* () {};
    case 'AsyncGeneratorFunction':
      return async function* () {};
    default:
      return () => undefined;
  }
}

/**
 * Wraps a factory, or any other function, so that its calls are recorded at `.mock.calls`.
 *
 * @example
 * const connect = mockFactory(() => new FakeDb());
 * container.register(DB, { useFactory: connect });
 */
export function mockFactory<F extends Fn>(fn: F): MockFunction<F> {
  requireFunction('The argument of mockFactory', fn);
  const mock = { calls: [] as unknown[][] };
  // A proxy keeps what the container reads from a function: its length, and whether it is async.
  return new Proxy(fn, {
    get: (target, name) => (name === 'mock' ? mock : Reflect.get(target, name)),
    has: (target, name) => name === 'mock' || name in target,
    apply(target, self, args: unknown[]) {
      mock.calls.push(args);
      return Reflect.apply(target, self, args);
    },
  }) as MockFunction<F>;
}

/**
 * Creates a mock of the service behind `key`, with the members of `partial`. A getter of the class
 * gives `undefined`. Any other member is a method that returns `undefined`, in a promise if the
 * class declares it `async`. Every method records its calls at `.mock.calls`.
 *
 * @example
 * const mailer = mockService(MAILER, { send: () => true });
 * container.register(MAILER, { useValue: mailer });
 */
export function mockService<T extends object>(
  key: Key<T>,
  partial: NoInfer<Partial<T>> = {},
  options?: MockOptions,
): Mocked<T> {
  requireKey(key);
  if (typeof partial !== 'object' || !partial) throw wrongArgument('partial', partial, 'an object');
  requireOptions('mockService', options, ['spy']);
  const spy = (options?.spy ?? mockFactory) as (fn: Fn) => unknown;
  requireFunction('spy', spy);

  // If `partial` is an instance of a class, its methods must run on it, to reach its #private
  // members.
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(partial) ?? partial) === null;
  const double = (given: unknown): unknown => {
    if (typeof given !== 'function' || isClass(given) || 'mock' in given) return given;
    return spy(isPlain ? (given as Fn) : given.bind(partial));
  };
  const members: object = Object.create(
    typeof key === 'function' ? key.prototype : Object.prototype,
  );
  const define = (name: string | symbol, value: unknown): boolean =>
    Reflect.defineProperty(members, name, {
      value,
      configurable: true,
      enumerable: true,
      writable: true,
    });
  for (const name of Reflect.ownKeys(partial)) {
    const descriptor = Object.getOwnPropertyDescriptor(partial, name)!;
    if (name === 'then') continue;
    if (!isPlain && typeof descriptor.value !== 'function') {
      // The methods of `partial` may change its fields, so those are forwarded and not copied.
      Object.defineProperty(members, name, {
        get: () => Reflect.get(partial, name),
        set: (value) => Reflect.set(partial, name, value),
        configurable: true,
        enumerable: true,
      });
      continue;
    }
    if ('value' in descriptor) define(name, double(descriptor.value));
    else Object.defineProperty(members, name, descriptor);
  }

  const proxy: object = new Proxy(members, {
    get(_members, name, mock) {
      if (Object.hasOwn(members, name) || name === 'constructor')
        return Reflect.get(members, name, mock);
      // `toString` and the like come from `Object`, never from the real class.
      const plain: unknown = Reflect.get(Object.prototype, name, mock);
      if (
        name in Object.prototype &&
        (name === '__proto__' || Reflect.get(partial, name) === plain)
      )
        return plain;
      if (name !== 'then' && name in partial) {
        const given: unknown = Reflect.get(partial, name);
        if (typeof given !== 'function') return given;
        define(name, double(given));
      } else if (typeof name === 'symbol' || PROBES.has(name) || name.startsWith('@@')) {
        return undefined;
      } else {
        const real = memberOf(members, name);
        // An accessor stands for data, and a function in its place would count as true.
        if (real && !('value' in real)) return undefined;
        define(name, spy(emptyMethod(real?.value)));
      }
      return Reflect.get(members, name);
    },
    // A test runner's `spyOn` wraps the member that it finds here, or else the real class's.
    getOwnPropertyDescriptor(_members, name) {
      const isUnread = !Object.hasOwn(members, name);
      const real = isUnread && (memberOf(partial, name) ?? memberOf(members, name));
      if (!real) return Reflect.getOwnPropertyDescriptor(members, name);
      const value: unknown = Reflect.get(proxy, name);
      const set = (given: unknown): unknown => define(name, given);
      return 'value' in real
        ? { value, configurable: true, enumerable: true, writable: true }
        : { get: () => Reflect.get(partial, name), set, configurable: true };
    },
    // The class's setters are real code, so they are bypassed like its methods.
    set: (_members, name, value, mock) =>
      Object.hasOwn(members, name) ? Reflect.set(members, name, value, mock) : define(name, value),
  });
  return proxy as Mocked<T>;
}
