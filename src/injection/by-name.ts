import { currentContext } from '../context/ambient.js';
import { missingRecipe } from '../engine/registry/missing.js';
import type { Registry } from '../engine/registry/registry.js';
import { fail } from '../engine/resolve/chain.js';
import { currentFrame } from '../engine/resolve/frame.js';
import { request, requireOpen } from '../engine/resolve/request.js';
import type { Fault } from '../errors/errors.js';
import { nameOf, nearestName } from '../errors/wording.js';
import type { ByName, Planner } from '../keys/deps.js';
import { isToken, type Key } from '../keys/key.js';
import { Token } from '../keys/token.js';
import { NO_DEPS, recipe, type Read } from '../providers/recipe.js';

type Names = Map<string, Key[]>;

/** `UserService` is `userService`, and `HTTPClient` is `httpClient`. */
function propertyName(key: Key): string {
  const name = String(key.name);
  return isToken(key)
    ? name
    : name.replace(/^\p{Lu}+(?=\p{Lu}\p{Ll})|^\p{Lu}+/u, (capitals) => capitals.toLowerCase());
}

const indexes = /* @__PURE__ */ new WeakMap<
  Registry,
  { readonly stamp: number; readonly names: Names }
>();

function namesIn(registry: Registry): Names {
  const stamp = registry.stamp();
  const index = indexes.get(registry);
  if (index?.stamp === stamp) return index.names;
  const names: Names = new Map();
  for (const key of new Set(registry.keys())) {
    const name = propertyName(key);
    names.set(name, [...(names.get(name) ?? []), key]);
  }
  indexes.set(registry, { stamp, names });
  return names;
}

function faultOf(name: string, names: Names): Fault {
  const keys = names.get(name);
  if (keys) {
    const found = keys.map((key) => `the ${isToken(key) ? 'token' : 'class'} ${nameOf(key)}`);
    return [
      'AMBIGUOUS_NAME',
      `${keys.length} keys are named ${name}: ${found.join(', ')}.`,
      'Rename all but one, or list the key in deps in place of byName.',
    ];
  }
  const near = nearestName(name, names.keys());
  return [
    'MISSING_PROVIDER',
    `No registered key is named ${name}.`,
    `${near ? `Did you mean ${near}? If not, register` : 'Register'} a token of that name.`,
  ];
}

const read: Read = ({ registry }, view, frame) => {
  const origin = { registry, view, frame: frame ?? null };
  return new Proxy(
    {},
    {
      has: (_empty, name) => typeof name === 'string' && namesIn(registry).has(name),
      get(_empty, name) {
        if (typeof name !== 'string') return undefined;
        requireOpen(registry);
        const names = namesIn(registry);
        const keys = names.get(name);
        if (keys?.length === 1) {
          return request(origin, registry.find(keys[0]!) ?? registry.lookup(keys[0]!));
        }
        // `await` looks for this on whatever an async function returns.
        if (!keys && name === 'then') return undefined;
        const caller = currentFrame(currentContext()) ?? (frame?.done ? undefined : frame);
        const key = keys?.[0] ?? new Token(name);
        throw fail(faultOf(name, names), registry.plan(missingRecipe(key)), caller);
      },
    },
  );
};

const planner: Planner = {
  planIn: (registry) => registry.plan(recipe(undefined, 'resolver', undefined, NO_DEPS, read)),
};

/** As `deps`: one object whose properties resolve by token name or camel-cased class name. */
export const byName = planner as unknown as ByName;
