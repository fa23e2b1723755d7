import type ts from 'typescript';
import { each } from '../reading/choices.js';
import { lose } from '../reading/escape.js';
import { Effect } from '../reading/machine.js';
import {
  itemAt,
  Native,
  Thing,
  UNKNOWN,
  type Behaviour,
  type Escape,
  type Mention,
  type Value,
} from '../reading/values.js';
import { TokenValue, type Settings } from './facts.js';
import { doubt, note, type Model } from './model.js';
import { followFunction, isVague, newProvider, optionsOf, settingsOf } from './providers.js';

class ModelledToken extends TokenValue {
  constructor(
    private readonly model: Model,
    name: string,
    settings: Settings | undefined,
    node: ts.Node,
    factory?: Mention,
  ) {
    super(name, settings, node);
    model.m.growth++;
    this.factory = factory;
    if (!factory) return;
    this.fallback = newProvider(model, { value: this, node: factory.node }, 'useFactory');
    followFunction(model, this.fallback, factory, undefined);
  }

  override member(name: string): Value {
    if (name === 'name') return this.name;
    if (name !== 'qualified') return UNKNOWN;
    return new Native((args, node) =>
      each(this.model.m, itemAt(args, 0, node), ({ value }) => {
        const sibling = this.#sibling(value, node);
        const [qualifier] = (node as ts.CallExpression).arguments ?? [];
        const literals =
          sibling.isAnySibling && qualifier && this.model.m.source.literalsOf(qualifier);
        if (literals)
          sibling.allowed.set(
            node,
            literals.map((each) => this.#sibling(each as string, node)),
          );
        return sibling;
      }),
    );
  }

  override onEscape(how: Escape, node: ts.Node): void {
    lose(this.model.m, [...this.siblings.values()], node, how);
  }

  #sibling(given: Value, node: ts.Node): TokenValue {
    const isKnown = !(given instanceof Thing);
    const qualifier = isKnown ? given : UNKNOWN;
    let sibling = this.siblings.get(qualifier);
    if (sibling) return sibling;
    const name = `${this.name}:${isKnown ? given : '?'}`;
    sibling = new ModelledToken(this.model, name, this.settings, node, this.factory);
    this.siblings.set(qualifier, sibling);
    return Object.assign(sibling, {
      base: this,
      isAnySibling: !isKnown,
      isShared: this.isShared,
      escape: this.escape,
    });
  }
}

/** The model of the class `Token`. */
export function tokenClass(model: Model): Native {
  const { m } = model;
  const shared = new Map<string, TokenValue>();
  const nameIn = (args: readonly Mention[], node: ts.Node): string => {
    const { value } = itemAt(args, 0, node);
    return typeof value === 'string' ? value : (m.syntax.declaredName(node) ?? '(unnamed)');
  };
  const create = (args: readonly Mention[], node: ts.Node): TokenValue => {
    const options = optionsOf(model, itemAt(args, 1, node));
    const { lifetime, scope } = settingsOf(model, options, 'factory');
    const settings = isVague(options, 'lifetime', 'scope') ? undefined : { lifetime, scope };
    const factory = options?.get('factory');
    const token = new ModelledToken(
      model,
      nameIn(args, node),
      settings,
      node,
      factory?.value ? factory : undefined,
    );
    if (!options) {
      const reason = note(model, node, `The options of ${token.name} are not known.`);
      doubt(model, {
        reason,
        covers: (key) => key === token || (key as TokenValue).base === token,
      });
    }
    return token;
  };
  /** A token that is not shared is another one at each call of the function that makes it. */
  const fresh =
    (make: Behaviour): Behaviour =>
    (args, node) => {
      m.affect(Effect.Creates);
      return make(args, node);
    };
  const preset = (settings: Settings): Native =>
    new Native(fresh((args, node) => new ModelledToken(model, nameIn(args, node), settings, node)));
  const find: Behaviour = (args, node) =>
    each(m, itemAt(args, 0, node), (name) => {
      if (typeof name.value !== 'string') return UNKNOWN;
      const known = shared.get(name.value);
      if (known && args.length === 1) return known;
      const token = Object.assign(create([name, ...args.slice(1)], node), { isShared: true });
      const first = known ?? token;
      shared.set(name.value, first);
      // The options of the first call stay, and which call comes first is not certain.
      const differs = JSON.stringify(first.settings) !== JSON.stringify(token.settings);
      if (differs || !first.fallback !== !token.fallback) {
        const reason = `Token.for is given different options for ${name.value}.`;
        doubt(model, { reason, unsettles: true, covers: (key) => key === first });
      }
      return first;
    });
  const members = {
    singleton: preset({ lifetime: 'singleton' }),
    scoped: preset({ lifetime: 'scoped' }),
    transient: preset({ lifetime: 'transient' }),
    request: preset({ scope: 'request' }),
    session: preset({ scope: 'session' }),
    unit: preset({ scope: 'unit' }),
    for: new Native(find),
  };
  return new Native(undefined, members, fresh(create));
}
