import type TS from 'typescript';
import { ts } from '../project/compiler.js';

/** The formatting habits that one file is too small to show. */
export interface Habits {
  readonly width: number;
  readonly trailingComma: string;
  /** What relative imports end in: nothing, `.js` or `.ts`. */
  readonly extension: string;
}

function importPathsIn(file: TS.SourceFile): string[] {
  const imports = file.statements.filter(ts.isImportDeclaration);
  return imports.map(({ moduleSpecifier }) => moduleSpecifier.getText());
}

function extensionIn(file: TS.SourceFile): string | undefined {
  const path = importPathsIn(file).find((each) => /^.\.\.?\/(?!.*\.(json|css|svg).$)/.test(each));
  const kind = path && /\.[cm]?([jt]s)x?.$/.exec(path)?.[1];
  return kind ? `.${kind}` : path && '';
}

export function habitsOf(files: readonly TS.SourceFile[]): Habits {
  const lines = files.flatMap(({ text }) => text.split(/\r?\n/));
  const isKeptTo = (width: number): boolean =>
    lines.filter(({ length }) => length > width).length * 100 < lines.length;
  const withCommas = files.filter(({ text }) => /,\s*\n\s*[)}\]]/.test(text));
  const extensions = files.map(extensionIn);
  const count = (extension: string): number => extensions.filter((e) => e === extension).length;
  const usual = files[0]?.impliedNodeFormat === ts.ModuleKind.ESNext ? '.js' : '';
  return {
    width: [80, 100].find(isKeptTo) ?? 120,
    trailingComma: withCommas.length * 5 >= files.length ? ',' : '',
    extension: [usual, '', '.js', '.ts'].reduce((a, b) => (count(b) > count(a) ? b : a)),
  };
}

/** The formatting of one file, which new code in it follows. */
export class Style implements Habits {
  readonly width: number;
  readonly trailingComma: string;
  readonly extension: string;
  readonly newline: string;
  readonly indent: string;
  readonly semicolon: string;
  private readonly quote: string;

  constructor(file: TS.SourceFile, habits: Habits) {
    const { text, statements } = file;
    const simple = statements.find((s) => ts.isImportDeclaration(s) || ts.isVariableStatement(s));
    this.width = habits.width;
    this.trailingComma = habits.trailingComma;
    this.extension = extensionIn(file) ?? habits.extension;
    this.newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    this.indent = /^(\t| {2,4})(?=[^\s*])/m.exec(text)?.[1] ?? '  ';
    this.semicolon = !simple || simple.getText().endsWith(';') ? ';' : '';
    this.quote = importPathsIn(file)[0]?.[0] ?? /[(=:]\s*(['"])/.exec(text)?.[1] ?? "'";
  }

  /** A string literal for `value`. */
  string(value: string): string {
    const json = JSON.stringify(value);
    if (this.quote === '"') return json;
    const swapped: Record<string, string> = { '\\"': '"', "'": "\\'" };
    return `'${json.slice(1, -1).replace(/\\.|'/g, (part) => swapped[part] ?? part)}'`;
  }

  /** `{ a, b }`, with one entry to a line. `margin` is the indentation of the first line. */
  block(entries: readonly string[], margin: string, comments: readonly string[] = []): string {
    const start = this.newline + margin + this.indent;
    const lines = [...comments, entries.join(`,${start}`) + this.trailingComma];
    return `{${start}${lines.join(start)}${this.newline}${margin}}`;
  }
}
