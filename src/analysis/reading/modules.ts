import type ts from 'typescript';
import { globalsOf } from './builtins.js';
import { each, oneOf, sole } from './choices.js';
import { Frame, type Machine } from './machine.js';
import { Region } from './region.js';
import { bindingsOf, isTypeOnly } from './scan.js';
import { readMember, readSlot } from './slots.js';
import { declaredBy, DEFAULT, hoist } from './statements.js';
import {
  Computed,
  Foreign,
  Store,
  TYPE,
  Unknown,
  UNKNOWN,
  Variables,
  type Value,
} from './values.js';

interface Module {
  readonly variables: Variables;
  readonly exports: Store;
  /** For CommonJS: the object `module`. */
  readonly commonJs: Store | undefined;
}

/** What the reading of the files tells the model of the library. */
export interface Loader {
  library(): Value;
  /** Is told of each import of anything but the library and the project's files, as it runs. */
  onImport(specifier: ts.StringLiteralLike): void;
}

/** The files of a program, each followed once and after those that it imports. */
export class Modules {
  readonly #modules = new Map<ts.SourceFile, Module>();
  readonly #packages = new Map<string, Foreign>();
  #globals: Variables | undefined;

  constructor(
    private readonly m: Machine,
    private readonly loader: Loader,
  ) {}

