import type TS from 'typescript';
import { placeOf } from '../analysis/source/source.js';
import { ts } from './project/compiler.js';
import type { Change } from './project/files.js';
import type { Library } from './project/library.js';
import type { Project } from './project/project.js';
import type { Symbols } from './project/symbols.js';
import { Editor } from './text/editor.js';
import { habitsOf, Style } from './text/style.js';

/** Work that remains: code that was left, behaviour that differs, or a new error of the compiler. */
export interface Note {
  readonly kind: 'left' | 'differs' | 'type';
  readonly path: string;
  readonly line: number;
  readonly text: string;
}

class Unconvertible extends Error {}

/** Gives up on the code that `Migration.attempt` is converting. `advice` says what to do by hand. */
export function giveUp(advice: string): never {
  throw new Unconvertible(advice);
}

/** What every step of a migration works with: the project, its edits, and the notes for the user. */
export class Migration {
  readonly checker: TS.TypeChecker;
  /** Whether the project uses tenon-di already. That part of its wiring is not read. */
  readonly isPartial: boolean;
  readonly notes: Note[] = [];
  private readonly left = new Set<TS.Node>();
  private readonly editors = new Map<TS.SourceFile, Editor>();
  private readonly created = new Set<TS.SourceFile>();

  constructor(
    readonly project: Project,
    readonly symbols: Symbols,
    readonly library: Library,
  ) {
    this.checker = project.program.getTypeChecker();
    this.isPartial = project.files.some(({ text }) => /from ['"]tenon-di/.test(text));
    const habits = habitsOf(project.files);
    for (const file of project.files)
      this.editors.set(file, new Editor(file, new Style(file, habits)));
  }

  /** Whether `node` is in a file that may be changed. */
  owns(node: TS.Node): boolean {
    return this.editors.has(node.getSourceFile());
  }

  editor(node: TS.Node): Editor {
    return this.editors.get(node.getSourceFile())!;
  }

  /** Starts a new file, in the style of the file of `model`. */
  createFile(path: string, model: TS.Node): Editor {
    const file = ts.createSourceFile(path, '', ts.ScriptTarget.Latest, true);
    this.created.add(file);
    this.editors.set(file, new Editor(file, this.editor(model).style));
    return this.editor(file);
  }

  /** Runs `convert`. If that gives up, `node` stays as it is and is listed with the advice. */
  attempt<T>(node: TS.Node, convert: () => T): T | undefined {
    try {
      return convert();
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      this.leave(node, error.message);
      return undefined;
    }
  }

  leave(node: TS.Node, advice: string): void {
    this.left.add(node);
    this.note('left', node, advice);
  }

  /** Whether `node`, or code around it, has been listed as left. */
  isLeft(node: TS.Node): boolean {
    return !!ts.findAncestor(node, (each) => this.left.has(each));
  }

  /** Says that converted code will behave differently. */
  warn(node: TS.Node, text: string): void {
    this.note('differs', node, text);
  }

  private note(kind: Note['kind'], node: TS.Node, text: string): void {
    const isChained = ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression);
    const { path, line } = placeOf(isChained ? node.expression.name : node);
    this.notes.push({ kind, path, line, text });
  }

  /** Whether a value of type `from` may be used as a `to`. */
  isAssignable(from: TS.Type, to: TS.Type): boolean {
    return this.checker.isTypeAssignableTo(from, to);
  }

  /** Applies all edits in memory. */
  changes(): Change[] {
    return [...this.editors].flatMap(([file, editor]) => {
      const [before, after] = [this.created.has(file) ? undefined : file.text, editor.finish()];
      return after === file.text ? [] : [{ path: file.fileName, before, after }];
    });
  }
}
