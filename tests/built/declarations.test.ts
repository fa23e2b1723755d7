import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { installPacked } from '../support/packed.js';

const OPTIONS = {
  strict: true,
  declaration: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es2022.d.ts'],
  types: [],
  skipLibCheck: true,
};

/** Results whose types depend on the arguments. */
const GENERIC_RESULTS = `
  import { Inject, Token, inject, injectable, lazy, optional, singleton, within } from 'tenon-di';
  import { mockFactory, mockService } from 'tenon-di/testing';
  export class Db { query() {} }
  export const DB = new Token<Db>('db');
  export const mark = singleton({ provides: DB });
  export const markWithDeps = injectable({ deps: [DB, optional(Db)] });
  export const markWithRecord = injectable({ deps: { db: lazy(DB) } });
  export const injectDb = Inject(DB);
  export const handler = inject([DB], (db, id: number) => [db, id]);
  export const resource = within<Db>((use) => use(new Db()));
  export const mock = mockService(Db);
  export const query = mock.query;
  export const spy = <F extends () => void>(fn: F) => mockFactory(fn);
  export const markFor = <T,>(provides: Token<T>) => singleton({ provides });`;

/** A module that exports what each function and method of an entry point returns. */
function resultsOf(entry: string, checker: ts.TypeChecker, module: ts.Symbol): string {
  const isFunction = (symbol: ts.Symbol) =>
    checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0;
  const paths = checker.getPropertiesOfType(checker.getTypeOfSymbol(module)).flatMap((symbol) => {
    const prototype = checker.getTypeOfSymbol(symbol).getProperty('prototype');
    const members = prototype ? checker.getTypeOfSymbol(prototype).getProperties() : [];
    const methods = members.filter((member) => /^[a-z]/.test(member.name) && isFunction(member));
    return isFunction(symbol)
      ? [symbol.name]
      : methods.map(({ name }) => `${symbol.name}.prototype.${name}`);
  });
  return [
    `import * as entry from '${entry}';`,
    'declare function resultOf<R>(fn: (...args: never) => R): R;',
    ...paths.map((path) => `export const ${path.replaceAll('.', '_')} = resultOf(entry.${path});`),
  ].join('\n');
}

test('a library with declaration: true can export the result of any function', () => {
  const project = installPacked();
  onTestFinished(() => project.remove());
  const manifest = readFileSync(project.path('node_modules/tenon-di/package.json'), 'utf8');
  const entries = Object.keys(JSON.parse(manifest).exports)
    .filter((path) => !path.endsWith('.json'))
    .map((path) => `tenon-di${path.slice(1)}`);
  project.write({ 'entries.ts': entries.map((entry) => `export * from '${entry}';`).join('\n') });

  const first = ts.createProgram([project.path('entries.ts')], OPTIONS);
  const checker = first.getTypeChecker();
  const sources = first.getSourceFile(project.path('entries.ts'))!.statements.flatMap((line, i) => {
    const module = checker.getSymbolAtLocation((line as ts.ExportDeclaration).moduleSpecifier!);
    return module ? [resultsOf(entries[i], checker, module)] : [];
  });
  expect(sources[0]).toContain('entry.Container.prototype.createScope');

  const files = [GENERIC_RESULTS, ...sources].flatMap((source, i) =>
    ['mts', 'cts'].map((extension) => [`results-${i}.${extension}`, source]),
  );
  project.write(Object.fromEntries(files));
  const paths = files.map(([name]) => project.path(name));
  const program = ts.createProgram(paths, OPTIONS);
  const errors = paths
    .flatMap((path) => ts.getPreEmitDiagnostics(program, program.getSourceFile(path)))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
  expect(errors).toEqual([]);
});

test('the declarations compile with lib es2019, and without skipLibCheck', () => {
  const project = installPacked();
  onTestFinished(() => project.remove());
  project.write({ 'app.ts': `export * from 'tenon-di'; export * from 'tenon-di/testing';` });
  const program = ts.createProgram([project.path('app.ts')], {
    ...OPTIONS,
    target: ts.ScriptTarget.ES2019,
    lib: ['lib.es2019.d.ts'],
    skipLibCheck: false,
    skipDefaultLibCheck: true,
  });
  const errors = ts.getPreEmitDiagnostics(program);
  expect(
    errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  ).toEqual([]);
});
