// How the command treats files. What migrated programs do is tested in tests/matrix/migrating.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { installPacked, type Project } from '../support/packed.js';

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    target: 'es2022',
    module: 'nodenext',
    lib: ['es2022'],
    types: [],
    strict: true,
    skipLibCheck: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  },
  include: ['src'],
});

const BEFORE = `// Café
import { container, inject, injectable } from "tsyringe"

export interface Mailer {
\tsend(): void
}

@injectable()
export class Signup {
\tconstructor(@inject(/* shared */ "it's mail") readonly mailer: Mailer) {}
}

container.registerInstance("it's mail", { send() {} }) // For now.
container.resolve(Signup)`;

const AFTER = `// Café
import { Inject, getDefaultContainer, injectable } from "tenon-di"
import { IT_S_MAIL } from "./tokens.js"

export interface Mailer {
\tsend(): void
}

@injectable()
export class Signup {
\tconstructor(/* shared */ @Inject(IT_S_MAIL) readonly mailer: Mailer) {}
}

getDefaultContainer().register(IT_S_MAIL, { useValue: { send() {} } }) // For now.
getDefaultContainer().get(Signup)`;

const TOKENS = `import { Token } from "tenon-di"
import type { Mailer } from "./main.js"

export const IT_S_MAIL = Token.for<Mailer>("it's mail")
`;

let project: Project;
afterEach(() => project.remove());

function create(files: Record<string, string>, link = ['typescript', 'tsyringe']): void {
  project = installPacked(link).write({ 'tsconfig.json': TSCONFIG, ...files });
}
const migrate = (...args: string[]) =>
  project.run(project.path('node_modules/.bin/tenon'), ['migrate', ...args]);
const read = (name: string) => readFileSync(project.path(name), 'utf8');

test('without --write it changes nothing, and prints a diff that git can apply', () => {
  create({ 'src/main.ts': BEFORE });
  const { status, stdout, stderr } = migrate();
  expect([status, read('src/main.ts')]).toEqual([0, BEFORE]);
  expect(stderr).toContain('This would change 2 files. Run it with --write');

  project.write({ 'changes.diff': stdout }).output('git', ['apply', 'changes.diff']);
  expect([read('src/main.ts'), read('src/tokens.ts')]).toEqual([AFTER, TOKENS]);
});

test('it keeps line endings and encodings, reaches excluded tests, and checks the result', () => {
  const windows = (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`;
  const user = (head: string, call: string) => `// é\n${head}\nexport const has = ${call};\n`;
  const before = user(`import { container } from 'tsyringe';`, 'container.isRegistered(Date)');
  const after = user(
    `import { getDefaultContainer } from 'tenon-di';`,
    'getDefaultContainer().has(Date)',
  );
  create({
    'src/main.ts': windows(`${BEFORE}\n`),
    'src/broken.ts': `import { container } from 'tsyringe';\ncontainer.resolve('nothing');\n`,
    'test/double.ts': `export const isMail = (key: unknown) => key === 'nothing';`,
    'test/old.cjs': `\nrequire('tsyringe');`,
  });
  writeFileSync(project.path('test/latin.ts'), before, 'latin1');
  writeFileSync(project.path('test/wide.ts'), windows(before), 'utf16le');

  const { status, stdout } = migrate('--write');
  expect(read('src/main.ts')).toBe(windows(`${AFTER}\n`));
  expect(readFileSync(project.path('test/latin.ts'), 'latin1')).toBe(after);
  expect(readFileSync(project.path('test/wide.ts'), 'utf16le')).toBe(windows(after));
  expect(stdout).toContain('test/old.cjs:2 This file uses tsyringe, but is JavaScript');
  expect(stdout).toContain('test/double.ts:1 If this string stands for a key');
  expect(stdout).toMatch(/src\/broken.ts:3:\d+ MISSING_PROVIDER/);
  expect(status).toBe(1);
});

test('it renames the methods of spies on the container, and of stand-ins for it', () => {
  const suite = (method: string) => `import { container } from './di.js';
declare const vi: Record<string, (...args: unknown[]) => void>;
vi.mock('./di.js', () => ({ container: { ${method}: () => 1 }, path: { resolve: () => 2 } }));
vi.spyOn(container, '${method}');
vi.mocked(container.${method});
`;
  create({
    'src/di.ts': `export { container } from 'tsyringe';\nexport const path = { resolve() {} };\n`,
    'src/di.test.ts': suite('resolve'),
  });
  expect(migrate('--write').status).toBe(0);
  expect(read('src/di.test.ts')).toBe(suite('get'));
});

test('it writes no file if one of them cannot be written', () => {
  // The name of this file's draft is too long for the file system.
  const long = `src/${'z'.repeat(250)}.ts`;
  create({ 'src/main.ts': BEFORE, [long]: BEFORE });
  const { status, stderr } = migrate('--write');
  expect([status, read('src/main.ts'), read(long)]).toEqual([2, BEFORE, BEFORE]);
  expect(stderr).toContain('No file was changed');
  expect(readdirSync(project.path('src'))).toHaveLength(2);
});

test('it says what it needs', () => {
  create({ 'src/main.ts': BEFORE }, []);
  const refusal = (...args: string[]) => {
    const { status, stdout, stderr } = migrate(...args);
    expect([status, stdout]).toEqual([2, '']);
    return stderr;
  };
  const install = (version: string) =>
    project.write({ 'node_modules/typescript/index.js': `exports.version = '${version}';` });

  expect(refusal('src/main.ts')).toContain('Expected: tenon migrate --project TSCONFIG');
  expect(refusal()).toContain('npm install --save-dev typescript');
  install('4.9.5');
  expect(refusal()).toContain('TypeScript 4.9.5 is too old');
  install('7.0.2');
  expect(refusal()).toContain('npm install --no-save typescript@6');
  rmSync(project.path('node_modules/typescript'), { recursive: true });
  project.link(['typescript']);
  expect(refusal()).toContain('The types of tsyringe were not found');
  project.write({ 'src/main.ts': 'class {' });
  expect(refusal()).toContain('The source does not parse, so nothing was migrated');
});
