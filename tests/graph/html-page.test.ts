import { JSDOM, VirtualConsole } from 'jsdom';
import { toHtml, type Graph } from 'tenon-di/graph';
import { expect, onTestFinished, test } from 'vitest';
import { layered, located, named, shop } from './graphs.js';

function open(graph: Graph) {
  const errors: unknown[] = [];
  const { window } = new JSDOM(toHtml(graph), {
    runScripts: 'dangerously',
    virtualConsole: new VirtualConsole().on('jsdomError', (error: unknown) => errors.push(error)),
  });
  onTestFinished(() => {
    window.close();
    expect(errors).toEqual([]);
  });
  const document: Document = window.document;
  const all = (selector: string) => [...document.querySelectorAll<HTMLElement>(selector)];
  const nameOf = (box: Element) => box.firstChild!.textContent;
  const search = document.querySelector('input')!;
  return {
    all,
    names: (selector = 'main .box') => all(selector).map(nameOf),
    box: (name: string) => all('main .box').find((box) => nameOf(box) === name)!,
    type(text: string) {
      search.value = text;
      search.dispatchEvent(new window.Event('input'));
    },
    press: (key: string, target: Element = search, modifiers = {}) =>
      target.dispatchEvent(
        new window.KeyboardEvent('keydown', { key, bubbles: true, ...modifiers }),
      ),
    tick: (label: string) =>
      all('label')
        .find((each) => each.textContent.trim().startsWith(label))!
        .querySelector('input')!
        .click(),
    groups: () =>
      Object.fromEntries(
        all('.group').map((group) => [
          nameOf(group),
          [...group.querySelectorAll('.box')].map(nameOf).sort(),
        ]),
      ),
    fire: (target: Element, type: string) => target.dispatchEvent(new window.Event(type)),
  };
}

