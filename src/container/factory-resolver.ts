import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import type { Resolver } from '../keys/resolver.js';
import { recipe } from '../providers/recipe.js';
import { namesIn } from '../registry/names.js';
import { running, type Requester } from '../resolve/frame.js';
import { BaseResolver } from './resolver.js';

const REQUESTER = Symbol('requester');

/** What a factory without `deps` receives. Its methods may be destructured. */
class FactoryResolver {
  readonly [REQUESTER]: Requester;

  constructor(requester: Requester) {
    this[REQUESTER] = requester;
  }
}

for (const name of Object.getOwnPropertyNames(BaseResolver.prototype) as (
  keyof Resolver | 'constructor'
)[]) {
  if (name === 'constructor') continue;
  Object.defineProperty(FactoryResolver.prototype, name, {
    get(this: FactoryResolver) {
      return BaseResolver.prototype[name].bind(this[REQUESTER]);
    },
  });
}

/** Whether the first parameter of `fn` is a pattern that takes `name` and has no default for it. */
function destructures(fn: object, name: string): boolean {
  const pattern = /^[^(=]*\(\s*\{([^}]*)\}\s*\)/.exec(String(fn))?.[1] ?? '';
  return pattern
    .split(',')
    .some((part) => !part.includes('=') && part.split(':')[0]!.trim() === name);
}

/**
 * A factory that reads a service off its resolver would get `undefined`. A library's function that
 * looks for its options there means no harm, and is left alone.
 */
function refuseService({ registry, frame }: Requester, name: string): void {
  if (!frame || frame !== running.frame) return;
  const { key, make } = frame.plan.recipe;
  if (make!.length === 0 || !(namesIn(registry).has(name) || destructures(make!, name))) return;
  throw invalid(
    'INVALID_PROVIDER',
    `The factory of ${nameOf(key!)} reads "${name}", but without deps it is given a resolver.`,
    `Add deps: byName, or list the key: deps: { ${name}: KEY }.`,
    key,
  );
}

Object.setPrototypeOf(
  FactoryResolver.prototype,
  new Proxy(
    {},
    {
      get(plain, name, resolver: Partial<FactoryResolver>) {
        if (typeof name === 'string' && !(name in plain) && resolver[REQUESTER])
          refuseService(resolver[REQUESTER], name);
        return Reflect.get(plain, name, resolver);
      },
    },
  ),
);

export const RESOLVER_RECIPE = recipe(
  undefined,
  'resolver',
  (from: Requester) => new FactoryResolver(from),
);
