import { Container } from 'tenon-di';
import { withRequestScope } from 'tenon-di/fetch';
import { describe, expect, it, vi } from 'vitest';
import { createWorld, gate, ID, TX } from '../world.js';
import { honoApp } from './apps/hono.js';

const request = () => new Request('http://localhost/', { headers: { 'x-id': 'a' } });

function wrap<Rest extends unknown[]>(
  handler: (request: Request, ...rest: Rest) => Response | undefined | Promise<Response>,
) {
  const world = createWorld();
  let count = 0;
  const handle = withRequestScope(world.container, handler, {
    setup: (scope) => world.begin(scope, `r${++count}`),
  });
  return { ...world, handle };
}

describe('withRequestScope', () => {
  it('refuses wrong arguments', () => {
    const handler = () => new Response();
    expect(() => withRequestScope({} as never, handler)).toThrow(
      'first argument of withRequestScope',
    );
    expect(() => withRequestScope(new Container(), {} as never)).toThrow('Pass a function');
  });

  it('passes on `this` and every argument', async () => {
    const handler = vi.fn((_request: Request, ..._rest: unknown[]) => new Response());
    const [self, given] = [{}, request()];
    await wrap(handler).handle.call(self, given, 'env', null);
    expect(handler).toHaveBeenCalledExactlyOnceWith(given, 'env', null);
    expect(handler.mock.contexts[0]).toBe(self);
  });

  it('rolls back, and rejects with what the handler threw', async () => {
    const { handle, ended } = wrap(() => Promise.reject('broken'));
    await expect(handle(request())).rejects.toBe('broken');
    await ended('rollback r1');
  });

  it('rolls back when the handler returns nothing, except after an upgrade, as on Bun', async () => {
    const { handle, ended } = wrap(() => undefined);
    const upgrade = new Request('http://localhost/', { headers: { upgrade: 'websocket' } });
    expect([await handle(request()), await handle(upgrade)]).toEqual([undefined, undefined]);
    await ended('rollback r1', 'commit r2');
  });

  it('gives each call with one Request a scope of its own', async () => {
    const { handle, container, ended } = wrap((): Response => new Response(container.get(ID)));
    const shared = request();
    const responses = [
      ...(await Promise.all([handle(shared), handle(shared)])),
      await handle(shared),
    ];
    expect(await Promise.all(responses.map((each) => each!.text()))).toEqual(['r1', 'r2', 'r3']);
    await ended('commit r1', 'commit r2', 'commit r3');
  });

  it('shares its scope with a Hono application inside it', async () => {
    const { handle, container, ended } = wrap((given): Response | Promise<Response> =>
      app.fetch(given),
    );
    const app = honoApp({ container, handler: (scope) => ({ text: scope.get(TX).id }) });
    expect(await (await handle(request()))!.text()).toBe('r1');
    await ended('commit r1');
  });

  it('commits a stream that is dropped once its declared length has been read', async () => {
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(Uint8Array.of(1)),
    });
    const { handle, ended } = wrap(
      () => new Response(body, { headers: { 'content-length': '1' } }),
    );
    const reader = (await handle(request()))!.body!.getReader();
    await reader.read();
    await reader.cancel();
    await ended('commit r1');
  });

  it('loses nothing of a stream of bytes that it has looked into', async () => {
    const more = gate();
    const body = new ReadableStream({
      type: 'bytes',
      async start(controller) {
        controller.enqueue(Uint8Array.of(1));
        await more.passed;
        controller.enqueue(Uint8Array.of(2));
        controller.close();
      },
    });
    const { handle, ended } = wrap(() => new Response(body));
    const bytes = (await handle(request()))!.arrayBuffer();
    await ended();
    more.open();
    expect([...new Uint8Array(await bytes)]).toEqual([1, 2]);
    await ended('commit r1');
  });
});
