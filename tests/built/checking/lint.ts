import type { Project } from '../../support/packed.js';
import { COMPILER_OPTIONS } from './batch.js';

/** Lints as an editor does: in one process, while files change and some are not saved. */
const EDITOR = `import { writeFileSync, readFileSync } from 'node:fs';
import { ESLint } from 'eslint';
const eslint = new ESLint();
const brief = (results) => results.flatMap(({ filePath, messages }) => messages.map(
  ({ ruleId, line, column, endColumn, message }) =>
    \`\${filePath.split('/').at(-1)}:\${line}:\${column}-\${endColumn} \${ruleId} \${message}\`));
const users = readFileSync('app/users.ts', 'utf8');
const steps = { saved: brief(await eslint.lintFiles(['app'])) };
steps.unsaved = brief(await eslint.lintText(users.replace('inject(DB)', 'DB'), { filePath: 'app/users.ts' }));
steps.undone = brief(await eslint.lintText(users, { filePath: 'app/users.ts' }));
writeFileSync('app/main.ts', readFileSync('app/main.ts', 'utf8') + '.register(DB, { useValue: {} });');
steps.mended = brief(await eslint.lintFiles(['app/users.ts']));
console.log(JSON.stringify(steps));`;

const PROBLEM = `users.ts:3:34-36 tenon/wiring MISSING_PROVIDER No provider for db.
  Path: Users -> db
  Fix: Call \`container.register(DB, { useValue: value })\` with the value that it is to have.`;
const AT_CONTAINER = `${PROBLEM.replace('users.ts:3:34-36', 'main.ts:2:16-31')}
  Needed at: app/users.ts:3`;

/** What `lintWhileEditing` is to give. */
export const EDITING = {
  saved: [AT_CONTAINER, PROBLEM],
  unsaved: [],
  undone: [PROBLEM],
  mended: [],
};

/** `project` needs ESLint and TypeScript. Its source is also JavaScript, so any parser will do. */
export function lintWhileEditing(project: Project): unknown {
  project.write({
    'eslint.config.js': `import tenon from 'tenon-di/eslint';
      export default [{ files: ['**/*.ts'], ...tenon.configs.recommended }];`,
    'app/tsconfig.json': JSON.stringify({ compilerOptions: COMPILER_OPTIONS }),
    'app/users.ts': `import { Token, inject } from 'tenon-di';
export const DB = new Token('db');
export class Users { db = inject(DB); }`,
    'app/main.ts': `import { Container } from 'tenon-di'; import { DB, Users } from './users.js';
export default new Container().register(Users)`,
    'editor.js': EDITOR,
  });
  return JSON.parse(project.node('editor.js'));
}
