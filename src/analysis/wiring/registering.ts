// The methods that change what a container provides.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { each } from '../reading/choices.js';
import { escape, lose } from '../reading/escape.js';
import { Effect, Turn } from '../reading/machine.js';
import {
  Closure,
  itemAt,
  Native,
  Thing,
  truthOf,
  Unknown,
  UNKNOWN,
  valuesOf,
  type Mention,
  type Value,
} from '../reading/values.js';
import { ContainerClass, snapshot } from './deps.js';
import {
  isKeyValue,
  TokenValue,
  type ContainerFact,
  type Doubt,
  type KeyValue,
  type ModuleFact,
  type Provider,
  type Registration,
} from './facts.js';
import { doubt, momentAt, note, serverAt, type Model } from './model.js';
import {
  followFunction,
  newProvider,
  optionsOf,
  readProvider,
  type KeyMention,
} from './providers.js';

export class ModuleValue extends Thing implements ModuleFact {
  isInstalled = false;

  constructor(
    readonly name: string,
    readonly node: ts.Node,
    readonly setup: Value,
  ) {
    super();
  }

  override member(name: string): Value {
    return name === 'setup' ? this.setup : name === 'name' ? this.name : UNKNOWN;
  }
}

/** Whether code that has only unknown values could have got hold of `key`. */
export function isWithinReach(key: KeyValue): boolean {
  return !!key.escape || key instanceof Unknown || (key instanceof TokenValue && key.isShared);
}

/** Registers in one container: a known one, `'any'` that is not known, or `'none'` at all. */
export class Registrar {
  #modules: readonly ModuleValue[] = [];
  /** While a module is installed with `replace`: the keys that it has replaced. */
  #replaced: Set<KeyValue> | undefined;

  constructor(
    private readonly model: Model,
    private readonly target: ContainerFact | 'any' | 'none',
  ) {}

  add(method: Registration['method'], args: readonly Mention[], site: ts.Node): void {
    const { model } = this;
    const { m } = model;
    each(m, itemAt(args, 0, site), ({ value, node }) => {
      const given = itemAt(args, 1, node);
      if (value instanceof ContainerClass) return lose(m, valuesOf(args), node);
      if (!isKeyValue(value)) return this.#addUnknown({ value, node }, args);
      const key = { value, node };
      if (method !== 'decorate') {
        return void readProvider(model, key, given, (provider) => this.#keep(method, provider));
      }
      return void this.#keep(method, this.#wrapper(key, given, args[2]));
    });
  }

  install(given: Mention, container: Value, replace: Value): void {
    const { model, target } = this;
    const { m } = model;
    const replaces = truthOf(replace);
    each(m, given, ({ value, node }) => {
      const module = value instanceof ModuleValue ? value : this.#moduleLike(value, node);
      if (!module) {
        const reason = note(model, node, 'It is not known what this module registers.');
        lose(m, [value, container], node);
        return void this.#doubtUnknown(value, reason, replaces !== false);
      }
      module.isInstalled = true;
      if (this.#modules.includes(module)) return undefined;
      m.affect(Effect.Creates);
      if (typeof target !== 'string') {
        const { region } = m.at;
        const before = target.installed.get(module) ?? [];
        const isCovered = before.some(
          (each) => each.holds(region) && !(region.programs & ~each.programs),
        );
        if (isCovered) return undefined;
        target.installed.set(module, [...before, region]);
      }
      const [modules, replaced] = [this.#modules, this.#replaced];
      this.#modules = [...modules, module];
      if (replaces !== false) this.#replaced = new Set();
      call(m, module.setup, [{ value: container, node }], node);
      [this.#modules, this.#replaced] = [modules, replaced];
      return undefined;
    });
  }

  /** Records that `key` may come to mean something else, as the verb `what` says. */
  unsettle(given: Mention, what: string): void {
    each(this.model.m, given, ({ value: key, node }) => {
      if (isKeyValue(key))
        this.#doubt(`${key.name} is ${what} at some time.`, (each) => each === key, true);
      else
        this.#doubtUnknown(key, note(this.model, node, `It is not known what is ${what}.`), true);
      return undefined;
    });
  }

  uninstall(given: Mention): void {
    const { target, model } = this;
    each(model.m, given, ({ value: module, node }) => {
      if (typeof target === 'string' || !(module instanceof ModuleValue)) {
        return void this.unsettle({ value: new Unknown('handed'), node }, 'uninstalled');
      }
      target.installed.delete(module);
      note(model, node, `What needs the module ${module.name} is not checked without it.`);
      const covers = (key: KeyValue): boolean =>
        target.registrations.some(
          ({ provider, modules }) => provider.key === key && modules.includes(module),
        );
      const reason = `The module ${module.name} is uninstalled at some time.`;
      return void doubt(model, {
        reason,
        covers,
        container: target,
        unsettles: true,
        isRemoval: true,
      });
    });
  }

  /** An object with a `setup` is a module too. */
  #moduleLike(value: Value, node: ts.Node): ModuleValue | undefined {
    const options = value instanceof Unknown ? undefined : optionsOf(this.model, { value, node });
    const [name, setup] = ['name', 'setup'].map((each) => options?.get(each)?.value);
    return setup ? new ModuleValue(typeof name === 'string' ? name : '', node, setup) : undefined;
  }

  #wrapper(key: KeyMention, given: Mention, deps: Mention | undefined): Provider {
    const { model } = this;
    const wrapper = newProvider(model, key, 'useFactory');
    const inner = { value: model.services.valueOf(key.value, {}, key.node), node: key.node };
    followFunction(model, wrapper, given, snapshot(model, deps), undefined, inner);
    return wrapper;
  }

  #addUnknown({ value, node }: Mention, args: readonly Mention[]): undefined {
    const { model } = this;
    const mayReplace =
      truthOf(optionsOf(model, itemAt(args, 1, node))?.get('replace')?.value) !== false;
    lose(model.m, valuesOf(args), node);
    model.m.affect(Effect.Creates);
    this.#doubtUnknown(
      value,
      note(model, node, 'It is not known which key is registered.'),
      mayReplace,
    );
    return undefined;
  }

