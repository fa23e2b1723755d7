import type ts from 'typescript';
import { globalsOf } from './builtins.js';
import { escape, readMember, readSlot } from './heap.js';
import type { Imports } from './imports.js';
import { Frame, type Machine } from './machine.js';
import { declaredBy, DEFAULT, hoist } from './statements.js';
import { Computed, Foreign, Store, UNKNOWN, UNSEEN, Variables, type Value } from './values.js';

interface Module {
  readonly variables: Variables;
  readonly exports: Store;
}

/** The files of a program, each followed once and after those that it imports. */
export class Modules {
  /** The imports of code that cannot be read. */
  readonly unread = new Set<ts.StringLiteralLike>();
  readonly #modules = new Map<ts.SourceFile, Module>();
  readonly #packages = new Map<string, Foreign>();
  #globals: Variables | undefined;

  constructor(
    private readonly m: Machine,
    private readonly imports: Imports,
    private readonly library: () => Value,
  ) {}

  import(specifier: ts.StringLiteralLike): Value {
    const target = this.imports.targetOf(specifier);
    if (target.kind === 'file') return this.load(target.file).exports;
    if (target.kind === 'library') return this.library();
    if (target.kind === 'asset') return UNKNOWN;
    if (target.kind !== 'package') {
      this.unread.add(specifier);
      return UNSEEN;
    }
    if (!this.#packages.has(target.id)) {
      this.#packages.set(target.id, new Foreign(specifier.text, target.mayWire));
    }
    return this.#packages.get(target.id);
  }

  /** Without recursion, since a chain of imports may be thousands long. */
  load(entry: ts.SourceFile): Module {
    const known = this.#modules.get(entry);
    if (known) return known;
    const { m } = this;
    // A file that is imported under a condition is, to the rest of the program, one of its own.
    const run = m.at.region === m.program ? m.at.run : {};
    m.within({ region: m.program, run, frame: new Frame(), task: undefined }, () => {
      const path: [ts.SourceFile, ts.SourceFile[]][] = [];
      const open = (file: ts.SourceFile): void => {
        this.#declare(file);
        path.push([file, this.imports.filesBefore(file).reverse()]);
      };
      for (open(entry); path.length > 0;) {
        const next = path.at(-1)![1].pop();
        if (!next) this.#run(path.pop()![0]);
        else if (!this.#modules.has(next)) open(next);
      }
    });
    return this.#modules.get(entry)!;
  }

  #declare(file: ts.SourceFile): void {
    const { m } = this;
    if (!this.#globals) {
      this.#globals = new Variables(file, m.at);
      for (const [name, value] of Object.entries(globalsOf(m))) {
        this.#globals.slots.set(name, { value, node: file });
      }
    }
    const variables = new Variables(file, m.at, this.#globals);
    const exports = new Store(file.endOfFileToken ?? file, m.at);
    this.#modules.set(file, { variables, exports });
    hoist(m, file.statements, variables);
    const link = (store: Store, name: string, node: ts.Node, read: () => Value): unknown =>
      store.slots.set(name, { value: new Computed(read), node });
    const from = (specifier: ts.Node, name: string | undefined) => (): Value => {
      const source = this.import(specifier as ts.StringLiteral);
      return name === undefined ? source : readMember(m, source, name, specifier);
    };
    const local = (name: string) => (): Value =>
      variables.slots.has(name) ? readSlot(m, variables, name) : UNKNOWN;

    for (const node of file.statements) {
      if (m.syntax.is(node, 'ImportDeclaration')) {
        for (const [{ text }, name] of this.imports.bindingsOf(node)) {
          link(variables, text, node, from(node.moduleSpecifier, name));
        }
      } else if (m.syntax.is(node, 'ExportDeclaration')) {
        const { exportClause: clause, moduleSpecifier: specifier } = node;
        if (m.syntax.is(clause, 'NamedExports')) {
          for (const each of clause.elements) {
            const { text } = each.propertyName ?? each.name;
            link(exports, each.name.text, each, specifier ? from(specifier, text) : local(text));
          }
        } else if (clause) {
          link(exports, clause.name.text, clause, from(specifier!, undefined));
        }
      } else if (m.syntax.is(node, 'ExportAssignment')) {
        link(exports, DEFAULT, node, local(DEFAULT));
      } else if (m.syntax.has(node, 'ExportKeyword')) {
        const isDefault = m.syntax.has(node, 'DefaultKeyword');
        for (const name of declaredBy(m, node)) {
          link(exports, isDefault ? DEFAULT : name, node, local(name));
        }
      }
    }
    // What a CommonJS file exports is not followed, nor what a cycle of imports has yet to add.
    exports.isOpen = true;
  }

  #run(file: ts.SourceFile): void {
    const { m } = this;
    const { variables, exports } = this.#modules.get(file)!;
    for (const specifier of this.imports.eagerIn(file)) this.import(specifier);
    let isWhole = true;
    for (const node of file.statements) {
      if (!m.syntax.is(node, 'ExportDeclaration') || node.exportClause || node.isTypeOnly) continue;
      const source = this.import(node.moduleSpecifier as ts.StringLiteral);
      if (!(source instanceof Store)) exports.inherited = source;
      isWhole &&= source instanceof Store && (!source.isOpen || source.slots.size === 0);
      for (const [name, slot] of source instanceof Store ? source.slots : []) {
        if (name !== DEFAULT && !exports.slots.has(name)) exports.slots.set(name, slot);
      }
      if (source instanceof Store) exports.inherited ??= source.inherited;
    }
    exports.isOpen = !exports.inherited && (!isWhole || exports.slots.size === 0);
    m.within({}, () => {
      for (const node of file.statements) {
        m.execute(node, variables);
        if (m.syntax.is(node, 'ExportAssignment') && node.isExportEquals) {
          exports.isOpen = true;
          escape(m, exports, node);
        }
      }
    });
  }
}
