import type TS from 'typescript';
import { ts } from '../project/compiler.js';
import { Imports } from './imports.js';
import type { Style } from './style.js';

/** Makes new text. It runs after the whole program has been read, so it can use all findings. */
export type Render = () => string;

export interface Range {
  readonly start: number;
  readonly end: number;
}

interface Edit extends Range {
  readonly render: Render;
}

export function rangeOf(node: TS.Node | Range): Range {
  return 'kind' in node ? { start: node.getStart(), end: node.end } : node;
}

/**
 * Collects the edits of one file, and leaves all other text as it is. Edits may nest: an outer one
 * calls `text` for the parts that it keeps, and gets them with their own edits applied.
 */
export class Editor {
  readonly imports: Imports;
  private readonly edits: Edit[] = [];
  private readonly active = new Set<Edit>();
  /** The parts of the old text that have gone into the new one. */
  private readonly copied: Range[] = [];

  constructor(
    readonly file: TS.SourceFile,
    readonly style: Style,
  ) {
    this.imports = new Imports(file, style);
  }

  /** The name under which this file can use an export of tenon-di. */
  tenon(name: string, isType = false): string {
    return this.imports.add({ from: 'tenon-di', name, isType });
  }

  replace(place: TS.Node | Range, render: Render): void {
    this.edits.push({ ...rangeOf(place), render });
  }

  insert(position: number, render: Render): void {
    this.replace({ start: position, end: position }, render);
  }

  /** Puts a line in front of `node`, at its indentation. Empty text adds no line. */
  insertLine(node: TS.Node, render: Render): void {
    const start = node.getStart();
    const margin = this.marginAt(start);
    const gap = this.lineStart(start) + margin.length === start ? this.style.newline + margin : ' ';
    this.insert(start, () => render().replace(/(?<=.)$/s, gap));
  }

  /** Removes `node` with the space after it, or with its line if nothing else is on that. */
  remove(node: TS.Node): void {
    const start = node.getStart();
    const [after, newline] = /^[ \t]*(\r\n?|\n)?/.exec(this.file.text.slice(node.end))!;
    const margin = this.marginAt(start);
    const isAlone = !!newline && this.lineStart(start) + margin.length === start;
    const end = node.end + after.length - (isAlone ? 0 : (newline?.length ?? 0));
    const isLast = !!newline && !isAlone && this.file.text[start - 1] === ' ';
    this.replace({ start: start - (isAlone ? margin.length : Number(isLast)), end }, () => '');
  }

  lineStart(position: number): number {
    return position - this.file.getLineAndCharacterOfPosition(position).character;
  }

  /** The indentation of the line that `position` is on. */
  marginAt(position: number): string {
    return /^[ \t]*/.exec(this.file.text.slice(this.lineStart(position)))![0];
  }

  /** The text of `place`, with the edits inside it applied. */
  text(place: TS.Node | Range, isWholeFile = false): string {
    const { start, end } = rangeOf(place);
    const isInside = (edit: Edit): boolean =>
      edit.start === edit.end && !isWholeFile
        ? start < edit.start && edit.end < end
        : start <= edit.start && edit.end <= end;
    const size = (edit: Edit): number => edit.end - edit.start || Number.MAX_SAFE_INTEGER;
    const edits = this.edits
      .filter((edit) => isInside(edit) && !this.active.has(edit))
      .sort((a, b) => a.start - b.start || size(b) - size(a));
    let [text, position] = ['', start];
    for (const edit of edits) {
      if (edit.start < position && edit.end <= position) continue;
      text += this.copy(position, Math.max(position, edit.start)) + this.apply(edit);
      position = edit.end;
    }
    return text + this.copy(position, end);
  }

  private copy(start: number, end: number): string {
    this.copied.push({ start, end });
    return this.file.text.slice(start, end);
  }

  /** Whether `node` is still there, unchanged, in the text that `finish` has returned. */
  keeps(node: TS.Node): boolean {
    const start = node.getStart();
    return this.copied.some((range) => range.start <= start && node.end <= range.end);
  }

  /** The text of `node`, shifted as if its first line had the indentation `margin`. */
  textAt(node: TS.Node, margin: string): string {
    const text = this.text(node);
    // Shifting the lines of a template literal would change its value.
    if (text.includes('`')) return text;
    return text.replaceAll(`\n${this.marginAt(node.getStart())}`, `\n${margin}`);
  }

  private apply(edit: Edit): string {
    this.active.add(edit);
    const text = edit.render();
    this.active.delete(edit);
    const gap = this.style.newline + this.marginAt(edit.start);
    const lost = this.commentsMissing(edit, text);
    return lost.map((each) => each + (each.startsWith('//') ? gap : ' ')).join('') + text;
  }

  /** The comments in `range` that `text` does not have. */
  commentsMissing({ start, end }: Range, text: string): string[] {
    const source = this.file.text;
    if (!/\/[/*]/.test(source.slice(start, end))) return [];
    const found = new Map<number, string>();
    const add = (from: number, to: number): void => {
      if (start <= from && to <= end) found.set(from, source.slice(from, to));
    };
    const visit = (node: TS.Node): void => {
      if (node.end < start || node.pos > end || ts.isJSDoc(node)) return;
      ts.forEachLeadingCommentRange(source, node.pos, add);
      ts.forEachTrailingCommentRange(source, node.end, add);
      node.getChildren().forEach(visit);
    };
    visit(this.file);
    const squeeze = (words: string): string => words.replace(/\s+/g, '');
    return [...found.values()].filter((comment) => !squeeze(text).includes(squeeze(comment)));
  }

  /** The new text of the file. */
  finish(): string {
    if (this.edits.length === 0) return this.copy(0, this.file.text.length);
    return this.imports.update(this.text({ start: 0, end: this.file.text.length }, true));
  }
}
