import type ts from 'typescript';
import { call, visit } from '../reading/calls.js';
import { evaluate, mention } from '../reading/expressions.js';
import { Imports } from '../reading/imports.js';
import { Timeline, Machine, type BlindCall } from '../reading/machine.js';
import { Modules } from '../reading/modules.js';
import type { Programs } from '../reading/region.js';
import { propertiesOf } from '../reading/slots.js';
import { execute } from '../reading/statements.js';
import {
  Choice,
  ClassValue,
  Foreign,
  itemAt,
  Native,
  Promised,
  Store,
  valuesOf,
  type Closure,
  type Mention,
  type Value,
  type Variables,
} from '../reading/values.js';
import type { Source } from '../source/source.js';
import { isKeyValue, TokenValue, type ContainerFact, type Facts, type KeyValue } from './facts.js';
import { Host, isHostMethod } from './hosts.js';
import { Library } from './library.js';
import { NO_SCOPE, note, serverAt } from './model.js';
import { ModuleValue } from './registering.js';
import { Routes } from './routes.js';
import { allowForUnread, exportedKeys } from './unread.js';

const REFLECT = /reflect-metadata|core-js|@abraham\/reflection/;
/** The names that a container or a scope goes by. */
const HOST_NAME = /(scope|container|resolver|injector|\bdi)\W*$/i;

/** What has been read of one project. */
export interface Wiring {
  readonly source: Source;
  readonly imports: Imports;
  readonly facts: Facts;
}

/** The containers that `value` is, or holds near its surface. */
function containersIn(value: Value, depth = 2): ContainerFact[] {
  if (value instanceof Host) return value.container ? [value.container] : [];
  if (value instanceof Promised) return containersIn(value.value, depth);
  if (value instanceof Choice && !value.isService) {
    return value.options.flatMap((option) => containersIn(option.value, depth - 1));
  }
  if (!(value instanceof Store) || depth <= 0) return [];
  const parts = [value.core, ...valuesOf([...value.slots.values()])];
  return parts.flatMap((part) => containersIn(part, depth - 1));
}

