// @vitest-environment jsdom
import {
  act,
  Activity,
  Component,
  startTransition,
  StrictMode,
  Suspense,
  useEffect,
  type ReactNode,
} from 'react';
import { flushSync } from 'react-dom';
import { createRoot, hydrateRoot, type Root } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { Container, LifecycleError, Token, type Key, type Scope } from 'tenon-di';
import { ContainerProvider, ScopeProvider, useInject } from 'tenon-di/react';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { gate, settle, until } from './world.js';

Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true });

interface Store {
  readonly id: number;
  open: boolean;
}
const STORE = new Token<Store>('store');
const TEXT = new Token<string>('text');

let element: HTMLElement;
let root: Root | undefined;
let container: Container;
let stores: Store[];
/** Whether the store was open, each time that a component touched it. */
let touches: boolean[];
const logged = vi.spyOn(console, 'error');

beforeEach(() => {
  element = document.createElement('div');
  root = undefined;
  stores = [];
  touches = [];
  container = new Container();
  logged.mockClear();
});

afterEach(async () => {
  await unmount();
  expect(stores.filter(({ open }) => open)).toEqual([]);
  expect(touches).not.toContain(false);
  expect(logged).not.toHaveBeenCalled();
});

function provideStore(ready?: () => Promise<unknown>) {
  const make = () => stores[stores.push({ id: stores.length + 1, open: true }) - 1]!;
  container.register(STORE, {
    useFactory: ready ? () => ready().then(make) : make,
    lifetime: 'scoped',
    dispose: (store) => (store.open = false),
  });
}

function app(children: ReactNode) {
  return (
    <StrictMode>
      <ContainerProvider container={container}>{children}</ContainerProvider>
    </StrictMode>
  );
}

const flush = (step: () => unknown = () => {}) => act(async () => (step(), settle()));
const mount = (tree: ReactNode) =>
  flush(() => (root ??= createRoot(element, { onCaughtError() {} })).render(tree));
const render = (children: ReactNode) => mount(app(children));
const unmount = () => flush(() => root?.unmount());
const shown = () =>
  [...element.querySelectorAll('p')].flatMap((p) => (p.style.display ? [] : p.textContent)).join();

function UsesStore() {
  const store = useInject(STORE);
  touches.push(store.open);
  useEffect(() => {
    touches.push(store.open);
    return () => void touches.push(store.open);
  }, [store]);
  return <p>{store.id}</p>;
}

function Show({ of = TEXT }: { of?: Key }) {
  return <p>{String(useInject(of))}</p>;
}

const waiting = (children: ReactNode) => <Suspense fallback={<p>wait</p>}>{children}</Suspense>;
const scoped = (children: ReactNode = <UsesStore />) => <ScopeProvider>{children}</ScopeProvider>;

class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};
  static getDerivedStateFromError = (error: Error) => ({ error });
  override render() {
    return this.state.error ? <p>{this.state.error.message}</p> : this.props.children;
  }
}

