import { afterAll, beforeAll, expect, test } from 'vitest';
import { installPacked, type Project } from '../../support/packed.js';
import { COMPILER_OPTIONS } from './batch.js';
import { EDITING, lintWhileEditing } from './lint.js';

let project: Project;
beforeAll(
  () => void (project = installPacked(['typescript', 'eslint', 'typescript-eslint'])),
  120_000,
);
afterAll(() => project.remove());

test('tenon/wiring follows the edits of the linted file, and of others', () => {
  expect(lintWhileEditing(project)).toEqual(EDITING);
});

test('from a CommonJS config, it takes its options and says when it has no tsconfig', () => {
  project.write({
    'other.config.cjs': `const { parser } = require('typescript-eslint');
      const rule = (options) => ({ 'tenon/wiring': ['error', options] });
      module.exports = [
        { files: ['**/*.ts'], languageOptions: { parser }, plugins: { tenon: require('tenon-di/eslint') }, rules: rule({}) },
        { files: ['named/*.ts'], rules: rule({ project: 'named/app.json', reportUnchecked: true }) },
      ];`,
    'loose/main.ts': 'export const port: number = 80;',
    'named/app.json': JSON.stringify({ compilerOptions: COMPILER_OPTIONS }),
    'named/main.ts': `import { Container, type Key } from 'tenon-di';
      export const get = (key: Key) => new Container().get(key);`,
  });
  const args = [
    'node_modules/eslint/bin/eslint.js',
    '-c',
    'other.config.cjs',
    '-f',
    'json',
    'loose',
    'named',
  ];
  expect(JSON.parse(project.run(process.execPath, args).stdout)).toMatchObject([
    { messages: [{ message: expect.stringContaining('No tsconfig.json was found') }] },
    { messages: [{ line: 2, message: 'Not checked: It is not known which key this is.' }] },
  ]);
});
