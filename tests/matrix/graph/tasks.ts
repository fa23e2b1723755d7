import assert from 'node:assert/strict';
import type { Page } from 'playwright-core';
import { box, legible, placeOf } from './page.js';
import { store, tenStores } from './store.js';

const FOLDER = 'packages/backend/src/modules/commerce/infrastructure';
const MARKUP = '<img src=x onerror=alert(1)> & #50% +é';
const deep = store({ hasProblems: true, folder: FOLDER });
const NEW_NAMES: Record<string, string> = { Ledger: MARKUP, CartStore: 'Cache', ids: '__proto__' };

export const TASK_GRAPHS = {
  deep,
  // The same store generated again, with its services in another order.
  reordered: { ...deep, nodes: deep.nodes.toReversed() },
  renamed: {
    ...deep,
    nodes: deep.nodes.map((node) => ({ ...node, name: NEW_NAMES[node.name] ?? node.name })),
  },
  large: tenStores(),
};

type Open = (graph: keyof typeof TASK_GRAPHS, hash?: string) => Promise<unknown>;

const texts = (page: Page, selector: string) => page.locator(selector).allTextContents();
const drawn = (page: Page) =>
  page
    .locator('main .box')
    .evaluateAll((boxes) => boxes.map((box) => box.firstChild!.textContent).sort());
const moduleButton = (page: Page, name: string) => page.locator('aside .title', { hasText: name });

/** Everything that tells one view from another. */
const viewOf = async (page: Page) => ({
  boxes: await drawn(page),
  text: await texts(page, 'header, aside, .group .title'),
  search: await page.locator('#search').inputValue(),
  camera: await page.locator('#canvas').getAttribute('style'),
});

async function focus(page: Page, name: string): Promise<void> {
  await page.keyboard.type(`/${name}`);
  await page.keyboard.press('Enter');
}

