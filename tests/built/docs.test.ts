/**
 * Checks README.md and the pages under docs/ against the built package.
 *
 * Each `ts`, `tsx` or `js` block is a module that is type-checked and run. Its flags: `no-run`
 * (type-check only), `legacy` (legacy decorators with metadata), `vitest` (run as a test file).
 * A `text output` block directly below must equal what it prints. A block with `from=PATH` is an
 * excerpt of that file of docs/examples, and is only compared with it.
 *
 * DOCS=guide,errors checks only the pages whose paths contain one of those words.
 * UPDATE_DOCS=1 rewrites the output blocks instead of comparing them.
 */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { withBodies, type Fence } from './docs/markdown.js';
import { brokenLinks, examplesIn, fenceFaults, pagePaths, readPage, ROOT } from './docs/pages.js';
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
