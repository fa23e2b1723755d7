import { withRequestScope } from 'tenon-di/fetch';
import { argumentsOf, framed, parseBody, through, type App } from './app.js';

export { unauthorized } from './app.js';

type Handler = (request: Request, ...rest: unknown[]) => Promise<Response>;

const idOf = (request: Request) => request.headers.get('x-id');

function streamOf(events: AsyncIterable<string>): ReadableStream {
  const frames = framed(events);
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await frames.next();
      if (done) controller.close();
      else controller.enqueue(new TextEncoder().encode(value));
    },
  });
}

function wrap(handler: Handler, app: App['again']): Handler {
  if (!app) return handler;
  const [container, options] = argumentsOf(app, idOf);
  return withRequestScope(container, handler, options);
}

export function build(app: App): Handler {
  const route: Handler = (request) => {
    const scope = (app.again ?? app).container.currentScope!;
    return through(app.between, idOf(request), async () => {
      const {
        status = 200,
        text = '',
        events,
      } = await app.handler(scope, await parseBody(request));
      return new Response(events ? streamOf(events) : text, { status });
    });
  };
  const router = wrap(route, app.again);
  const scoped = wrap(async (request, ...rest) => {
    const status = app.guard?.() ?? (new URL(request.url).pathname === '/' ? undefined : 404);
    return status ? new Response(null, { status }) : router(request, ...rest);
  }, app);
  return (request, ...rest) =>
    through(app.before, idOf(request), () => scoped(request, ...rest)).catch((error) => {
      app.onFailure?.(error);
      return new Response(error.expose ? error.message : 'failed', { status: error.status ?? 500 });
    });
}
