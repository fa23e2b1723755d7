import { PassThrough } from 'node:stream';
import { Suspense, type ReactNode } from 'react';
import { renderToPipeableStream, renderToString } from 'react-dom/server';
import { Token, type Key } from 'tenon-di';
import { ContainerProvider, ScopeProvider, useInject } from 'tenon-di/react';
import { describe, expect, it, vi } from 'vitest';
import { createWorld, gate, ID, settle, until } from './world.js';

const PROFILE = new Token<string>('profile');

function Show({ of }: { of: Key<string> }) {
  return <p>{useInject(of)}</p>;
}

const profile = (
  <Suspense fallback="wait">
    <Show of={PROFILE} />
  </Suspense>
);

async function stream(tree: ReactNode, onError?: (error: unknown) => void): Promise<string> {
  const output = new PassThrough();
  const { pipe } = renderToPipeableStream(tree, { onShellReady: () => pipe(output), onError });
  return /<p>(.*?)<\/p>/.exec((await output.toArray()).join(''))?.[1] ?? 'nothing';
}

describe('server rendering', () => {
  it('keeps streamed requests apart, though one resumes the other', async () => {
    const { container, begin, ended } = createWorld();
    const both = gate();
    const useFactory = async (id: string) => {
      if (id === 'b') both.open();
      await both.passed;
      return `profile of ${id}`;
    };
    container.register(PROFILE, { useFactory, deps: [ID], scope: 'request' });
    const page = <ContainerProvider container={container}>{profile}</ContainerProvider>;
    const serve = (id: string) =>
      container.runInScope('request', (scope) => (begin(scope, id), stream(page)));
    expect(await Promise.all([serve('a'), serve('b')])).toEqual(['profile of a', 'profile of b']);
    await ended('commit a', 'commit b');
  });

  it('does not share an async transient between renders that have no scope', async () => {
    const { container } = createWorld();
    let count = 0;
    container.register(PROFILE, async () => (await settle(), `p${++count}`));
    const page = <ContainerProvider container={container}>{profile}</ContainerProvider>;
    expect((await Promise.all([stream(page), stream(page)])).toSorted()).toEqual(['p1', 'p2']);
  });

  it('reports a failed provider once', async () => {
    const { container } = createWorld();
    const useFactory = vi.fn(() => Promise.reject(new Error('offline')));
    const onError = vi.fn();
    container.register(PROFILE, useFactory);
    await stream(<ContainerProvider container={container}>{profile}</ContainerProvider>, onError);
    expect(onError.mock.calls.map(([error]) => error.code)).toEqual(['PROVIDER_FAILED']);
    expect(useFactory).toHaveBeenCalledOnce();
  });

  it('uses a scope that it is given', () => {
    const scope = createWorld().container.createScope('request').supply(ID, 'a');
    const page = (
      <ScopeProvider scope={scope}>
        <Show of={ID} />
      </ScopeProvider>
    );
    expect(renderToString(page)).toBe('<p>a</p>');
  });

  describe('a ScopeProvider', () => {
    function withPage() {
      const world = createWorld();
      const render = (id: string) =>
        renderToString(
          <ContainerProvider container={world.container}>
            <ScopeProvider name="request" setup={(scope) => world.begin(scope, id)}>
              <Show of={ID} />
            </ScopeProvider>
          </ContainerProvider>,
        );
      return { ...world, render };
    }

    it('is disposed with the ambient scope', async () => {
      const { container, render, log } = withPage();
      expect(await container.runInScope(() => render('a'))).toBe('<p>a</p>');
      expect(log).toEqual(['rollback a']);
    });

    it('with no scope around it is disposed when its render is collected', async () => {
      const { render, log } = withPage();
      expect([render('a'), render('b')]).toEqual(['<p>a</p>', '<p>b</p>']);
      await until(() => (gc!(), expect(log).toContain('rollback a')));
    });
  });
});
