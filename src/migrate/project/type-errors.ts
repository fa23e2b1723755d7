import type TS from 'typescript';
import { placeIn } from '../../analysis/source/source.js';
import type { Note } from '../migration.js';
import { ts } from './compiler.js';
import type { Change } from './files.js';
import type { Project } from './project.js';

/** A call of the old container that an earlier run had to leave, as the compiler reports it. */
const LEFT_EARLIER =
  /^(Property '\w+' does not exist on type '(Container|Resolver)'|Cannot find name '(bind|rebind|unbind))/;

function errorsIn(program: TS.Program, path: string): Note[] {
  const file = program.getSourceFile(path);
  if (!file) return [];
  const errors = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ];
  return errors.map(({ start = 0, code, messageText }) => {
    const [text] = ts.flattenDiagnosticMessageText(messageText, '\n').split('\n');
    return { kind: 'type', path, line: placeIn(file, start).line, text: `TS${code}: ${text}` };
  });
}

const codeOf = ({ text }: Note): string => text.split(':')[0]!;

/** The compiler's errors that `changes` bring about. Errors that the project had before are left out. */
export function newTypeErrors(project: Project, changes: readonly Change[]): Note[] {
  const after = changes.length > 0 ? project.compile(changes) : project.program;
  const paths = [...project.files.map(({ fileName }) => fileName), ...changes.map((c) => c.path)];
  return [...new Set(paths)].flatMap((path) => {
    const errors = errorsIn(after, path);
    const before = errors.length > 0 ? errorsIn(project.program, path) : [];
    const takeFromBefore = (matches: (old: Note) => boolean): boolean => {
      const index = before.findIndex(matches);
      return index >= 0 && !!before.splice(index, 1);
    };
    const isLeftEarlier = ({ text }: Note): boolean =>
      LEFT_EARLIER.test(text.replace(/^\w+: /, ''));
    // An old error may now print other type names, so what remains is matched by its code.
    return errors
      .filter((error) => !takeFromBefore(({ text }) => text === error.text) || isLeftEarlier(error))
      .filter(
        (error) => isLeftEarlier(error) || !takeFromBefore((o) => codeOf(o) === codeOf(error)),
      );
  });
}
