// The methods that change what a container provides.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { escape, lose, valuesOf } from '../reading/heap.js';
import {
  DEFINED,
  itemAt,
  Native,
  Thing,
  truthOf,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { ContainerClass, snapshot } from './deps.js';
import {
  isKeyValue,
  type ContainerFact,
  type KeyValue,
  type ModuleFact,
  type Provider,
  type Registration,
} from './facts.js';
import type { Model } from './model.js';
import { followFunction, newProvider, optionsOf, readProvider } from './providers.js';

export class ModuleValue extends Thing implements ModuleFact {
  isInstalled = false;

  constructor(
    readonly name: string,
    readonly setup: Value,
  ) {
    super();
  }

  override member(name: string): Value {
    return name === 'setup' ? this.setup : name === 'name' ? this.name : UNKNOWN;
  }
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
    const { model, target } = this;
    const { m, facts } = model;
    const { value, node } = itemAt(args, 0, site);
    const given = itemAt(args, 1, node);
    if (!isKeyValue(value)) {
      m.maybe(() => lose(m, valuesOf(args), node));
      if (value instanceof ContainerClass) return;
      const mayReplace = truthOf(optionsOf(model, given)?.get('replace')?.value) !== false;
      this.#open(facts.note(node, 'It is not known which key is registered.'), mayReplace);
      return;
    }
    const read = (): Provider => {
      if (method !== 'decorate') return readProvider(model, { value, node }, given);
      const wrapper = newProvider(model, { value, node }, 'useFactory');
      followFunction(model, wrapper, given, snapshot(args[2]), [{ value: DEFINED, node }]);
      return wrapper;
    };
    if (typeof target === 'string') {
      const provider = m.maybe(read);
      if (target === 'none') return;
      const doubt = facts.note(
        node,
        `It is not known which container ${value.name} is registered in.`,
      );
      facts.hasStrays = true;
      escape(m, value, node);
      if (provider.settings.replace || provider.doubt || this.#replaced)
        facts.doubts.set(value, doubt);
      return;
    }
    const provider = read();
    const isFirst = method === 'register' && this.#replaced?.has(value) === false;
    if (isFirst) this.#replaced!.add(value);
    const { region, run } = m.at;
    const replaces = isFirst || provider.settings.replace === true;
    target.registrations.push({ method, provider, region, run, modules: this.#modules, replaces });
    target.changedAt = m.steps;
  }

  install({ value: module, node }: Mention, container: Value, replace: Value): void {
    const { model, target } = this;
    const { m, facts } = model;
    const replaces = truthOf(replace);
    if (!(module instanceof ModuleValue) || replaces === undefined) {
      lose(m, [module, container], node);
      this.#open(
        facts.note(node, 'It is not known what this module registers.'),
        replaces !== false,
      );
      return;
    }
    module.isInstalled = true;
    if (this.#modules.includes(module)) return;
    if (typeof target !== 'string') {
      if (target.installed.has(module)) return;
      target.installed.add(module);
    }
    const [modules, replaced] = [this.#modules, this.#replaced];
    this.#modules = [...modules, module];
    if (replaces) this.#replaced = new Set();
    call(m, module.setup, [{ value: container, node }], node);
    [this.#modules, this.#replaced] = [modules, replaced];
  }

  /** Records that `key` may come to mean something else, as the verb `what` says. */
  unsettle({ value: key, node }: Mention, what: string): void {
    const { target } = this;
    const { facts } = this.model;
    if (!isKeyValue(key))
      return this.#open(facts.note(node, `It is not known what is ${what}.`), true);
    const doubts = typeof target === 'string' ? facts.doubts : target.doubts;
    doubts.set(key, `${key.name} is ${what} at some time.`);
  }

  uninstall({ value: module, node }: Mention): void {
    const { target } = this;
    if (typeof target === 'string' || !(module instanceof ModuleValue)) {
      return this.unsettle({ value: UNKNOWN, node }, 'uninstalled');
    }
    target.installed.delete(module);
    this.model.facts.note(node, `What needs the module ${module.name} is not checked without it.`);
    for (const { provider, modules } of target.registrations) {
      if (modules.includes(module)) this.unsettle({ value: provider.key, node }, 'uninstalled');
    }
  }

  #open(reason: string, mayReplace: boolean): void {
    const { target } = this;
    const { facts } = this.model;
    if (target === 'none') return;
    if (target === 'any') facts.hasStrays = true;
    else target.gap ??= reason;
    if (mayReplace) (target === 'any' ? facts : target).doubt ??= reason;
  }
}

/** The model of `defineModule`. `hostFor` gives a container that is not a known one. */
export function moduleDefiner(model: Model, hostFor: (target: 'any' | 'none') => Value): Native {
  const { m, facts } = model;
  return new Native((args, node) => {
    const { value: name } = itemAt(args, 0, node);
    const module = new ModuleValue(
      typeof name === 'string' ? name : '',
      itemAt(args, 1, node).value,
    );
    const { region } = m.at;
    const setUp = (target: 'any' | 'none'): void =>
      void m.maybe(() => call(m, module.setup, [{ value: hostFor(target), node }], node));
    module.onEscape = () => m.later(() => setUp('any'), region);
    const setUpAlone = (): void => {
      if (module.isInstalled || module.escape) return;
      facts.note(node, `No container is seen to install the module ${module.name}.`);
      setUp('none');
    };
    m.later(setUpAlone, region, m.leftovers);
    return module;
  });
}
