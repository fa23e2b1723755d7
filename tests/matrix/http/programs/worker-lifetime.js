// What a worker's requests do to a container that outlives them.
import { Hono } from 'hono';
import { Container, Token } from 'tenon-di';
import { withRequestScope } from 'tenon-di/fetch';
import { requestScope } from 'tenon-di/hono';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// No timer may be set at a module's top level.
const atTop = new Container();
let built = 0;
for (let i = 0; i < 40; i++) {
  const key = new Token(`key ${i}`);
  built += await atTop
    .register(key, { lifetime: 'singleton', useFactory: async () => 1 })
    .getAsync(key);
}

const DATABASE = new Token('database');
const TX = new Token('tx');
const endings = [];

function createApp(wrap) {
  const container = new Container()
    .register(DATABASE, {
      lifetime: 'singleton',
      useFactory: () => sleep(200).then(() => 'connected'),
    })
    .register(TX, {
      scope: 'request',
      useFactory: () => ({}),
      dispose: (_tx, { completed }) => endings.push(completed ? 'commit' : 'rollback'),
    });
  const routes = {
    begin: () => void container.getAsync(DATABASE).catch(() => {}),
    use: () => container.getAsync(DATABASE),
    async slow(request) {
      container.get(TX);
      endings.push('begun');
      for (let i = 0; i < 100 && !request.signal.aborted; i++) await sleep(20);
    },
  };
  return wrap(container, async (request) => {
    return new Response(await routes[request.url.split('/').at(-1)](request));
  });
}

const apps = {
  fetch: createApp(withRequestScope),
  hono: createApp(
    (container, handle) => new Hono().use(requestScope(container), (c) => handle(c.req.raw)).fetch,
  ),
};

export default {
  fetch(request, env, context) {
    const app = apps[new URL(request.url).pathname.split('/')[1]];
    return app ? app(request, env, context) : Response.json({ built, endings });
  },
};