  /** The exports of each file that has been read. */
  *exports(): Generator<[ts.SourceFile, Value]> {
    for (const [file, module] of this.#modules) yield [file, this.#exportsOf(module)];
  }

  /** With `isRequire`, a CommonJS file gives its `module.exports` itself. */
  import(specifier: ts.Node, isRequire = false): Value {
    const { m } = this;
    if (!m.syntax.is(specifier, 'StringLiteral', 'NoSubstitutionTemplateLiteral')) {
      const files = m.imports.filesOf(specifier);
      const options = files.map((file) => ({
        value: this.#valueOf(file, isRequire),
        node: specifier,
      }));
      return files.length > 0 ? oneOf(m, options, specifier) : new Unknown('handed');
    }
    const target = m.imports.targetOf(specifier);
    if (target.kind === 'file') return this.#valueOf(target.file, isRequire);
    if (target.kind === 'library') return this.loader.library();
    this.loader.onImport(specifier);
    const { text } = specifier;
    const id =
      target.kind === 'package'
        ? target.id
        : target.kind === 'unread'
          ? (target.path ?? text)
          : text;
    if (!this.#packages.has(id)) {
      const mayWire = target.kind === 'package' ? target.mayWire : target.kind === 'unread';
      this.#packages.set(id, new Foreign(text, mayWire));
    }
    return this.#packages.get(id);
  }

  /** Follows `entry` after the files that it imports. A chain of those may be thousands long. */
  load(entry: ts.SourceFile): Module {
    const known = this.#modules.get(entry);
    if (known) return known;
    const { m } = this;
    const path: { file: ts.SourceFile; region: Region; imports: ts.StringLiteral[] }[] = [];
    const inFile = (region: Region, act: () => void): void =>
      m.within({ region, frame: new Frame(), task: undefined, call: undefined }, act);
    const open = (file: ts.SourceFile, importer: Region): void => {
      // A file that only one import names runs under the conditions of that import.
      const top = new Region('file', undefined, { programs: m.imports.programsOf(file) });
      const region = m.imports.isShared(file) ? top : top.under(importer);
      inFile(region, () => this.#declare(file));
      path.push({ file, region, imports: m.imports.eagerIn(file).toReversed() });
    };
    for (open(entry, m.at.region); path.length > 0;) {
      const { file, region, imports } = path.at(-1)!;
      const specifier = imports.pop();
      const [next] = specifier ? m.imports.filesOf(specifier) : [];
      if (!specifier) inFile(path.pop()!.region, () => this.#run(file));
      else if (!next) inFile(region, () => this.import(specifier));
      else if (!this.#modules.has(next)) open(next, region);
    }
    return this.#modules.get(entry)!;
  }

  #exportsOf({ commonJs, exports }: Module): Value {
    return commonJs ? sole(readSlot(this.m, commonJs, 'exports', commonJs.site)) : exports;
  }

  #valueOf(file: ts.SourceFile, isRequire: boolean): Value {
    const module = this.load(file);
    const value = this.#exportsOf(module);
    if (!module.commonJs) {
      const isAssigned = file.statements.some(
        (node) => (node as ts.ExportAssignment).isExportEquals,
      );
      return isAssigned && isRequire ? readMember(this.m, value, DEFAULT, file) : value;
    }
    if (isRequire) return value;
    const namespace = Object.assign(new Store(file, module.exports.birth), { inherited: value });
    namespace.slots.set(DEFAULT, { value, node: file });
    return namespace;
  }

  #declare(file: ts.SourceFile): void {
    const { m } = this;
    const { syntax } = m;
    if (!this.#globals) {
      this.#globals = new Variables(file, m.at);
      for (const [name, value] of Object.entries(globalsOf(m, file))) {
        this.#globals.slots.set(name, { value, node: file });
      }
    }
    const variables = new Variables(file, m.at, this.#globals);
    const exports = new Store(file.endOfFileToken ?? file, m.at);
    const isCommonJs =
      /\bmodule\.exports\b|(?<![.\w])exports\.\w+ *=/.test(file.text) &&
      !/^export /m.test(file.text);
    const commonJs = isCommonJs ? new Store(file, m.at) : undefined;
    this.#modules.set(file, { variables, exports, commonJs });
    if (commonJs) {
      commonJs.slots.set('exports', { value: exports, node: file });
      variables.slots
        .set('module', { value: commonJs, node: file })
        .set('exports', { value: exports, node: file });
    }
    hoist(m, file.statements, variables);
    const link = (
      store: Store,
      name: string,
      node: ts.Node,
      read: (site: ts.Node) => Value,
    ): unknown => store.slots.set(name, { value: new Computed((_self, site) => read(site)), node });
    const from =
      (specifier: ts.Node, name: string | undefined) =>
      (node: ts.Node): Value => {
        const value = this.import(specifier);
        return name === undefined
          ? value
          : each(m, { value, node }, (one) => readMember(m, one.value, name, node));
      };
    const local =
      (name: string) =>
      (site: ts.Node): Value =>
        variables.slots.has(name) ? readSlot(m, variables, name, site) : UNKNOWN;

    for (const node of file.statements) {
      if (syntax.is(node, 'ImportDeclaration')) {
        for (const [identifier, name] of bindingsOf(syntax, node)) {
          const read = isTypeOnly(node, identifier) ? () => TYPE : from(node.moduleSpecifier, name);
          link(variables, identifier.text, node, read);
        }
      } else if (syntax.is(node, 'ExportDeclaration')) {
        const { exportClause: clause, moduleSpecifier: specifier } = node;
        if (syntax.is(clause, 'NamedExports')) {
          for (const one of clause.elements) {
            const { text } = one.propertyName ?? one.name;
            const read = specifier ? from(specifier, text) : local(text);
            if (!node.isTypeOnly && !one.isTypeOnly) link(exports, one.name.text, one, read);
          }
        } else if (clause) {
          link(exports, clause.name.text, clause, from(specifier!, undefined));
        }
      } else if (syntax.is(node, 'ExportAssignment')) {
        link(exports, DEFAULT, node, local(DEFAULT));
      } else if (syntax.has(node, 'ExportKeyword')) {
        const isDefault = syntax.has(node, 'DefaultKeyword');
        for (const name of declaredBy(m, node))
          link(exports, isDefault ? DEFAULT : name, node, local(name));
        if (syntax.is(node, 'InterfaceDeclaration') && !isDefault)
          link(exports, node.name.text, node, local(node.name.text));
      }
    }
    // A cycle of imports may read a name that an `export *` has yet to add.
    if (!commonJs) exports.inherited = UNKNOWN;
  }

  #run(file: ts.SourceFile): void {
    const { m } = this;
    const { variables, exports } = this.#modules.get(file)!;
    for (const node of file.statements) {
      if (!m.syntax.is(node, 'ExportDeclaration') || node.exportClause || node.isTypeOnly) continue;
      const source = this.import(node.moduleSpecifier!, true);
      const rest = source instanceof Store ? source.inherited : source;
      if (rest && rest !== UNKNOWN) exports.inherited = rest;
      for (const [name, slot] of source instanceof Store ? source.slots : []) {
        if (name !== DEFAULT && !exports.slots.has(name)) exports.slots.set(name, slot);
      }
    }
    for (const node of file.statements) m.execute(node, variables);
  }
}
