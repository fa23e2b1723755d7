import { dirname, relative, sep } from 'node:path';

const FOLDER =
  /^(tests?|specs?|e2e|cypress|testing|test-(utils|helpers|support)|__(tests?|mocks|fixtures|specs)__)$/;
const FILE =
  /[._-](test|spec|cy|e2e|stories|bench)(-d)?\.[cm]?[jt]sx?$|^(test|setup-?tests|test-(utils|helpers|setup)|(vitest|jest)[.-]setup)\./i;

/** Whether `path` has a name or a folder that test runners look for, within the project `tsconfig`. */
export function isTestPath(path: string, tsconfig: string): boolean {
  const parts = relative(dirname(tsconfig), path).split(sep);
  const name = parts.pop()!;
  return FILE.test(name) || parts.some((part) => FOLDER.test(part));
}
