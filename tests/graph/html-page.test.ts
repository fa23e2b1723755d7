import { JSDOM, VirtualConsole } from 'jsdom';
import { toHtml, type Graph } from 'tenon-di/graph';
import { expect, onTestFinished, test } from 'vitest';
import { layered, named, shop } from './graphs.js';

function open(graph: Graph) {
  const errors: unknown[] = [];
  const { window } = new JSDOM(toHtml(graph), {
    runScripts: 'dangerously',
    virtualConsole: new VirtualConsole().on('jsdomError', (error: unknown) => errors.push(error)),
    // jsdom lays nothing out, and so cannot scroll.
    beforeParse: ({ Element }: typeof globalThis) => (Element.prototype.scrollIntoView = () => {}),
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
    press: (key: string) =>
      search.dispatchEvent(new window.KeyboardEvent('keydown', { key, bubbles: true })),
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