/** What a reader does with the page. Each task gets a new tab. */
export const TASKS: Record<string, (page: Page, open: Open) => Promise<void>> = {
  async 'reload, Back, Forward and a shared address show the same view'(page, open) {
    await open('deep');
    const steps = [
      () => page.keyboard.press('Escape'),
      () => page.getByLabel('Group by module').uncheck(),
      () => page.getByLabel('logger').check(),
      () => moduleButton(page, 'orders').click(),
      () => page.getByRole('button', { name: 'No provider for riskModel.' }).click(),
      () => page.keyboard.type('/repository'),
      () => page.keyboard.press('Enter'),
    ];
    const views = [await viewOf(page)];
    const other = await page.context().newPage();
    for (const step of steps) {
      await step();
      views.push(await viewOf(page));
      assert.notDeepEqual(views.at(-1), views.at(-2));
      await other.goto('about:blank');
      await other.goto(page.url());
      assert.deepEqual(await viewOf(other), views.at(-1));
    }
    await other.close();
    await page.reload();
    assert.deepEqual(await viewOf(page), views.at(-1));
    for (const view of views.toReversed().slice(1)) {
      await page.goBack();
      assert.deepEqual(await viewOf(page), view);
    }
    await page.goForward();
    assert.deepEqual(await viewOf(page), views[1]);
  },

  async 'reload and Back keep the zoom and position'(page, open) {
    await open('deep', '#service=Ledger');
    for (const key of ['+', 'ArrowLeft']) await page.keyboard.press(key);
    const moved = await viewOf(page);
    await page.waitForFunction('history.state');
    await page.reload();
    assert.deepEqual(await viewOf(page), moved);
    await page.keyboard.press('Escape');
    await page.goBack();
    assert.deepEqual(await viewOf(page), moved);
  },

  async 'an address still works after the page is generated again'(page, open) {
    await open('deep');
    await focus(page, 'Ledger');
    const before = await drawn(page);
    await open('reordered', new URL(page.url()).hash);
    assert.deepEqual(await drawn(page), before);
  },

  async 'an address finds a service whose name is markup or is used twice'(page, open) {
    await open('renamed');
    for (const query of [MARKUP, '__proto__', 'Cache cart', 'Cache platform']) {
      await focus(page, query);
      const view = await viewOf(page);
      assert.equal(await page.locator('.chosen').count(), 1);
      await page.reload();
      assert.deepEqual(await viewOf(page), view);
      assert.equal(await page.locator('img').count(), 0);
    }
  },

  async 'a stale or malformed address shows the whole graph'(page, open) {
    const notices = {
      '#service=Gone&hide=Old': 'This graph has no service "Gone", no service "Old".',
      '#module=__proto__': 'This graph has no module "__proto__".',
      '#problem=0': 'This graph has no problem "0".',
      '#service=%E0%A4%A': 'This graph has no service "\uFFFD%A".',
      [`#service=${encodeURIComponent(MARKUP)}`]: `This graph has no service "${MARKUP}".`,
      '#%&&==&search=+&show=7&group': '',
    };
    for (const [hash, notice] of Object.entries(notices)) {
      // The first visit to an address only changes the fragment. The reload starts from nothing.
      for (const visit of [() => open('deep', hash), () => page.reload()]) {
        await visit();
        assert.deepEqual(await texts(page, '#notices'), [notice]);
        assert.equal((await drawn(page)).length, 151);
        assert.equal(await page.locator('img').count(), 0);
      }
    }
  },

  async 'a focused service lists indirect links, fits, and has only its own arrows'(page, open) {
    await open('deep', '#service=ProductRepository');
    assert.deepEqual(await texts(page, 'h2, h3'), [
      ...['ProductRepository', 'Needs (4)', '1 directly', '3 indirectly'],
      ...['Needed by (8)', '3 directly', '5 indirectly'],
    ]);
    assert.equal(await page.locator('aside .box').count(), 12);

    // Several dependents of PriceCalculator also need Cache, but not through PriceCalculator.
    await open('deep', '#service=PriceCalculator');
    await box(page, 'Cache').hover();
    const neighbours = await page
      .locator('main .box:not(.dim)')
      .evaluateAll((boxes) => boxes.map((box) => box.firstChild!.textContent).sort());
    assert.deepEqual(neighbours, ['Cache', 'Currencies', 'metrics', 'redis']);

    for (const name of ['PriceCalculator', 'Notifier', 'transaction']) {
      await open('deep', `#service=${name}`);
      assert.deepEqual((await legible(page)).sort(), await drawn(page), name);
    }
  },

  async 'hiding a service removes only that one, and the page says so'(page, open) {
    await open('deep', '#service=ProductRepository');
    const all = await drawn(page);
    await box(page, 'ProductService').click();
    await page.getByLabel('Hide from the graph').click();
    await box(page, 'ProductRepository').click();
    assert.deepEqual(
      await drawn(page),
      all.filter((name) => name !== 'ProductService'),
    );
    assert.deepEqual(await texts(page, '#notices span'), ['1 service hidden: ProductService']);
    await page.getByRole('button', { name: 'Unhide' }).click();
    assert.deepEqual(await drawn(page), all);
  },

  async 'a file and line in deep folders can be read and copied'(page, open) {
    const location = `${FOLDER}/payments/module.ts:26`;
    for (const hash of ['', '#service=FraudCheck']) {
      await open('deep', hash);
      await page.locator('aside .location').first().click();
      await page.keyboard.press('ControlOrMeta+c');
      await page.locator('#search').press('ControlOrMeta+v');
      assert.equal(await page.locator('#search').inputValue(), location);
    }
    const line = page.locator('main .box[title^="FraudCheck"] small').last();
    assert.match(await line.innerText(), /^…\/.*payments\/module\.ts:26$/);
    assert(await line.evaluate((line) => line.scrollWidth <= line.clientWidth));
  },

  async '0 fits the view after a search and Enter'(page, open) {
    await open('deep');
    await focus(page, 'Ledger');
    const fitted = await viewOf(page);
    await page.keyboard.press('+');
    assert.notEqual((await viewOf(page)).camera, fitted.camera);
    await page.keyboard.press('0');
    assert.deepEqual(await viewOf(page), fitted);
  },

  async 'in a window 400 px wide, the panel goes below and nothing is cut off'(page, open) {
    await page.setViewportSize({ width: 400, height: 800 });
    await open('deep', '#service=ProductRepository');
    const graph = await placeOf(page.locator('main'));
    const panel = await placeOf(page.locator('aside'));
    assert.deepEqual([graph.width, panel.width], [400, 400]);
    assert(panel.y >= graph.y + graph.height);
    assert.equal((await legible(page)).length, 13);
    for (const part of await page.locator('html, aside').all())
      assert(await part.evaluate((part) => part.scrollWidth <= part.clientWidth));
  },

  async 'the panel of a module names both directions of a mutual need'(page, open) {
    await open('deep');
    await moduleButton(page, 'customers').click();
    assert.deepEqual(await texts(page, '.mutual'), ['customers and auth need each other.']);
    assert((await texts(page, 'summary')).includes('auth needs customers (3 links)'));
    await page.getByText('customers needs auth (1 link)').click();
    assert(await page.getByText('ProfileService needs currentUser').isVisible());
  },

  async 'typing among 1,500 services draws only the best matches, until asked'(page, open) {
    await open('large');
    await page.keyboard.press('/');
    for (const key of 'repository') {
      await page.keyboard.press(key);
      assert.equal(await page.locator('main .box, aside .box').count(), 80);
    }
    assert.deepEqual(await texts(page, 'h2'), ['Matches (160)']);
    await page.getByRole('button', { name: 'Show all' }).click();
    assert.equal((await drawn(page)).length, 160);
  },
};
