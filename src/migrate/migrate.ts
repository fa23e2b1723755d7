import { configPath } from '../analysis/source/project.js';
import { placeIn, Unreadable } from '../analysis/source/source.js';
import { convert } from './convert.js';
import { Migration, type Note } from './migration.js';
import { loadCompiler, ts } from './project/compiler.js';
import type { Change } from './project/files.js';
import { Library } from './project/library.js';
import { Project } from './project/project.js';
import { Symbols } from './project/symbols.js';
import { newTypeErrors } from './project/type-errors.js';
import { lineAfter } from './text/diff.js';

/** What a migration will do, and what it leaves to do by hand. */
export interface Plan {
  /** The library that the project imports, if there is one. */
  readonly library: string | undefined;
  readonly changes: readonly Change[];
  /** In the order of the source. Their lines are those that the files have after the changes. */
  readonly notes: readonly Note[];
  /** Whether tenon-di is installed in the project. Without it, the result is not type-checked. */
  readonly isInstalled: boolean;
}

function requireParsed({ program, files }: Project): void {
  const [error] = files.flatMap((file) => program.getSyntacticDiagnostics(file));
  if (!error) return;
  const { path, line } = placeIn(error.file, error.start);
  const reason = ts.flattenDiagnosticMessageText(error.messageText, ' ');
  throw new Unreadable(
    `The source does not parse, so nothing was migrated.\n  ${path}:${line} ${reason}`,
  );
}

function inChangedFiles(notes: readonly Note[], changes: readonly Change[]): Note[] {
  return notes.map((note) => {
    const change = changes.find(({ path }) => path === note.path);
    return change ? { ...note, line: lineAfter(change.before!, change.after, note.line) } : note;
  });
}

/**
 * Works out how to move the project `tsconfig` from tsyringe or inversify to tenon-di. It writes
 * nothing. TypeScript is looked for beside each of the files `bases`.
 */
export function planMigration(tsconfig: string, bases: readonly string[]): Plan {
  loadCompiler(bases);
  const project = new Project(configPath(tsconfig));
  requireParsed(project);
  const symbols = new Symbols(project.program.getTypeChecker(), project.files);
  const library = Library.usedBy(project, symbols);
  const migration = library && new Migration(project, symbols, library);
  const changes = migration ? convert(migration) : [];
  const isInstalled = project.has('tenon-di');
  const listed = inChangedFiles(migration?.notes ?? [], changes);
  const isListed = ({ path, line }: Note): boolean =>
    listed.some((note) => note.kind === 'left' && note.path === path && note.line === line);
  const errors = isInstalled
    ? newTypeErrors(project, changes).filter((each) => !isListed(each))
    : [];
  const distinct = new Map([...listed, ...errors].map((note) => [JSON.stringify(note), note]));
  const notes = [...distinct.values()].sort(
    (a, b) => a.path.localeCompare(b.path) || a.line - b.line,
  );
  return { library: library?.name, changes, notes, isInstalled };
}
