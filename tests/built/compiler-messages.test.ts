import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

const FILE = fileURLToPath(new URL('sample.ts', import.meta.url));
const PRELUDE = `
import { Container, injectable, Token } from 'tenon-di';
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

it('says first that deps are too few, or missing', () => {
  const factory = '(db: Db, config: Config) => new Users(db, config)';
  const mistakes = {
    'Too few deps': [
      'container.register(Users, { deps: [Db] })',
      'container.given(new Token<Users>(""), { useClass: Users, deps: [] })',
      `container.register(Users, { useFactory: ${factory}, deps: [Db] })`,
      'container.register(Db, { deps: [Db], *useResource(db: Db, config: Config) { yield db; } })',
      'container.create(Users, { deps: [Db] })',
      'injectable({ deps: [Db] })(Users)',
    ],
    'No deps': [
      `container.register(Users, { useFactory: ${factory} })`,
      `container.register(Users, ${factory})`,
      'container.register(Db, { useFactory: (config: Config) => new Db() })',
      'container.register(Db, { *useResource(config: Config) { yield new Db(); } })',
    ],
  };
  const errors = errorsIn(Object.values(mistakes).flat().join(';\n'));
  expect(errors.map(({ lines }) => lines.slice(0, 2).join())).toEqual(
    Object.entries(mistakes).flatMap(([advice, all]) =>
      all.map(() => expect.stringContaining(advice)),
    ),
  );
});

it('says so too when the parameters of the factory have no types', () => {
  const [first] = errorsIn(
    'container.register(Users, { deps: [Db], useFactory: (db, config) => new Users(db, config) })',
  );
  expect(first.lines[0]).toContain('Too few deps');
});
