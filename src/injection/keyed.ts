import { wrongArgument } from '../errors/options.js';
import type { Modifier } from '../keys/deps.js';
import { isToken } from '../keys/key.js';
import { qualifierOf, type Token } from '../keys/token.js';
import { createDefinition } from '../providers/definition.js';
import { providedSiblings } from '../providers/provides.js';
import { keyIndex } from '../registry/names.js';
import type { Registry } from '../registry/registry.js';
import { modifier } from './modifiers.js';

const siblingsIn = /* @__PURE__ */ keyIndex((key) => qualifierOf(key)?.token);

/**
 * Injects a map from qualifier to value, for each `qualified` sibling of `token` that is registered or
 * that a marked class `provides`.
 *
 * @example
 * container.register(FORMAT.qualified('csv'), CsvFormat).register(Exporter, { deps: [keyed(FORMAT)] });
 */
export function keyed<T>(token: Token<T>): Modifier<ReadonlyMap<string, T>> {
  if (!isToken(token)) throw wrongArgument('The argument of keyed', token, 'a token');
  return modifier({
    bindIn(registry: Registry) {
      const siblings = [
        ...new Set([...(siblingsIn(registry).get(token) ?? []), ...providedSiblings(token)]),
      ];
      const toMap = (values: unknown[]): unknown =>
        new Map(siblings.map((key, i) => [qualifierOf(key)!.text, values[i]]));
      return registry.createBinding(createDefinition(undefined, 'group', toMap, siblings));
    },
  });
}
