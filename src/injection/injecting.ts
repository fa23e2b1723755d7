import type { Container } from '../container/container.js';
import { noop, tagOf } from '../context/promises.js';
import type { Box } from '../engine/resolve/frame.js';
import { requestAsync, type Origin } from '../engine/resolve/request.js';
import { requireOptions } from '../errors/options.js';
import { identity, recipe, type Link } from '../providers/recipe.js';
import { requireContainer } from './default-container.js';
import { ambientOrigin, valueOf } from './origin.js';

/** The options of an `inject()`ed function. */
export interface InjectOptions<Async extends boolean = boolean> {
  /** Where to resolve, in place of the ambient scope's container or the default one. */
  readonly container?: Container | undefined;
  /** Awaits async providers, and so returns a promise, although `fn` is not declared `async`. */
  readonly async?: Async | undefined;
}

export type Body = (this: unknown, ...args: unknown[]) => unknown;

/**
 * A function that resolves `deps` at each call. It passes `fn` what `arrange` makes of the values
 * and its own arguments or, without that, the one after the other.
 */
export function injecting(
  fn: Body,
  deps: (args: unknown[]) => readonly Link[],
  arrange: ((values: unknown[], args: unknown[]) => unknown[]) | undefined,
  options: InjectOptions | undefined,
): Body {
  requireOptions('inject', options, ['container', 'async']);
  const container = options?.container;
  if (container !== undefined) requireContainer('container', container);

  const awaited = (args: unknown[]): Box | Promise<Box> => {
    const origin: Origin = container ?? ambientOrigin();
    return requestAsync(
      origin,
      origin.registry.plan(recipe(undefined, 'group', identity, deps(args))),
    );
  };
  const argumentsOf = (values: unknown, args: unknown[]): unknown[] =>
    arrange ? arrange(values as unknown[], args) : [...(values as unknown[]), ...args];
  const kind = tagOf(fn);

  if (options?.async || kind === 'AsyncFunction') {
    return async function (...args) {
      const result = awaited(args);
      const [values] = result instanceof Promise ? await result : result;
      return fn.apply(this, argumentsOf(values, args));
    };
  }
  if (kind === 'AsyncGeneratorFunction') {
    return function (...args) {
      // Resolved now, since whoever iterates may be in another scope.
      const result = Promise.resolve(awaited(args));
      result.catch(noop);
      return async function* (this: unknown) {
        const [values] = await result;
        return yield* fn.apply(this, argumentsOf(values, args)) as AsyncGenerator;
      }.call(this);
    };
  }
  return function (...args) {
    const origin = container ?? ambientOrigin();
    const links = deps(args);
    const { length } = links;
    // The usual case makes do with one array.
    const values = new Array<unknown>(arrange === undefined ? length + args.length : length);
    for (let i = 0; i < length; i++) values[i] = valueOf(links[i]!, origin);
    for (let i = length; i < values.length; i++) values[i] = args[i - length];
    return fn.apply(this, arrange === undefined ? values : arrange(values, args));
  };
}