test('the page refers to no other file or address', () => {
  expect(toHtml(shop())).not.toMatch(/https?:|\b(src|href)=|url\(|@import/);
});

test('services are coloured by lifetime, and lie left of what they need', () => {
  const page = open(shop());
  expect(page.names('main .singleton').sort()).toEqual(['cache', 'clock']);
  expect(page.names('main .scoped')).toEqual(['cart']);
  expect(page.names('main .transient')).toEqual(['page']);
  const columns = page.all('.column');
  const columnOf = (name: string) => columns.indexOf(page.box(name).parentElement!);
  expect(['page', 'cache', 'cart', 'mailer'].map(columnOf)).toEqual([0, 0, 1, 2]);
});

test('problems are marked and listed, and a click shows the path of one', () => {
  const page = open(shop());
  expect(page.names('main .box.faulty').sort()).toEqual(['cache', 'cart', 'mailer']);
  expect(page.all('path.faulty')).toHaveLength(2);
  expect(page.names('.problem')[0]).toBe('No provider for mailer.');
  page.all('.problem')[0]!.click();
  expect(page.names()).toEqual(['page', 'cart', 'mailer']);
});

test('the search finds names and lifetimes in any case, and Escape ends it', () => {
  const page = open(shop());
  page.type('CA');
  expect(page.names().sort()).toEqual(['cache', 'cart']);
  page.type('singleton ca');
  expect(page.names()).toEqual(['cache']);
  page.type('(');
  page.press('Enter');
  expect(page.all('#status')[0]!.textContent).toBe('0 of 6 services, 2 problems');
  page.press('Escape');
  expect(page.names()).toHaveLength(6);
});

test('Enter selects the best match, with only what it needs and what needs it', () => {
  const page = open(layered(3, 12));
  page.type('s1x1');
  expect(page.names('aside .box')).toEqual(['s1x1', 's1x10', 's1x11']);
  page.press('Enter');
  expect(page.names('.chosen')).toEqual(['s1x1']);
  expect(page.names()).toHaveLength(25);
  expect(page.names('h2')).toEqual(['s1x1', 'Needs (12)', 'Needed by (12)']);
});

test('pointing at a service dims all but its neighbours', () => {
  const page = open(shop());
  page.fire(page.box('page'), 'mouseenter');
  expect(page.names('main .box:not(.dim)').sort()).toEqual(['cart', 'flags', 'page']);
  page.fire(page.box('page'), 'mouseleave');
  expect(page.all('.dim')).toEqual([]);
});

test('a wide layer of 200 services is spread over several columns', () => {
  const page = open(layered(1, 200));
  expect(new Set(page.names()).size).toBe(200);
  expect(Math.max(...page.all('.column').map(({ children }) => children.length))).toBeLessThan(35);
});

test.each(['</script><i>x</i>', '<!--<script>', '"><i title="', "&amp;'", 'two\nlines'])(
  'the name %j stays text',
  (name) => {
    const page = open(named(name));
    const shown = name.replace('\n', '\\n');
    expect(page.names()).toEqual([shown, shown]);
    page.box(shown).click();
    expect(page.names('h2')[0]).toBe(shown);
    expect(page.all('i')).toEqual([]);
  },
);

/** The shop, with `page` and `cart` in the module `web` and `cache` in `data`. */
function modular(web = 'web'): Graph {
  const modules: Record<string, string> = { page: web, cart: web, cache: 'data' };
  const graph = shop();
  return { ...graph, nodes: graph.nodes.map((node) => ({ ...node, module: modules[node.name] })) };
}

test('the page opens with the first problem brought forward, until Escape', () => {
  const page = open(shop());
  expect(page.names('.problem.current')).toEqual(['No provider for mailer.']);
  expect(page.names('main .box:not(.aside)')).toEqual(['page', 'cart', 'mailer']);
  expect(page.all('path.lit')).toHaveLength(2);
  page.press('Escape');
  expect(page.all('.aside, .current')).toEqual([]);
});

test('one problem leads to the next', () => {
  const page = open(shop());
  page.all('.problem')[0]!.click();
  page.all('.problem')[1]!.click();
  expect(page.names().sort()).toEqual(['cache', 'cart']);
});

test('services are grouped by module, with a missing key beside what asks for it', () => {
  const page = open(modular());
  expect(page.groups()).toEqual({
    web: ['cart', 'flags', 'mailer', 'page'],
    data: ['cache'],
    'No module': ['clock'],
  });
  page.tick('Group by module');
  expect(page.groups()).toEqual({});
  expect(page.names()).toHaveLength(6);
});

test('a graph without modules offers no grouping', () => {
  const page = open(shop());
  expect(page.groups()).toEqual({});
  expect(page.all('header label')[0]!.hidden).toBe(true);
});

test('a click on a module shows it with only its direct links', () => {
  const page = open(modular());
  page.all('aside .title')[0]!.click();
  expect(page.groups()).toEqual({ data: ['cache'], web: ['cart'] });
  expect(page.all('path')).toHaveLength(2);
});

test('a hub can be hidden with its arrows, and brought back', () => {
  const page = open(layered(2, 8));
  page.tick('s1x0');
  expect(page.names()).not.toContain('s1x0');
  expect(page.all('path')).toHaveLength(56);
  expect(page.all('#status')[0]!.textContent).toBe('15 of 16 services, 0 problems');
  page.box('s0x0').click();
  expect(page.names()).toHaveLength(8);
  page.press('Escape');
  page.tick('s1x0');
  expect(page.all('path')).toHaveLength(64);
});

test('any service can be hidden, and still shows in a search and on the path of a problem', () => {
  const page = open(shop());
  page.box('cart').click();
  page.tick('Hide from the graph');
  expect(page.names().sort()).toEqual(['cache', 'clock', 'flags', 'mailer', 'page']);
  page.all('.problem')[0]!.click();
  expect(page.names()).toEqual(['page', 'cart', 'mailer']);
  page.type('cart');
  expect(page.names()).toEqual(['cart']);
  page.press('Escape');
  page.tick('cart');
  expect(page.names()).toHaveLength(6);
});

test('+ zooms up to a limit, but not in the search box or with Ctrl', () => {
  const page = open(shop());
  const [body, canvas] = page.all('body, #canvas') as [HTMLElement, HTMLElement];
  const before = canvas.style.transform;
  page.press('+');
  page.press('+', body, { ctrlKey: true });
  expect(canvas.style.transform).toBe(before);
  page.press('+', body);
  expect(page.names('#scale')).toEqual(['94%']);
  for (let i = 0; i < 20; i++) page.press('+', body);
  expect(page.names('#scale')).toEqual(['400%']);
});

test('a location is shown and can be searched for', () => {
  const page = open(located('src/<i>.ts'));
  expect(page.names('main small')).toEqual(['value', 'src/<i>.ts:12']);
  page.type('<i>.ts');
  page.press('Enter');
  expect(page.names('aside p')).toEqual(['value', 'src/<i>.ts:12']);
});

test.each(['</script><i>x</i>', '__proto__'])('the module name %j stays text', (name) => {
  const page = open(modular(name));
  expect(page.names('main .title')).toContain(name);
  page
    .all('main .title')
    .find((title) => title.textContent === name)!
    .click();
  expect(page.names('h2')[0]).toBe(name);
  expect(page.all('i')).toEqual([]);
});
