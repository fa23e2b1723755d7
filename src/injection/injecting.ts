import type { Container } from '../container/container.js';
import { noop, tagOf } from '../context/promises.js';
import { requireOptions } from '../errors/options.js';
import {
  identity,
  createDefinition,
  type Dependency,
  type ProviderDefinition,
} from '../providers/definition.js';
import { promised, resolveAsync } from '../resolve/resolution.js';
import { requireContainer } from './default-container.js';
import { ambientOrigin, valueOf } from './origin.js';

/** The options of `inject(deps, fn, options)`. */
export interface InjectOptions<Async extends boolean = boolean> {
  /**
   * The container to resolve in. By default it is the ambient scope's, or else the default
   * container.
   */
  readonly container?: Container | undefined;
  /**
   * Makes the function wait for async providers and return a promise, even if `fn` is not declared
   * `async`.
   */
  readonly async?: Async | undefined;
}

export type Body = (this: unknown, ...args: unknown[]) => unknown;

/** Concatenates two arrays. Spreading or pushing would double the time of a warm call. */
function joined(values: readonly unknown[], args: readonly unknown[]): unknown[] {
  const all = new Array<unknown>(values.length + args.length);
  for (let i = 0; i < all.length; i++)
    all[i] = i < values.length ? values[i] : args[i - values.length];
  return all;
}

/**
 * Returns a function that resolves `deps` at each call, and then calls `fn`. By default `fn`
 * receives the values followed by the call's arguments. `arrange` can merge the two in another way.
 */
export function injecting(
  fn: Body,
  deps: (args: unknown[]) => readonly Dependency[],
  arrange: ((values: unknown[], args: unknown[]) => unknown[]) | undefined,
  options: InjectOptions | undefined,
): Body {
  requireOptions('inject', options, ['container', 'async']);
  const container = options?.container;
  if (container !== undefined) requireContainer('container', container);

  let group: ProviderDefinition | undefined;
  const resolveAll = (args: unknown[]): unknown => {
    const from = container ?? ambientOrigin();
    const dependencies = deps(args);
    // Reusing one binding lets it be compiled. A method cannot, as its arguments decide its
    // dependencies.
    if (group?.deps !== dependencies)
      group = createDefinition(undefined, 'group', identity, dependencies);
    return resolveAsync(
      from,
      arrange ? from.registry.createBinding(group) : from.registry.bindOnce(group),
    );
  };
  const argumentsOf = (values: unknown, args: unknown[]): unknown[] =>
    arrange ? arrange(values as unknown[], args) : joined(values as unknown[], args);
  const kind = tagOf(fn);

  if (options?.async || kind === 'AsyncFunction') {
    const injected: Body = function (...args) {
      return promised(
        () => resolveAll(args),
        injected,
        (values) => fn.apply(this, argumentsOf(values, args)),
      );
    };
    // Frameworks, and the container itself, ask whether a function is async.
    return Object.setPrototypeOf(
      injected,
      Object.getPrototypeOf(async () => {}),
    );
  }
  if (kind === 'AsyncGeneratorFunction') {
    const injected: Body = function (...args) {
      // The dependencies are resolved now, because the code that iterates may run in another scope.
      const result = promised(() => resolveAll(args), injected, identity);
      result.catch(noop);
      return async function* (this: unknown) {
        return yield* fn.apply(this, argumentsOf(await result, args)) as AsyncGenerator;
      }.call(this);
    };
    return injected;
  }
  return function injected(...args) {
    const from = container ?? ambientOrigin();
    const dependencies = deps(args);
    const values = new Array<unknown>(dependencies.length);
    for (let i = 0; i < dependencies.length; i++)
      values[i] = valueOf(dependencies[i]!, from, injected);
    return fn.apply(this, argumentsOf(values, args));
  };
}
