// @vitest-environment jsdom
import { Component, startTransition, StrictMode, Suspense, use, type ReactNode } from 'react';
import { createRoot, hydrateRoot, type Root } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { Container, Token } from 'tenon-di';
import { ContainerProvider, ScopeProvider, useInject } from 'tenon-di/react';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { gate, settle, until } from './world.js';

const STORE = new Token<{ open: boolean }>('store');

let element: HTMLElement;
let roots: Root[];
let container: Container;
let stores: { open: boolean }[];
let ready: Promise<void> | undefined;
let isClient: boolean;

const openStores = () => stores.filter(({ open }) => open).length;

function startSide(side: 'server' | 'client') {
  isClient = side === 'client';
  stores = [];
  const make = () => stores[stores.push({ open: true }) - 1]!;
  container = new Container().register(STORE, {
    lifetime: 'scoped',
    useFactory: () => (isClient && ready ? ready.then(make) : make()),
    dispose: (store) => (store.open = false),
  });
}

beforeEach(() => {
  element = document.createElement('div');
  roots = [];
  ready = undefined;
  startSide('client');
  // React reports each mismatch and caught error here.
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  return () => logged.mockRestore();
});

afterEach(async () => {
  for (const root of roots) root.unmount();
  await until(() => expect(openStores()).toBe(0));
});

const app = (children: ReactNode) => (
  <StrictMode>
    <ContainerProvider container={container}>{children}</ContainerProvider>
  </StrictMode>
);
const scoped = (children: ReactNode) => <ScopeProvider>{children}</ScopeProvider>;
const waiting = (children: ReactNode) => <Suspense fallback="wait">{children}</Suspense>;

function Store({ children }: { children?: ReactNode }) {
  return (
    <>
      <p>{useInject(STORE).open ? 'open' : 'closed'}</p>
      {children}
    </>
  );
}

class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};
  static getDerivedStateFromError = (error: Error) => ({ error });
  override render() {
    return this.state.error?.message ?? this.props.children;
  }
}

function mount(tree: ReactNode, into = element): Root {
  const root = createRoot(into);
  roots.push(root);
  root.render(tree);
  return root;
}

function hydrate(tree: () => ReactNode) {
  startSide('server');
  element.innerHTML = renderToString(tree());
  startSide('client');
  roots.push(hydrateRoot(element, tree(), { onRecoverableError() {} }));
}

const shows = (text: string) => until(() => expect(element.textContent).toContain(text));

describe('a hydration that React drops', () => {
  const OtherText = () => <b>{isClient ? 'client' : 'server'}</b>;
  const OtherTag = () => (isClient ? <i>client</i> : <b>server</b>);

  describe.each([
    ['text', <Store children={<OtherText />} />],
    ['tag', <Store children={<OtherTag />} />],
  ])('for a mismatched %s', (_what, page) => {
    it.each([
      ['no boundary', () => app(scoped(page)), 1],
      ['a boundary around everything', () => waiting(app(scoped(page))), 1],
      ['a boundary around the scope', () => app(waiting(scoped(page))), 1],
      ['a boundary inside the scope', () => app(scoped(waiting(page))), 1],
      ['nested scopes', () => app(waiting(scoped(<Store>{scoped(page)}</Store>))), 2],
    ])('leaves open only the scopes on the page, with %s', async (_where, tree, count) => {
      hydrate(tree);
      await shows('openclient');
      await until(() => expect(openStores()).toBe(count));
      expect(element.textContent).not.toContain('closed');
    });
  });

  it('for an error leaves no scope open', async () => {
    function Fails(): ReactNode {
      if (isClient) throw new Error('broken');
      return null;
    }
    hydrate(() => app(waiting(<Boundary>{scoped(<Store children={<Fails />} />)}</Boundary>)));
    await shows('broken');
    await until(() => expect(openStores()).toBe(0));
    expect(stores).not.toEqual([]);
  });

  it('by unmounting it as it waits leaves no scope open', async () => {
    const { passed } = gate();
    function Waits(): ReactNode {
      if (isClient) throw passed;
      return null;
    }
    hydrate(() => app(waiting(scoped(<Store children={<Waits />} />))));
    await until(() => expect(openStores()).toBe(1));
    roots.pop()!.unmount();
    await until(() => expect(openStores()).toBe(0));
  });
});

describe('when another root mounts', () => {
  async function mountAnother() {
    const other = document.createElement('div');
    mount(app(scoped('other')), other);
    await until(() => expect(other.textContent).toBe('other'));
    await settle();
  }

  it('a hydrated scope stays open', async () => {
    hydrate(() => app(scoped(<Store />)));
    await until(() => expect(stores).toHaveLength(1));
    await mountAnother();
    expect(stores).toEqual([{ open: true }]);
  });

  it('a hydration that is waiting ends with one open scope', async () => {
    const { open, passed } = gate();
    ready = passed;
    const setup = vi.fn();
    hydrate(() => app(waiting(<ScopeProvider setup={setup} children={<Store />} />)));
    await until(() => expect(setup).toHaveBeenCalledTimes(2));
    await mountAnother();
    open();
    await until(() => expect(stores).toEqual([{ open: false }, { open: true }]));
    expect(element.textContent).toBe('open');
  });

  it.runIf(use)('a hydration that waits for a style sheet ends with an open scope', async () => {
    const Sheet = () => isClient && <link rel="stylesheet" href="a.css" precedence="low" />;
    const page = (
      <Store>
        <Sheet />
      </Store>
    );
    startSide('server');
    element.innerHTML = renderToString(app(scoped(page)));
    startSide('client');
    startTransition(() => void roots.push(hydrateRoot(element, app(scoped(page)))));
    await until(() => expect(document.querySelector('link')).not.toBeNull());
    await mountAnother();
    await until(() => {
      for (const link of document.querySelectorAll('link')) link.dispatchEvent(new Event('load'));
      expect(stores).toEqual([{ open: false }, { open: true }]);
    });
    expect(element.textContent).toBe('open');
  });
});

it('a scope that is unmounted while Suspense hides it is disposed', async () => {
  const { passed } = gate();
  function Waits(): ReactNode {
    throw passed;
  }
  const root = mount(app(waiting(scoped(<Store />))));
  await shows('open');
  root.render(app(waiting(scoped(<Store children={<Waits />} />))));
  await shows('wait');
  await settle();
  expect(stores).toEqual([{ open: true }]);
  root.render(app(null));
  await until(() => expect(stores).toEqual([{ open: false }]));
});

it('names the cause when a container or a scope comes from a Server Component', () => {
  const sent = (value: unknown) => {
    // In development React describes an untagged object by its keys, and would go round a cycle.
    expect(Object.prototype.toString.call(value)).not.toBe('[object Object]');
    return JSON.parse(JSON.stringify(value));
  };
  expect(() => renderToString(<ContainerProvider container={sent(container)} />)).toThrow(
    /A Server Component passed a container.*'use client'/s,
  );
  expect(() => renderToString(<ScopeProvider scope={sent(container.createScope())} />)).toThrow(
    'A Server Component passed a scope',
  );
});
