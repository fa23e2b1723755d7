import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { installPacked, root, type Project } from '../../support/packed.js';
import { examplesIn, pagePaths, readPage, type Example } from '../docs/pages.js';
import { checkAll, COMPILER_OPTIONS, LEGACY, tenon } from './batch.js';

const pages = pagePaths().map((path) => readPage(path));
/** A block of what the command prints, directly below the program that it is about. */
const findingBelow = ({ page, code }: Example) =>
  page.fences.find(({ follows, body }) => follows === code && /^\S+:\d+:\d+ [A-Z_]+ /m.test(body));

let project: Project;
beforeAll(() => void (project = installPacked(['typescript'])), 120_000);
afterAll(() => project.remove());

test('tenon check --project reports no code block, but for an error that the block shows', () => {
  const examples = pages.flatMap(examplesIn);
  const programs = examples.map(({ code }) => ({
    files: { [`main.${code.language}`]: code.body },
    // The blocks are type-checked elsewhere.
    options: {
      jsx: 'react-jsx',
      allowJs: true,
      noCheck: true,
      ...(code.flags.includes('legacy') && LEGACY),
    },
  }));
  const { findings } = checkAll(project, 'manual', programs);
  const alarms = examples.flatMap((example, index) => {
    const { page, code, output } = example;
    const shown = [output?.body, findingBelow(example)?.body].join('\n');
    return findings[index].problems
      .filter(
        (problem) =>
          !shown.includes(problem.message.split('\n')[0]) &&
          !(shown + code.body).includes(problem.code),
      )
      .map(({ message }) => `${page.path}:${code.openLine} ${message}`);
  });
  expect(alarms).toEqual([]);
  expect(findings.filter(({ problems }) => problems.length > 0).length).toBeGreaterThan(3);
});

test('it reports no example', () => {
  project.copy(join(root, 'docs/examples'), 'examples');
  const folders = readdirSync(project.path('examples')).map((name) => `examples/${name}`);
  const configs = ['examples', ...folders].filter((folder) =>
    existsSync(project.path(folder, 'tsconfig.json')),
  );
  expect(tenon(project, 'check', ...configs)).toMatchObject({ status: 0 });
});

test('the findings that the README and the manual show are real output', () => {
  const samples = pages.flatMap(examplesIn).filter(findingBelow);
  expect(samples.map(({ page }) => page.path)).toContain('docs/reference/checking.md');
  for (const sample of samples) {
    const shown = findingBelow(sample)!.body.replace(/^\$ .*\n/, '');
    const path = /^(\S+):\d+:\d+ /m.exec(shown)![1];
    const tsconfig = JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: [path] });
    project.write({ [path]: sample.code.body, 'tsconfig.json': tsconfig });
    expect(tenon(project, 'check', '--project', 'tsconfig.json').stdout).toContain(shown);
  }
});
