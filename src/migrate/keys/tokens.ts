import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { packageFolder } from '../project/project.js';
import { accessOn, unwrap } from '../project/syntax.js';
import type { Editor } from '../text/editor.js';
import { lengthOf } from '../text/imports.js';
import { constantsToConvert, convertEnum } from './constants.js';
import { symbolName, type Keys } from './keys.js';
import type { Constant, Key, KeyUse } from './model.js';
import { fits, tokenType, type TokenType } from './token-types.js';

/** A token in the file of tokens that the migration creates. */
interface Listed {
  readonly name: string;
  readonly type: TokenType;
  readonly file: Editor;
}

/** `'IUserStore'` gives `I_USER_STORE`. */
function constantName(text: string): string {
  const words = text
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3_$2$4')
    .match(/[a-z\d]+/gi);
  return (words?.join('_').toUpperCase() ?? 'KEY').replace(/^\d/, 'KEY_$&');
}

/**
 * Declares a token for each string or symbol key, and writes the expressions that refer to them.
 * Strings become `Token.for(name)`, so that equal strings are still the same key.
 */
export class Tokens {
  private readonly inPlace = new Map<Constant, TokenType>();
  private readonly listed = new Map<Key, Listed>();

  constructor(
    private readonly m: Migration,
    private readonly keys: Keys,
  ) {}

  /** Call it once every use of a key has been recorded. */
  declare(): void {
    const constants = constantsToConvert(this.m, this.keys);
    for (const [constant, key] of constants) this.convertConstant(constant, key);
    const enums = [...constants.keys()].filter(ts.isEnumMember).map(({ parent }) => parent);
    for (const node of new Set(enums)) convertEnum(this.m, node as TS.EnumDeclaration);
    this.listInlineKeys();
  }

  /** `Token.for<T>(name)` or `new Token<T>(name)`, for code that starts with `lead` on its line. */
  private creation(key: Key, type: string, editor: Editor, lead: string, name?: string): string {
    const { newline, indent, width, trailingComma } = editor.style;
    const token = editor.tenon('Token');
    const isTwin = (other: Key): boolean => other.kind === 'string' && other.name === key.name;
    // A string and a symbol with the same text were two keys.
    const text =
      key.kind === 'named symbol' && this.keys.all().some(isTwin)
        ? editor.style.string(`Symbol(${key.name})`)
        : (name ?? editor.style.string(key.name));
    const callee = key.kind === 'symbol' ? `new ${token}<${type}>` : `${token}.for<${type}>`;
    if (lengthOf(`${lead}${callee}(${text});`) <= width) return `${callee}(${text})`;
    const margin = newline + /^\s*/.exec(lead)![0];
    return `${callee}(${margin}${indent}${text}${trailingComma}${margin})`;
  }

  private convertConstant(constant: Constant, key: Key): void {
    const { m } = this;
    const editor = m.editor(constant);
    const type = tokenType(m, key, editor);
    const value = unwrap(constant.initializer);
    const name = ts.isCallExpression(value) ? value.arguments[0] : value;
    const sign = ts.isEnumMember(constant) || ts.isPropertyAssignment(constant) ? ': ' : ' = ';
    const start = constant.name.end;
    const lead = editor.file.text.slice(editor.lineStart(start), start) + sign;
    this.inPlace.set(constant, type);
    editor.replace({ start, end: constant.initializer.end }, () => {
      return sign + this.creation(key, type.render(), editor, lead, name?.getText());
    });
    if (key.kind === 'string' || !ts.isIdentifier(constant.name)) return;
    for (const use of m.symbols.usesOf(constant.name)) {
      const whole = ts.isPropertyAccessExpression(use.parent) && !accessOn(use) ? use.parent : use;
      if (accessOn(whole)?.name.text === 'toString' || whole.parent.getText().startsWith('String('))
        m.warn(use, 'This symbol is now a token. Its text is in its name property.');
    }
  }

  /** Whether `use` spells out its key, and has no constant that has become a token. */
  private isInline({ key, constant, node }: KeyUse): boolean {
    if (!key || key.kind === 'class' || this.inPlace.has(constant!)) return false;
    // A property of type string may be assigned to, so it is read when the code runs.
    const type = this.m.checker.getTypeAtLocation(unwrap(node as TS.Expression));
    return !constant || type.isStringLiteral();
  }

