import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installPacked, type Project } from '../../support/packed.js';
import { isRelease } from '../../support/release.js';
import { checkAll } from './batch.js';
import { FAULTY } from './faulty-cases.js';
import { mismatches } from './marked.js';
import { PATHS } from './path-cases.js';
import { SOUND } from './sound-cases.js';

let project: Project;
beforeAll(() => void (project = installPacked(['typescript', 'reflect-metadata'])), 120_000);
afterAll(() => project.remove());

describe.each([
  ['finds the mistakes of', 'faulty', FAULTY],
  ['does not report', 'sound', SOUND],
  ['follows every path of', 'paths', PATHS],
])('tenon check --project %s', (_verb, folder, cases) => {
  let result: ReturnType<typeof checkAll>;
  // Checking their types takes most of the time.
  const programs = cases.map((each) => ({
    ...each,
    options: { ...each.options, noCheck: !isRelease },
  }));
  beforeAll(() => void (result = checkAll(project, folder, programs)), 180_000);

  test.runIf(isRelease)('programs that type-check', () => expect(result.stderr).toBe(''));
  cases.forEach((each, index) => {
    test(each.name, () => expect(mismatches(each, result.findings[index])).toEqual([]));
  });
});