  #keep(method: Registration['method'], provider: Provider): void {
    const { model, target } = this;
    const { m, facts } = model;
    const { key, node, settings } = provider;
    if (key instanceof TokenValue && key.isAnySibling) {
      const reason = note(
        model,
        node,
        `It is not known which qualifier of ${key.base!.name} is registered.`,
      );
      this.#doubt(reason, (each) => (each as TokenValue).base === key.base, false);
    }
    if (typeof target === 'string') {
      facts.strays.push({ provider, module: this.#modules[0] });
      if (target === 'none') return;
      const reason = note(
        model,
        node,
        `It is not known which container ${key.name} is registered in.`,
      );
      escape(m, key, node);
      this.#doubt(
        reason,
        (each) => each === key,
        !!(settings.replace ?? provider.doubt ?? this.#replaced),
      );
      return;
    }
    const isFirst = method === 'register' && this.#replaced?.has(key) === false;
    if (isFirst) this.#replaced!.add(key);
    const replaces = isFirst || settings.replace === true;
    provider.container = target;
    target.registrations.push({
      method,
      provider,
      modules: this.#modules,
      replaces,
      isPerRequest: !!serverAt(m)?.isHandler,
      ...momentAt(m),
    });
  }

  /** Records that the unknown key or module `value` may stand for any key that it could be. */
  #doubtUnknown(value: Value, reason: string, unsettles: boolean): void {
    const isFromOutside = value instanceof Unknown && value.reach === 'handed';
    this.#doubt(reason, isFromOutside ? () => true : isWithinReach, unsettles);
  }

  #doubt(reason: string, covers: (key: KeyValue) => boolean, unsettles: boolean): void {
    const { target, model } = this;
    if (target === 'none') return;
    // A container that is not known can only be one that the reading has lost sight of.
    const details: Omit<Doubt, 'region'> =
      target === 'any'
        ? {
            reason,
            unsettles,
            covers: (key, each) =>
              covers(key) && (unsettles || each.sources.some(({ isLost }) => isLost)),
          }
        : { reason, unsettles, covers, container: target };
    doubt(model, details);
  }
}

/** The model of `defineModule`. `install` installs a module in a container that is not known. */
export function moduleDefiner(
  model: Model,
  install: (target: 'any' | 'none', module: Mention) => void,
): Native {
  const { m } = model;
  return new Native((args, node) => {
    const { value: name } = itemAt(args, 0, node);
    const module = new ModuleValue(
      typeof name === 'string' ? name : itemAt(args, 0, node).node.getText(),
      node,
      itemAt(args, 1, node).value,
    );
    m.affect(Effect.Creates);
    module.onEscape = () => m.later(() => install('any', { value: module, node }));
    const { setup } = module;
    // The setup is read from here, so it does not count as a function that nothing calls.
    if (setup instanceof Closure) setup.wasCalled = true;
    const isCalled = (): boolean =>
      setup instanceof Closure && m.summaryOf(setup.node).cost > 0 && !setup.birth.call;
    m.atLast(Turn.Class, () => {
      if (module.isInstalled || module.escape || isCalled()) return;
      note(model, node, `No container is seen to install the module ${module.name}.`);
      m.later(() => install('none', { value: module, node }));
    });
    return module;
  });
}
