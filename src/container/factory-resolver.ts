import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import type { Resolver } from '../keys/resolver.js';
import { createDefinition } from '../providers/definition.js';
import { namesIn } from '../registry/names.js';
import { running, type Origin } from '../resolve/frame.js';
import { BaseResolver } from './resolver.js';

const ORIGIN = Symbol('origin');

/** What a factory without `deps` receives. Its methods may be destructured. */
class FactoryResolver {
  readonly [ORIGIN]: Origin;

  constructor(origin: Origin) {
    this[ORIGIN] = origin;
  }
}

for (const name of Object.getOwnPropertyNames(BaseResolver.prototype) as (
  keyof Resolver | 'constructor'
)[]) {
  if (name === 'constructor') continue;
  Object.defineProperty(FactoryResolver.prototype, name, {
    get(this: FactoryResolver) {
      return BaseResolver.prototype[name].bind(this[ORIGIN]);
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
 * Throws if a factory reads a service as a property of its resolver, where it would get
 * `undefined`. Other unknown properties are allowed, because a library's function may look for its
 * options there.
 */
function refuseService({ registry, frame }: Origin, name: string): void {
  if (!frame || frame !== running.frame) return;
  const { key, make } = frame.binding.definition;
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
        if (typeof name === 'string' && !(name in plain) && resolver[ORIGIN])
          refuseService(resolver[ORIGIN], name);
        return Reflect.get(plain, name, resolver);
      },
    },
  ),
);

export const RESOLVER_DEFINITION = createDefinition(
  undefined,
  'resolver',
  (from: Origin) => new FactoryResolver(from),
);
