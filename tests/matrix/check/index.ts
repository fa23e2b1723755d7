import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { checkAll, tenon } from '../../built/checking/batch.js';
import { FAULTY } from '../../built/checking/faulty-cases.js';
import { EDITING, lintWhileEditing } from '../../built/checking/lint.js';
import { mismatches } from '../../built/checking/marked.js';
import { PATHS } from '../../built/checking/path-cases.js';
import { SOUND } from '../../built/checking/sound-cases.js';
import type { Project } from '../../support/packed.js';
import { packedCheck, releaseOnly, tool, type Check } from '../check.js';

function checkCommand(project: Project): string {
  const cases = [...FAULTY, ...SOUND, ...PATHS];
  const { findings } = checkAll(project, 'cases', cases);
  const wrong = cases.flatMap((each, index) =>
    mismatches(each, findings[index]).map((line) => `${each.name}: ${line}`),
  );
  assert.deepEqual(wrong, []);
  assert.match(
    tenon(project, 'why', '--project', 'cases/0', 'a').stdout,
    /^a .* cases\/0\/main.ts:\d+$/m,
  );

  const refusalOf = (files: Record<string, string>) =>
    tenon(project.write(files), 'check', '--project', 'cases/0').stderr;
  assert.match(
    refusalOf({ 'cases/0/b.ts': `export const n: number = '';` }),
    /b.ts:1:14 error TS2322/,
  );
  assert.match(refusalOf({ 'cases/0/b.ts': 'const = ;' }), /does not parse.*\n.*b.ts:1:/);
  assert.match(refusalOf({ 'cases/0/tsconfig.json': '{ "files": ' }), /not a valid tsconfig/);
  return `${cases.length} programs`;
}

export const checks: Check[] = ['5.4', '6', '7'].map((version) => {
  const hasRule = version !== '7';
  const check = packedCheck(
    `tenon check --project${hasRule ? ' and the ESLint rule' : ''}, TypeScript ${version}`,
    (project) => {
      symlinkSync(
        tool(`typescript-${version}`),
        project.path('node_modules/typescript'),
        'junction',
      );
      if (hasRule) assert.deepEqual(lintWhileEditing(project), EDITING);
      return checkCommand(project);
    },
    ['eslint', 'reflect-metadata'],
  );
  return version === '6' ? releaseOnly(check) : check;
});