/** The reading of a project, with the library in it modelled. */
class Reading extends Machine {
  readonly #library = new Library(this, (type) => this.#lacksReflect(type));
  readonly #routes = new Routes(this);
  readonly #modules = new Modules(this, {
    library: () => this.#library.exports,
    onImport: (specifier) => this.#onImport(specifier),
  });
  readonly #imported = new Set<ts.Node>();
  /** The first import of reflect-metadata, and the classes that were defined before it. */
  #reflectIn: Programs | undefined;
  readonly #earlyClasses = new Set<ClassValue>();
  #exported: Map<KeyValue, Set<string>> | undefined;

  evaluate(node: ts.Node, variables: Variables): Value {
    return evaluate(this, node, variables);
  }

  mention(node: ts.Node, variables: Variables): Mention {
    return mention(this, node, variables);
  }

  execute(node: ts.Node, variables: Variables): ReturnType<typeof execute> {
    return execute(this, node, variables);
  }

  visit(code: Closure | ClassValue, self: Value, isOutside: boolean): Value {
    return visit(this, code, self, isOutside);
  }

  import(specifier: ts.Node, isRequire?: boolean): Value {
    return this.#modules.import(specifier, isRequire);
  }

  note(node: ts.Node, reason: string): void {
    note(this.#library, node, reason);
  }

  onClass(type: ClassValue): void {
    this.#library.facts.classes.push(type);
    if (this.#reflectIn === undefined) this.#earlyClasses.add(type);
  }

  /** A function that makes a container makes another like it at each call. */
  repeat(result: Value): Value {
    if (result instanceof Promised) return new Promised(this.repeat(result.value));
    for (const each of containersIn(result))
      each.isReused = !(result instanceof Host) || !!each.parent;
    const container = result instanceof Host && result.kind === 'container' && result.container;
    return container && !container.parent
      ? this.#library.copyOf(container, container.node)
      : result;
  }

  expose(value: Value): void {
    for (const container of containersIn(value)) container.isExposed = true;
  }

  recognise(blind: BlindCall): { result: Value } | undefined {
    const { name, args, node } = blind;
    const first = args[0]?.value;
    if (name === 'createElement' && first instanceof Native && 'isComponent' in first) {
      return { result: call(this, first, args.slice(1), node) };
    }
    const host = this.#hostIn(blind);
    if (host) return { result: call(this, host.member(name, node), args, node) };
    const router = this.#routes.add(blind);
    return router ? { result: router } : undefined;
  }

  read(): Facts {
    const { entries } = this.imports;
    for (const entry of entries) {
      // Files that nothing imports are separate programs.
      const fresh = entry === entries[0] ? {} : { run: {}, timeline: new Timeline() };
      this.within({ ...fresh, ambient: NO_SCOPE }, () => this.#modules.load(entry));
    }
    this.settle();
    this.#library.assumeDefault();
    for (const [file, exports] of this.#modules.exports()) {
      if (!entries.includes(file)) continue;
      const values =
        exports instanceof Store ? valuesOf([...propertiesOf(this, exports).values()]) : [exports];
      for (const value of values) this.expose(value);
    }
    return this.#library.facts;
  }

  /** The container or the scope that an unknown receiver is, going by its type or else its name. */
  #hostIn({ receiver, name, args, node }: BlindCall): Host | undefined {
    if (!isHostMethod(name)) return undefined;
    const { value: first } = itemAt(args, 0, node);
    const options = first instanceof Choice ? valuesOf(first.options) : [first];
    const isWiring = options.some(
      (each) => each instanceof ModuleValue || (isKeyValue(each) && !(each instanceof Foreign)),
    );
    const text = receiver.node.getText();
    const isNamed = HOST_NAME.test(text);
    const isOurs = /^(runInScope|createScope|createChild|getAsync|supply)$/.test(name);
    // Types are slow to work out, so they are asked for only where a host is likely.
    if (!isWiring && !isNamed && !isOurs) return undefined;
    const has = (property: string): boolean | undefined =>
      this.source.typeHas(receiver.node, property);
    const isTyped = has('getAllAsync');
    const isToken = options.some((each) => each instanceof TokenValue);
    const isHost = isTyped ?? (isWiring && (isNamed || isToken || isOurs || name === 'register'));
    if (!isHost && !(isToken && !has('set') && !has('length'))) return undefined;
    const own = serverAt(this)?.scope;
    const isOfRequest = /(\.scope|get\(.scope.\))!?$/.test(text) && !this.imports.assigns('scope');
    if (own instanceof Host && isOfRequest) return own;
    const isScope = isTyped
      ? !has('register')
      : !/^(register|given|install|decorate|start)$/.test(name) && !/container\W*$/i.test(text);
    return new Host(
      this.#library,
      isScope ? 'scope' : 'container',
      isScope ? { scope: 'any' } : {},
    );
  }

  #onImport(specifier: ts.StringLiteralLike): void {
    if (this.#imported.has(specifier)) return;
    this.#imported.add(specifier);
    const target = this.imports.targetOf(specifier);
    const manifest = target.kind === 'package' ? (target.manifest ?? '') : '';
    if (
      REFLECT.test(specifier.text) ||
      /"(peerD|d)ependencies": *\{[^}]*"reflect-metadata"/.test(manifest)
    ) {
      this.#reflectIn ??= this.at.region.programs;
    }
    if (target.kind !== 'unread') return;
    const exported = (): Map<KeyValue, Set<string>> =>
      (this.#exported ??= exportedKeys(
        this.#library,
        [...this.#modules.exports()].map(([, value]) => value),
      ));
    allowForUnread(this.#library, specifier, target.path, exported);
  }

  #lacksReflect(type: ClassValue): boolean {
    if (!this.#earlyClasses.has(type) || this.source.preloads(REFLECT)) return false;
    const importers = [...this.imports.specifiers()].filter(({ text }) => REFLECT.test(text));
    // It is imported too late only if the program that was read first imports it.
    const isLate =
      this.#reflectIn !== undefined && !!(this.#reflectIn & type.birth.region.programs & 1n);
    const hasContainer = this.#library.facts.containers.length > 0;
    return isLate || (importers.length === 0 && this.#reflectIn === undefined && hasContainer);
  }
}

/** Reads the wiring of a project. */
export function readWiring(source: Source): Wiring {
  const imports = new Imports(source);
  return { source, imports, facts: new Reading(source, imports).read() };
}
