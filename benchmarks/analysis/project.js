import { cpSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PER_MODULE = 20;
const TSCONFIG = {
  compilerOptions: {
    target: 'es2022',
    lib: ['es2023'],
    module: 'nodenext',
    types: [],
    strict: true,
    skipLibCheck: true,
  },
};

/** A module of services. Each needs the one before it, and one of an earlier module. */
function moduleSource(index) {
  const lines = [`import { Token, defineModule, inject } from 'tenon-di';`];
  if (index > 0) lines.push(`import * as earlier from './m${(index - 1) >> 1}.js';`);
  lines.push(`export const S0 = new Token<{ run(id: number): number }>('s${index}');`);
  const calls = [`.register(S0, { useValue: { run: (id) => id } })`];
  for (let id = 1; id < PER_MODULE; id++) {
    const far = index > 0 ? `earlier.S${id}` : 'S0';
    const isToken = id % 4 === 0;
    lines.push(
      `export class ${isToken ? 'C' : 'S'}${id} {`,
      `  private readonly far = inject(${far});`,
      `  constructor(private readonly near: { run(id: number): number }) {}`,
      `  run(id: number): number { return id > 0 ? this.near.run(id - 1) : this.far.run(id); }`,
      `}`,
    );
    if (isToken) lines.push(`export const S${id} = Token.singleton<C${id}>('s${index}.${id}');`);
    calls.push(
      isToken
        ? `.register(S${id}, (resolver) => new C${id}(resolver.get(S${id - 1})))`
        : `.register(S${id}, { deps: [S${id - 1}], lifetime: 'singleton' })`,
    );
  }
  lines.push(`export default defineModule('m${index}', (c) => {\n  c${calls.join('\n  ')};\n});`);
  return lines.join('\n');
}

/** A test that builds the whole container, and replaces one of its providers. */
function testSource(index, modules) {
  return [
    `import { S0, S1 } from '../src/m${index % modules}.js';`,
    `import { createContainer } from '../src/container.js';`,
    `declare function test(name: string, body: () => void): void;`,
    `test('service ${index}', () => {`,
    `  const container = createContainer().register(S0, { useValue: { run: () => 1 }, replace: true });`,
    `  if (container.get(S1).run(1) !== 1) throw new Error('It did not use the fake.');`,
    `});`,
  ].join('\n');
}

/** Writes a sound project, with `tests` test files, to a temporary folder that has the package. */
export function writeProject(providers, tests = 0) {
  const folder = mkdtempSync(join(tmpdir(), 'tenon-analysis-'));
  const modules = Array.from({ length: providers / PER_MODULE }, (_, index) => index);
  const files = {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify(TSCONFIG),
    'src/container.ts': [
      `import { Container } from 'tenon-di';`,
      ...modules.map((index) => `import m${index} from './m${index}.js';`),
      `export function createContainer() {`,
      `  const container = new Container();`,
      ...modules.map((index) => `  container.install(m${index});`),
      `  return container;`,
      `}`,
    ].join('\n'),
    'src/main.ts': `import { createContainer } from './container.js';\nawait createContainer().start();`,
    ...Object.fromEntries(
      Array.from({ length: tests }, (_, i) => [
        `tests/t${i}.test.ts`,
        testSource(i, modules.length),
      ]),
    ),
    ...Object.fromEntries(modules.map((index) => [`src/m${index}.ts`, moduleSource(index)])),
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  for (const name of ['package.json', 'dist']) {
    cpSync(join(ROOT, name), join(folder, 'node_modules/tenon-di', name), { recursive: true });
  }
  for (const name of [
    'node_modules/typescript',
    'node_modules/eslint',
    'node_modules/typescript-eslint',
  ]) {
    symlinkSync(join(ROOT, name), join(folder, name), 'junction');
  }
  return folder;
}
