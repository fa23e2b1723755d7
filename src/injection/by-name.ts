import type { Fault } from '../errors/errors.js';
import { nameOf, nearestName } from '../errors/wording.js';
import type { ByName } from '../keys/deps.js';
import { isToken, type Key } from '../keys/key.js';
import { Token } from '../keys/token.js';
import { createDefinition } from '../providers/definition.js';
import { find, lookup } from '../registry/lookup.js';
import { namesIn } from '../registry/names.js';
import type { Registry } from '../registry/registry.js';
import { fail } from '../resolve/events.js';
import { currentFrame, pathTo, type Origin } from '../resolve/frame.js';
import { resolveSync, requireOpen } from '../resolve/resolution.js';

function faultOf(name: string, names: ReadonlyMap<string, readonly Key[]>): Fault {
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

function label(): string {
  return '[object byName]';
}

function services(from: Origin): object {
  const { registry, frame } = from;
  /**
   * The names that spreading the object copies. Keys under construction would be cycles, so they
   * are left out.
   */
  const listed = (): string[] => {
    const building = [from.key, ...pathTo(currentFrame()).map(({ key }) => key)];
    return [...namesIn(registry)]
      .filter(([, [key]]) => !building.includes(key))
      .map(([name]) => name);
  };
  const has = (_shell: object, name: string | symbol): boolean =>
    namesIn(registry).has(name as string);

  function get(_shell: object, name: string | symbol): unknown {
    if (name === Symbol.iterator) return () => listed().values();
    if (typeof name !== 'string') return name === Symbol.toPrimitive ? label : undefined;
    const names = namesIn(registry);
    const keys = names.get(name);
    // `JSON.stringify` reads `toJSON` and `await` reads `then`. Neither is a missing service.
    if (!keys && (name === 'toJSON' || name === 'then')) return name === 'then' ? undefined : label;
    requireOpen(registry);
    if (keys?.length === 1)
      return resolveSync(from, find(registry, keys[0]!) ?? lookup(registry, keys[0]!), get);
    const binding = registry.createBinding(
      createDefinition(keys?.[0] ?? new Token(name), 'missing'),
    );
    throw fail(faultOf(name, names), binding, currentFrame() ?? (frame?.done ? undefined : frame));
  }

  return new Proxy(
    // Node's console prints a proxy's own target, without going through the traps.
    { [Symbol.for('nodejs.util.inspect.custom')]: label },
    {
      get,
      has,
      ownKeys: listed,
      getOwnPropertyDescriptor: (shell, name) =>
        has(shell, name)
          ? { enumerable: true, configurable: true, get: () => get(shell, name) }
          : undefined,
    },
  );
}

/**
 * Use as `deps` to receive one object whose properties resolve on demand, by a token's name or a
 * class's name in camel case. The compiler cannot check the names.
 *
 * @example
 * container.register(USERS, { deps: byName, useFactory: ({ db }) => new Users(db) });
 */
export const byName = {
  bindIn: (registry: Registry) =>
    registry.createBinding(createDefinition(undefined, 'resolver', services)),
} as unknown as ByName;
