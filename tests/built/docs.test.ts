/**
 * Checks README.md and the pages under docs/ against the built package.
 *
 * Each `ts`, `tsx` or `js` block is a module that is type-checked and run. Its flags: `no-run`
 * (type-check only), `legacy` (legacy decorators with metadata), `vitest` (run as a test file),
 * `file` (saved under the name in its first line, so that the page's other blocks can import it).
 * A `text output` block directly below must equal what it prints. A block with `from=PATH` is an
 * excerpt of that file of docs/examples, and is only compared with it.
 *
 * DOCS=tutorial,errors checks only the pages whose paths contain one of those words.
 * UPDATE_DOCS=1 rewrites the output blocks instead of comparing them.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { installPacked } from '../support/packed.js';
import { tenon } from './checking/batch.js';
import { withBodies, type Fence } from './docs/markdown.js';
import {
  brokenLinks,
  examplesIn,
  fenceFaults,
  fileNameOf,
  pagePaths,
  readPage,
  ROOT,
} from './docs/pages.js';
import { Workspace } from './docs/workspace.js';

const words = (process.env.DOCS ?? '').split(',');
const isUpdating = process.env.UPDATE_DOCS === '1';
const pages = pagePaths()
  .filter((path) => words.some((word) => path.includes(word)))
  .map((path) => readPage(path));

describe('the manual', () => {
  let workspace: Workspace;
  beforeAll(() => {
    workspace = new Workspace(pages.flatMap(examplesIn));
    return () => workspace.remove();
  });

  test('has pages to check', () => expect(pages).not.toEqual([]));

  describe.each(pages.map((page) => [page.path, page] as const))('%s', (path, page) => {
    const updates = new Map<Fence, string>();
    afterAll(() => {
      if (updates.size === 0) return;
      expect(readPage(path).text, 'The page was edited during the run.').toBe(page.text);
      writeFileSync(join(ROOT, path), withBodies(page.text, updates));
    });

    test('uses only known fences and true excerpts', () => expect(fenceFaults(page)).toEqual([]));
    test('has no broken link', () => expect(brokenLinks(page)).toEqual([]));

    for (const example of examplesIn(page)) {
      const { code, output } = example;
      test.concurrent(`the example on line ${code.openLine} works`, async ({ expect }) => {
        expect((await workspace.typeErrors(example)).join('\n')).toBe('');
        if (code.flags.includes('no-run')) return;
        const { failure, stdout } = await workspace.run(example);
        if (failure) expect.fail(failure);
        if (!output) return;
        const printed = stdout.replace(/\n$/, '');
        if (isUpdating && printed !== output.body) updates.set(output, printed);
        else expect(printed).toBe(output.body);
      });
    }
  });

  const tutorial = pages.find(({ path }) => path === 'docs/tutorial/README.md');

  describe.runIf(tutorial)("the tutorial's commands", () => {
    const files = () =>
      new Map(examplesIn(tutorial!).map((each) => [fileNameOf(each.code)!, each]));
    const block = (language: string) =>
      tutorial!.fences.find((each) => each.language === language)!.body;

    test('the check finds the line that is deleted, and nothing else', () => {
      const project = installPacked(['typescript']);
      onTestFinished(() => project.remove());
      project.write({ 'tsconfig.json': block('json') });
      for (const [name, { code }] of files()) {
        const source =
          name === 'step3.ts' ? code.body.replace(/.*register\(CONFIG.*\n/, '') : code.body;
        project.write({ [name]: source });
      }
      const [command, ...shown] = block('console').split('\n');
      const { status, stdout } = tenon(project, ...command.replace('$ npx tenon ', '').split(' '));
      expect(stdout).toContain(shown.join('\n'));
      expect(stdout.match(/^\S+:\d+:\d+ [A-Z_]+ /gm)).toHaveLength(1);
      expect(status).toBe(1);
    });

    test('main.ts takes an order, and stops cleanly on Ctrl-C', async () => {
      const main = files().get('main.ts')!;
      expect(await workspace.typeErrors(main)).toEqual([]);
      const env = { ...process.env, PORT: '0' };
      const child = spawn(process.execPath, [workspace.programOf(main)], { env });
      onTestFinished(() => void child.kill('SIGKILL'));
      let printed = '';
      child.stdout.on('data', (chunk) => (printed += chunk));
      const url = await vi.waitUntil(() => /Listening on (\S+)\n/.exec(printed)?.[1], 20_000);

      expect((await fetch(`${url}/orders/tea`, { method: 'POST' })).status).toBe(201);
      child.kill('SIGINT');
      expect(await once(child, 'close')).toEqual([0, null]);
      expect(printed).toMatch(/You ordered tea\.\ndisconnect\n$/);
    });
  });
});

describe('the checker of the manual', () => {
  const fence = (info: string, body = '') => `\`\`\`${info}\n${body}\n\`\`\`\n\n`;
  const pageOf = (...parts: string[]) => readPage('docs/sample.md', parts.join(''));

  test('refuses unknown languages and flags, and output that no program prints', () => {
    const page = pageOf(
      fence('typescript'),
      fence('ts norun'),
      fence('ts no-run'),
      fence('text output'),
    );
    expect(fenceFaults(page)).toEqual([
      'line 1: unknown language "typescript"',
      'line 5: unknown flag "norun"',
      'line 13: output does not directly follow a program',
    ]);
  });

  test('refuses an excerpt that its file does not hold', () => {
    const page = pageOf(
      fence('json from=tsconfig.json', '"compilerOptions": {\n// ...\n"strict": true,'),
      fence('json from=tsconfig.json', '"compilerOptions": {\n"strict": true,'),
      fence('json from=tsconfig.json', '"strict": true,\n\n"compilerOptions": {'),
      fence('ts from=none.ts', 'code'),
    );
    expect(fenceFaults(page)).toEqual([
      'line 7: tsconfig.json lacks the lines that begin with: "compilerOptions": {',
      'line 12: tsconfig.json lacks the lines that begin with: "compilerOptions": {',
      'line 18: there is no example none.ts',
    ]);
  });

  test('finds links to missing files and headings, but not inside code', () => {
    const page = pageOf(
      '# `get`, and more\n[a](#get-and-more) [b](#less) [c](../package.json) ![d](none.svg)\n',
      '[e](https://example.com) `[f](none.md)`\n',
      fence('text', '[g](none.md)'),
    );
    expect(brokenLinks(page)).toEqual(['#less', 'none.svg']);
  });

  test('rewrites output and nothing else', () => {
    const page = pageOf(fence('ts', 'code'), fence('text output', 'old'), 'End');
    expect(withBodies(page.text, new Map([[examplesIn(page)[0].output!, 'one\ntwo']]))).toBe(
      `${fence('ts', 'code')}${fence('text output', 'one\ntwo')}End`,
    );
  });

  test('reports a type error on its line of the page, and a program that throws', async (context) => {
    const examples = examplesIn(
      pageOf(fence('ts', 'const n: number = null;'), fence('js', "throw new Error('boom');")),
    );
    const workspace = new Workspace(examples);
    context.onTestFinished(() => workspace.remove());
    expect(await workspace.typeErrors(examples[0])).toEqual([
      expect.stringContaining('(2,7): error TS2322'),
    ]);
    expect(await workspace.typeErrors(examples[1])).toEqual([]);
    expect((await workspace.run(examples[1])).failure).toContain('Error: boom');
  });
});
