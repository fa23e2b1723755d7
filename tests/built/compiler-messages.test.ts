import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

const FILE = fileURLToPath(new URL('sample.ts', import.meta.url));
const PRELUDE = `
import { Container, Token } from 'tenon-di';
interface Config { url: string }
class Db { query() {} }
class Users { constructor(readonly db: Db, readonly config: Config) {} }
const CONFIG = new Token<Config>('config');
const container = new Container();
`;

/** For each error: the text that the compiler underlines, and the lines of its message. */
function errorsIn(statement: string) {
  const source = PRELUDE + statement;
  const options = { strict: true, module: ts.ModuleKind.NodeNext, types: [], skipLibCheck: true };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (name === FILE ? source : readFile(name));
  return ts.getPreEmitDiagnostics(ts.createProgram([FILE], options, host)).map((error) => ({
    at: source.slice(error.start, error.start! + error.length!),
    lines: ts.flattenDiagnosticMessageText(error.messageText, '\n').split('\n'),
  }));
}

it('points at the swapped deps of a class, and shows the order that fits', () => {
  const errors = errorsIn('container.register(Users, { deps: [CONFIG, Db] });');
  expect(errors.map(({ at, lines }) => [at, ...lines.slice(0, 3)])).toMatchInlineSnapshot(`
    [
      [
        "deps",
        "Type '[Token<Config>, typeof Db]' is not assignable to type 'Deferrable<readonly [db: Dep<Db>, config: Dep<Config>]> | undefined'.",
        "  Type '[Token<Config>, typeof Db]' is not assignable to type 'readonly [db: Dep<Db>, config: Dep<Config>] | (() => readonly [db: Dep<Db>, config: Dep<Config>])'.",
        "    Type '[Token<Config>, typeof Db]' is not assignable to type 'readonly [db: Dep<Db>, config: Dep<Config>]'.",
      ],
    ]
  `);
});

it('names the parameter of a factory that swapped deps do not fit', () => {
  const errors = errorsIn(`container.register(Users, {
    useFactory: (db: Db, config: Config) => new Users(db, config),
    deps: [CONFIG, Db],
  });`);
  expect(errors).toMatchInlineSnapshot(`
    [
      {
        "at": "useFactory",
        "lines": [
          "Type '(db: Db, config: Config) => Users' is not assignable to type '(args_0: Config, args_1: Db) => NoInfer<Users> | Promise<NoInfer<Users>>'.",
          "  Types of parameters 'db' and 'args_0' are incompatible.",
          "    Property 'query' is missing in type 'Config' but required in type 'Db'.",
        ],
      },
    ]
  `);
});
