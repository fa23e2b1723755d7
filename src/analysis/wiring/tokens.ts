import type ts from 'typescript';

import { escape, lose } from '../reading/heap.js';
import {
  itemAt,
  Native,
  UNKNOWN,
  type Behaviour,
  type Escape,
  type Mention,
  type Value,
} from '../reading/values.js';
import { TokenValue, type Settings } from './facts.js';
import type { Model } from './model.js';
import { followFunction, isVague, newProvider, optionsOf, settingsOf } from './providers.js';

class ModelledToken extends TokenValue {
  constructor(
    private readonly model: Model,
    name: string,
    settings: Settings | undefined,
    private readonly factory?: Mention,
  ) {
    super(name, settings);
    model.m.effects++;
    model.m.growth++;
    if (!factory) return;
    this.fallback = newProvider(model, { value: this, node: factory.node }, 'useFactory');
    followFunction(model, this.fallback, factory, undefined);
  }

  override member(name: string): Value {
    if (name === 'name') return this.name;
    if (name !== 'qualified') return UNKNOWN;
    return new Native((args, node) => {
      const { value: qualifier } = itemAt(args, 0, node);
      if (typeof qualifier !== 'string') return lose(this.model.m, [this], node);
      if (!this.siblings.has(qualifier)) {
        const sibling = new ModelledToken(
          this.model,
          `${this.name}:${qualifier}`,
          this.settings,
          this.factory,
        );
        sibling.isShared = this.isShared;
        const doubt = this.model.facts.doubts.get(this);
        if (doubt && !this.settings) this.model.facts.doubts.set(sibling, doubt);
        this.siblings.set(qualifier, sibling);
        if (this.escape) escape(this.model.m, sibling, node);
      }
      return this.siblings.get(qualifier);
    });
  }

  override onEscape(how: Escape, node: ts.Node): void {
    lose(this.model.m, [...this.siblings.values()], node, how);
  }
}

/** The model of the class `Token`. */
export function tokenClass(model: Model): Native {
  const { m, facts } = model;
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
      factory?.value ? factory : undefined,
    );
    if (!options)
      facts.doubts.set(token, facts.note(node, `The options of ${token.name} are not known.`));
    return token;
  };
  const preset = (settings: Settings): Native =>
    new Native((args, node) => new ModelledToken(model, nameIn(args, node), settings));
  const find: Behaviour = (args, node) => {
    const { value: name } = itemAt(args, 0, node);
    if (typeof name !== 'string') return UNKNOWN;
    const token = create(args, node);
    const first = shared.get(name) ?? token;
    shared.set(name, first);
    first.isShared = true;
    // The options of the first call stay, and which call comes first is not certain.
    const differs = JSON.stringify(first.settings) !== JSON.stringify(token.settings);
    if (differs || !first.fallback !== !token.fallback) {
      facts.doubts.set(first, `Token.for is given different options for ${name}.`);
    }
    return first;
  };
  const members = {
    singleton: preset({ lifetime: 'singleton' }),
    scoped: preset({ lifetime: 'scoped' }),
    transient: preset({ lifetime: 'transient' }),
    request: preset({ scope: 'request' }),
    session: preset({ scope: 'session' }),
    for: new Native(find),
  };
  return new Native(undefined, members, create);
}