describe('useInject', () => {
  it('gives each component its own transient, and keeps it across renders', async () => {
    let count = 0;
    container.register(TEXT, () => `t${++count}`);
    const pair = () => [<Show key="a" />, <Show key="b" />];
    await render(pair());
    const first = shown();
    expect(new Set(first.split(',')).size).toBe(2);
    await render(pair());
    expect(shown()).toBe(first);
  });

  it('follows a change of key or of container', async () => {
    const OTHER = new Token<string>('other');
    container.register(TEXT, { useValue: 'one' }).register(OTHER, { useValue: 'two' });
    await render(<Show />);
    await render(<Show of={OTHER} />);
    expect(shown()).toBe('two');
    container = new Container().register(OTHER, { useValue: 'three' });
    await render(<Show of={OTHER} />);
    expect(shown()).toBe('three');
  });

  it('gives a promise that is a value as it is', async () => {
    container.register(TEXT, { useValue: gate().passed as never });
    await render(<Show />);
    expect(shown()).toBe('[object Promise]');
  });

  it.each(['singleton', 'scoped', 'transient'] as const)(
    'suspends on an async %s, and builds it once',
    async (lifetime) => {
      const text = gate<string>();
      const useFactory = vi.fn(() => text.passed);
      container.register(TEXT, { useFactory, lifetime });
      await render(waiting(scoped(<Show />)));
      expect(shown()).toBe('wait');
      await flush(() => text.open('ready'));
      expect(shown()).toBe('ready');
      expect(useFactory).toHaveBeenCalledOnce();
    },
  );

  it('gets through several async transients with the provider inside the boundary', async () => {
    const useFactory = vi.fn(async () => 'x');
    const keys = ['a', 'b', 'c'].map((name) => new Token<string>(name));
    for (const key of keys) container.register(key, useFactory);
    const Three = () => <p>{useInject(keys[0]!) + useInject(keys[1]!) + useInject(keys[2]!)}</p>;
    await mount(waiting(app(<Three />)));
    expect(shown()).toBe('xxx');
    expect(useFactory).toHaveBeenCalledTimes(3);
  });

  it('builds an async transient afresh for a component that comes later', async () => {
    let count = 0;
    container.register(TEXT, async () => `t${++count}`);
    await render(waiting(<Show key="a" />));
    await render(waiting(<Show key="b" />));
    expect(shown()).toBe('t2');
  });

  it('throws an async failure to the error boundary, and tries again when that is reset', async () => {
    const useFactory = vi.fn(async () => 'ready').mockRejectedValueOnce(new Error('offline'));
    container.register(TEXT, { useFactory, lifetime: 'singleton' });
    await render(<Boundary key="1">{waiting(<Show />)}</Boundary>);
    expect(shown()).toContain('The provider of text failed: offline');
    expect(useFactory).toHaveBeenCalledOnce();
    await render(<Boundary key="2">{waiting(<Show />)}</Boundary>);
    expect(shown()).toBe('ready');
  });

  it.each([
    ['a missing provider', () => app(<Show />), 'No provider for text.'],
    ['no ContainerProvider', () => <Show />, 'useInject(text) has no container.'],
    ['a string key', () => app(<Show of={'text' as never} />), 'not a token or a class'],
    ['no container', () => <ContainerProvider container={null as never} />, 'is null'],
    ['a ScopeProvider at the top', () => scoped(), 'ScopeProvider has no container.'],
    ['a wrong scope', () => <ScopeProvider scope={{} as never} />, 'the result of createScope()'],
    ['a wrong setup', () => app(<ScopeProvider setup={1 as never} />), 'Pass a function.'],
    [
      'both a scope and a name',
      () => <ScopeProvider scope={container.createScope()} name={'a' as never} />,
      'Pass scope alone',
    ],
  ])('explains %s', async (_what, tree, message) => {
    await mount(<Boundary>{tree()}</Boundary>);
    expect(shown()).toContain(message);
  });
});

describe('ScopeProvider', () => {
  it('opens one scope under StrictMode, and disposes it after the children’s clean-up', async () => {
    provideStore();
    const setup = vi.fn();
    const tree = () => (
      <ScopeProvider setup={(scope) => setup(scope)}>
        <UsesStore />
        <UsesStore />
      </ScopeProvider>
    );
    await render(tree());
    await render(tree());
    expect(shown()).toBe('1,1');
    expect(setup).toHaveBeenCalledOnce();
    expect(stores).toEqual([{ id: 1, open: true }]);
    await render(null);
    expect(stores).toEqual([{ id: 1, open: false }]);
  });

  it('nests, supplies values, and keeps siblings apart', async () => {
    provideStore();
    container.register(TEXT, { supplied: true, scope: 'session' });
    await render(
      <ScopeProvider name="session" setup={(scope) => scope.supply(TEXT, 'user-1')}>
        {scoped()}
        {scoped()}
        {scoped(<Show />)}
      </ScopeProvider>,
    );
    expect(shown()).toBe('1,2,user-1');
  });

  it('starts afresh under another container', async () => {
    provideStore();
    await render(scoped());
    container = container.createChild();
    await render(scoped());
    expect(stores.map(({ open }) => open)).toEqual([false, true]);
    expect(shown()).toBe('2');
  });

  it('keeps its scope while Activity hides it, and disposes it if unmounted then', async () => {
    provideStore();
    for (const mode of ['visible', 'hidden', 'visible', 'hidden'] as const) {
      await render(<Activity mode={mode}>{scoped()}</Activity>);
      expect(stores).toEqual([{ id: 1, open: true }]);
    }
    await render(null);
    expect(stores).toEqual([{ id: 1, open: false }]);
  });

  it('disposes a service that arrives after it is unmounted', async () => {
    const ready = gate();
    provideStore(() => ready.passed);
    await render(waiting(scoped()));
    await render(null);
    await flush(ready.open);
    expect(stores).toEqual([{ id: 1, open: false }]);
  });

  it.each([
    ['a child', () => scoped([<UsesStore key="a" />, <Show key="b" />])],
    ['setup', () => <ScopeProvider setup={(scope) => void (scope.get(STORE), scope.get(TEXT))} />],
  ])('disposes its scope when %s throws', async (_who, tree) => {
    provideStore();
    await render(<Boundary>{tree()}</Boundary>);
    expect(shown()).toContain('No provider for text.');
    expect(stores).toEqual([{ id: 1, open: false }]);
  });

  it('gives a failed disposal to onError', async () => {
    const dispose = () => Promise.reject(new Error('stuck'));
    container.register(TEXT, { useFactory: () => '', lifetime: 'scoped', dispose });
    const onError = vi.fn();
    await render(
      <ScopeProvider onError={onError}>
        <Show />
      </ScopeProvider>,
    );
    await render(null);
    expect(onError).toHaveBeenCalledExactlyOnceWith(expect.any(LifecycleError));
  });

  it('leaves a scope that it was given open', async () => {
    provideStore();
    const scope: Scope = container.createScope();
    await mount(
      <ScopeProvider scope={scope}>
        <UsesStore />
      </ScopeProvider>,
    );
    await mount(null);
    expect(stores).toEqual([{ id: 1, open: true }]);
    await scope.dispose();
  });
});

