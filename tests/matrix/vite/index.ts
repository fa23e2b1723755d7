import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { readPage } from '../../built/docs/pages.js';
import type { Project } from '../../support/packed.js';
import { here, installPins, packedCheck, type Check } from '../check.js';
import { launchChromium } from '../chromium.js';

type Vite = typeof import('vite');

/** The code block of docs/reference/react.md whose first line names `file`. */
function fromManual(file: string): Record<string, string> {
  const block = readPage('docs/reference/react.md').fences.find(({ body }) =>
    body.startsWith(`// ${file}\n`),
  );
  assert.ok(block, `docs/reference/react.md has no block for ${file}.`);
  return { [file]: block.body };
}

/** A check on the application in ./app, completed by the manual's recipes. */
function viteCheck(name: string, run: (project: Project, vite: Vite) => Promise<void>): Check {
  return packedCheck(`Vite 8, ${name}`, async (project) => {
    installPins(here('vite'));
    project
      .link(['vite', '@vitejs/plugin-react', 'esbuild', 'react', 'react-dom'], here('vite'))
      .copy(here('vite/app'))
      .write({ ...fromManual('src/container.ts'), ...fromManual('standard-decorators.ts') });
    // Vite sets it for the whole process, and the next check must not inherit that.
    const { env } = process;
    process.env = { ...env };
    try {
      await run(project, await import('vite'));
    } finally {
      process.env = env;
    }
  });
}

/** Opens `url`. `log` takes what the page logs, and its errors. */
async function visit(url: string, run: (page: Page, log: string[]) => Promise<void>) {
  const browser = await launchChromium();
  const log: string[] = [];
  try {
    const page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => log.push(String(error)));
    page.on('console', (line) => ['log', 'error'].includes(line.type()) && log.push(line.text()));
    await page.goto(url);
    await run(page, log);
  } catch (error) {
    throw new Error(`${error}\nThe page logged:\n${log.join('\n')}`, { cause: error });
  } finally {
    await browser.close();
  }
}

const shows = (page: Page, text: string) => page.getByRole('button', { name: text }).waitFor();
const listen = { host: '127.0.0.1', port: 0 };

const hotReload = viteCheck(
  'one live singleton over each of seven edits',
  async (project, vite) => {
    const server = await vite.createServer({
      root: project.dir,
      server: listen,
      logLevel: 'error',
    });
    try {
      await server.listen();
      await visit(server.resolvedUrls!.local[0]!, async (page, log) => {
        await page.getByRole('button').click();
        const versions = { page: 0, socket: 0, greeter: 0 };
        const expected = ['open'];
        const edits = [
          'socket',
          'socket',
          'greeter',
          'page',
          'socket',
          'socket',
          'socket',
        ] as const;
        for (const part of edits) {
          const file = part === 'page' ? 'src/Page.tsx' : `src/services/${part}.ts`;
          const text = readFileSync(project.path(file), 'utf8');
          project.write({
            [file]: text.replace(`${part}-${versions[part]}`, `${part}-${++versions[part]}`),
          });
          // The click is still counted, so the page was not loaded again.
          await shows(
            page,
            `${Object.entries(versions)
              .map((pair) => pair.join('-'))
              .join(' ')} clicks-1`,
          );
          if (part !== 'page') expected.push('close', 'open');
          assert.deepEqual(log, expected);
          // Vite's watcher drops a change that closely follows another to the same file.
          await page.waitForTimeout(200);
        }
      });
    } finally {
      await server.close();
    }
  },
);

const built = viteCheck('a production build with standard decorators', async (project, vite) => {
  await vite.build({ root: project.dir, logLevel: 'error' });
  const server = await vite.preview({ root: project.dir, preview: listen });
  try {
    await visit(server.resolvedUrls!.local[0]!, async (page, log) => {
      await shows(page, 'page-0 socket-0 greeter-0 clicks-0');
      assert.deepEqual(log, ['open']);
    });
  } finally {
    await server.close();
  }
});

const names = viteCheck('the setting that keeps minified names', async (project, vite) => {
  project.copy(here('../support/missing-provider.js'), 'src/main.tsx');
  const pathUnder = async (build: import('vite').BuildEnvironmentOptions) => {
    await vite.build({
      root: project.dir,
      logLevel: 'error',
      build: { modulePreload: false, ...build },
    });
    const [script] = readdirSync(project.path('dist/assets'));
    return /Path: (\S+) -> payments/.exec(project.node(`dist/assets/${script}`))![1]!;
  };
  assert.match(await pathUnder({}), /^[\w$]{1,2}$/);
  assert.equal(await pathUnder({ rolldownOptions: { output: { keepNames: true } } }), 'Checkout');
});

export const checks = [hotReload, built, names];
