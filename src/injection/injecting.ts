import type { Container } from '../container/container.js';
import type { Box } from '../engine/resolve/frame.js';
import { requestAsync, type Origin } from '../engine/resolve/request.js';
import { requireOptions } from '../errors/options.js';
import { identity, recipe, type Link, type Recipe } from '../providers/recipe.js';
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

/** A function that resolves `deps` at each call, and passes what `arrange` makes of the values. */
export function injecting(
  fn: Body,
  deps: (args: unknown[]) => readonly Link[],
  arrange: (values: unknown[], args: unknown[]) => unknown[],
  options: InjectOptions | undefined,
): Body {
  requireOptions('inject', options, ['container', 'async']);
  const container = options?.container;
  if (container !== undefined) requireContainer('container', container);

  if (
    !options?.async &&
    (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] !== 'AsyncFunction'
  ) {
    return function (...args) {
      const origin = container ?? ambientOrigin();
      const links = deps(args);
      const values = new Array<unknown>(links.length);
      for (let i = 0; i < values.length; i++) values[i] = valueOf(links[i]!, origin);
      return fn.apply(this, arrange(values, args));
    };
  }
  return async function (...args) {
    const origin: Origin = container ?? ambientOrigin();
    const group: Recipe = recipe(undefined, 'group', identity, deps(args));
    const result = requestAsync(origin, origin.registry.plan(group));
    const [values]: Box = result instanceof Promise ? await result : result;
    return fn.apply(this, arrange(values as unknown[], args));
  };
}
