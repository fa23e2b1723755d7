import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { packedCheck, releaseOnly, type Check } from '../check.js';
import { launchChromium } from '../chromium.js';
import { box, legible, placeOf } from './page.js';
import { store } from './store.js';
import { TASK_GRAPHS, TASKS } from './tasks.js';

const GRAPHS = {
  grouped: store(),
  flat: store({ hasModules: false }),
  groupedFaulty: store({ hasProblems: true }),
  flatFaulty: store({ hasModules: false, hasProblems: true }),
};

const RENDER = `
import { readFileSync, writeFileSync } from 'node:fs';
import { toHtml } from 'tenon-di/graph';
for (const [name, graph] of Object.entries(JSON.parse(readFileSync('graphs.json', 'utf8')))) {
  writeFileSync(name + '.html', toHtml(graph));
}`;

type Move = 'grows' | 'shrinks' | 'left' | 'right' | 'up' | 'down';

/** What each way of zooming and panning does to a box, which stays under a pointer that zooms. */
async function checkMoves(page: Page): Promise<void> {
  const { mouse, keyboard } = page;
  const subject = box(page, 'ProductRepository');
  const middle = async () => {
    const { x, y, width, height } = await placeOf(subject);
    return { x: x + width / 2, y: y + height / 2, width };
  };
  const start = await middle();
  const { x, y } = start;
  const devtools = await page.context().newCDPSession(page);
  const fingers = (type: 'touchStart' | 'touchMove' | 'touchEnd', ...offsets: number[]) =>
    devtools.send('Input.dispatchTouchEvent', {
      type,
      touchPoints: offsets.map((offset, id) => ({ id, x: x + offset, y })),
    });

  const moves: [string, Move, ...(() => Promise<unknown>)[]][] = [
    ['a wheel', 'grows', () => mouse.wheel(0, -120)],
    ['a swipe on a touch pad', 'left', () => mouse.wheel(30, 0)],
    ['a slow swipe', 'up', () => mouse.wheel(0, 20)],
    [
      'a pinch on a touch pad',
      'shrinks',
      () => keyboard.down('Control'),
      () => mouse.wheel(0, 10),
      () => keyboard.up('Control'),
    ],
    [
      'a drag',
      'right',
      () => mouse.down(),
      () => mouse.move(x + 60, y, { steps: 3 }),
      () => mouse.up(),
    ],
    ['+', 'grows', () => keyboard.press('+')],
    ['an arrow key', 'down', () => keyboard.press('ArrowUp')],
    ['the button', 'shrinks', () => page.getByLabel('Zoom out').click()],
    [
      'two fingers',
      'grows',
      () => fingers('touchStart', -30, 30),
      () => fingers('touchMove', -60, 60),
      () => fingers('touchEnd'),
    ],
  ];
  for (const [name, expected, ...steps] of moves) {
    await mouse.move(x, y);
    for (const step of steps) await step();
    // A pause ends a gesture, and a frame delivers its events.
    await page.evaluate(
      'new Promise((done) => requestAnimationFrame(() => setTimeout(done, 250)))',
    );
    const now = await middle();
    const changes: Record<Move, number> = {
      grows: now.width - start.width,
      shrinks: start.width - now.width,
      left: x - now.x,
      right: now.x - x,
      up: y - now.y,
      down: now.y - y,
    };
    const seen = Object.entries(changes).flatMap(([move, size]) => (size > 5 ? move : []));
    const isAboutMiddle = name === '+' || name === 'the button';
    assert.deepEqual(isAboutMiddle ? seen.slice(0, 1) : seen, [expected], `After ${name}: ${seen}`);
    await keyboard.press('0');
    assert.deepEqual(await middle(), start, `0 did not undo ${name}.`);
  }
}

export const checks: Check[] = [
  releaseOnly(
    packedCheck('the HTML graph of 150 services in Chromium', async (project) => {
      project
        .write({ 'graphs.json': JSON.stringify(GRAPHS), 'render.js': RENDER })
        .node('render.js');
      const browser = await launchChromium();
      try {
        const page = await browser.newPage({
          viewport: { width: 1440, height: 850 },
          hasTouch: true,
        });
        const errors: Error[] = [];
        page.on('pageerror', (error) => errors.push(error));
        const open = (name: string) => page.goto(pathToFileURL(project.path(`${name}.html`)).href);

        for (const [name, { problems }] of Object.entries(GRAPHS)) {
          await open(name);
          const names = await legible(page);
          if (!problems[0]) assert.equal(names.length, 150, `Legible services in ${name}`);
          for (const step of problems[0]?.path ?? [])
            assert(names.includes(step), `${step} in ${name}`);
        }

        await open('grouped');
        await checkMoves(page);
        await page.getByLabel('logger').check();
        assert.equal((await legible(page)).length, 149);
        await box(page, 'FraudCheck').click();
        assert.equal(await page.locator('h2').first().textContent(), 'FraudCheck');

        // Where the whole path cannot be legible, its end is. Tab brings any other box into view.
        await page.setViewportSize({ width: 700, height: 400 });
        await open('groupedFaulty');
        assert((await legible(page)).includes('riskModel'));
        await box(page, 'ReindexJob').focus();
        assert((await legible(page)).includes('ReindexJob'));

        assert.deepEqual(errors, []);
        return browser.version();
      } finally {
        await browser.close();
      }
    }),
  ),

  packedCheck('everyday tasks on the HTML graph in Chromium', async (project) => {
    project
      .write({ 'graphs.json': JSON.stringify(TASK_GRAPHS), 'render.js': RENDER })
      .node('render.js');
    const browser = await launchChromium();
    const failures: string[] = [];
    try {
      const context = await browser.newContext({ viewport: { width: 1440, height: 850 } });
      for (const [name, task] of Object.entries(TASKS)) {
        const fail = (error: unknown) => failures.push(`${name}: ${error}`);
        const page = (await context.newPage()).on('pageerror', fail);
        const open = (graph: string, hash = '') =>
          page.goto(pathToFileURL(project.path(`${graph}.html`)).href + hash);
        await task(page, open).catch(fail);
        await page.close();
      }
    } finally {
      await browser.close();
    }
    assert.equal(failures.length, 0, failures.join('\n'));
    return `${Object.keys(TASKS).length} tasks`;
  }),
];