describe('on React’s own scheduler', () => {
  beforeEach(() => {
    Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: false });
    root = createRoot(element, { onCaughtError() {} });
  });
  afterEach(() => void Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true }));

  it('the children of nested scopes are there before the browser could paint', () => {
    provideStore();
    flushSync(() => root!.render(app(scoped(scoped()))));
    expect(shown()).toBe('1');
  });

  it('a transition to an async scoped service builds it once', async () => {
    provideStore(settle);
    startTransition(() => root!.render(app(waiting(scoped()))));
    await until(() => expect(shown()).toBe('1'));
    expect(stores).toHaveLength(1);
  });

  it('a provider that always fails reaches the error boundary', async () => {
    container.register(TEXT, () => settle().then(() => Promise.reject(new Error('offline'))));
    root!.render(<Boundary>{waiting(app(<Show />))}</Boundary>);
    await until(() => expect(shown()).toContain('offline'));
  });
});

describe('hydration', () => {
  async function hydrate(tree: () => ReactNode, ready?: () => Promise<unknown>) {
    container.register(STORE, { useValue: { id: 1, open: true } });
    element.innerHTML = renderToString(tree());
    const paragraph = element.querySelector('p');
    container = new Container();
    provideStore(ready);
    // Only the text is kept: an error's stack would hold the render that React has dropped.
    const recovered: string[] = [];
    const onRecoverableError = (error: unknown) => recovered.push(String((error as Error).cause));
    await flush(() => (root = hydrateRoot(element, tree(), { onRecoverableError })));
    for (let i = 0; i < 100 && touches.length < 3; i++) await flush();
    return { recovered, isKept: element.querySelector('p') === paragraph };
  }

  it.each([
    ['a sync service', () => app(scoped()), undefined],
    ['a boundary inside the scope', () => app(scoped(waiting(<UsesStore />))), settle],
    ['a boundary outside two scopes', () => app(waiting(scoped(scoped()))), settle],
  ])('keeps the markup and builds once, with %s', async (_what, tree, ready) => {
    const { recovered, isKept } = await hydrate(tree, ready);
    expect(touches).toContain(true);
    expect(recovered).toEqual([]);
    expect(isKept).toBe(true);
    expect(stores).toEqual([{ id: 1, open: true }]);
  });

  it('asks for a boundary rather than wait for ever, and leaves no scope behind', async () => {
    const { recovered } = await hydrate(
      () => app(scoped()),
      async () => {},
    );
    expect(recovered).toEqual([expect.stringContaining('<Suspense> boundary')]);
    await unmount();
    await until(() => (gc!(), expect(stores.filter(({ open }) => open)).toEqual([])));
  });
});
