import { Container, Token } from 'tenon-di';
import { expect, it } from 'vitest';

// Quadratic work here takes minutes, so finishing at all is the evidence.
const COUNT = 3000;

function poolOfOne() {
  const queue: (() => void)[] = [];
  let isFree = true;
  return {
    take: () =>
      isFree
        ? Promise.resolve(void (isFree = false))
        : new Promise<void>((resolve) => queue.push(resolve)),
    give: () => (queue.length > 0 ? queue.shift()!() : (isFree = true)),
  };
}

it.each(['top-level', 'in one session', 'each in a session'])(
  'a shutdown gets through thousands of requests, %s, that queue for one connection',
  async (layout) => {
    const [CONNECTION, REPO] = [Token.request('connection'), Token.request('repo')];
    const pool = poolOfOne();
    let closed = 0;
    const container = new Container()
      .register(CONNECTION, { useFactory: pool.take, dispose: () => (closed++, pool.give()) })
      .register(REPO, { useFactory: async () => 'repo', deps: [CONNECTION] });
    const shared = container.createScope('session');
    const outer = () =>
      layout === 'top-level'
        ? container
        : layout === 'in one session'
          ? shared
          : container.createScope('session');
    const asked = Array.from({ length: COUNT }, () =>
      outer()
        .createScope('request')
        .getAsync(REPO)
        .catch(({ code }) => code),
    );

    await container.dispose();

    expect([closed, new Set(await Promise.all(asked))]).toEqual([COUNT, new Set(['DISPOSED'])]);
  },
);