  /** Creates a tokens.ts for the inline keys, beside the file that registers the most of them. */
  private listInlineKeys(): void {
    const { m } = this;
    const all = this.keys.uses.filter((use) => this.isInline(use) && !m.isLeft(use.node));
    const production = all.filter(({ node }) => !m.project.isTest(node));
    const uses = production.length > 0 ? production : all;
    const weights = new Map<TS.SourceFile, number>();
    for (const { node, role } of uses) {
      const file = node.getSourceFile();
      weights.set(file, (weights.get(file) ?? 0) + (role === 'provide' ? uses.length : 1));
    }
    const [model] = [...weights].sort((a, b) => b[1] - a[1])[0] ?? [];
    if (!model) return;
    const extension = /\.[cm]ts$/.exec(model.fileName)?.[0] ?? '.ts';
    const pathOf = (name: string): string => posix.join(posix.dirname(model.fileName), name);
    let name = 'tokens';
    for (let n = 1; ['', extension].some((end) => existsSync(pathOf(name + end))); n++)
      name = n > 1 ? `di-tokens-${n}` : 'di-tokens';
    const file = m.createFile(pathOf(name + extension), model);
    const taken = new Set<string>();
    for (const key of new Set(uses.map((use) => use.key!))) {
      let name = constantName(key.name);
      for (let n = 2; taken.has(name); n++) name = `${constantName(key.name)}_${n}`;
      taken.add(name);
      this.listed.set(key, { name, type: tokenType(m, key, file), file });
    }
    const { newline, semicolon } = file.style;
    const lines = [...this.listed].sort(([, a], [, b]) => (a.name < b.name ? -1 : 1));
    const line = ([key, { name, type }]: [Key, Listed]): string => {
      const lead = `export const ${name} = `;
      return lead + this.creation(key, type.render(), file, lead) + semicolon + newline;
    };
    file.insert(0, () => lines.map(line).join(''));
  }

  /** The expression for the key of `use`, and its `T` if that is known. */
  private expression(
    use: KeyUse,
    editor: Editor,
  ): { text: string; type?: TokenType['type'] | undefined } {
    const { checker, library } = this.m;
    const { node, key, constant } = use;
    const inner = ts.isQualifiedName(node) ? node : unwrap(node);
    const converted = this.inPlace.get(constant!);
    if (converted) return { text: editor.text(inner), type: converted.type };
    if (key?.declaration) {
      const prototype = checker.getTypeAtLocation(inner).getProperty('prototype');
      return { text: editor.text(inner), type: prototype && checker.getTypeOfSymbol(prototype) };
    }
    const listed = this.isInline(use) ? this.listed.get(key!) : undefined;
    const home = listed?.file.file.fileName;
    if (listed && packageFolder(home!) === packageFolder(editor.file.fileName)) {
      const wanted = { from: editor.imports.pathTo(home!), name: listed.name, isType: false };
      return { text: editor.imports.add(wanted), type: listed.type.type };
    }
    if (this.isInline(use)) {
      const { type, render } = tokenType(this.m, key!, editor);
      return { text: this.creation(key!, render(), editor, ''), type };
    }
    if (use.isString)
      return { text: `${editor.tenon('Token')}.for(${editor.text(symbolName(inner) ?? inner)})` };
    return { text: editor.text(node), type: library.valueTypeOf(checker.getTypeAtLocation(node)) };
  }

  /**
   * The new expression for `use`. Where the old library let a value of the wrong type through, such
   * as a partial mock, a cast keeps that place unchecked. `isChecked` is false where nothing checks.
   */
  text(use: KeyUse, isChecked = true): string {
    const editor = this.m.editor(use.node);
    const { qualifier, typeNode } = use;
    const { text: plain, type } = this.expression(use, editor);
    const isToken = use.key || use.isString;
    let text = plain;
    if (qualifier && !isToken) {
      const value = typeNode ? editor.text(typeNode) : 'any';
      text = `(${text} as ${editor.tenon('Token', true)}<${value}>)`;
    }
    if (qualifier) text += `.qualified(${qualifier.render()})`;
    if (!isChecked || !type || (qualifier && !isToken) || fits(this.m, use, type)) return text;
    return `${text} as ${editor.tenon('Key', true)}${use.role === 'provide' ? '' : '<any>'}`;
  }
}
