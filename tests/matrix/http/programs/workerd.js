import { declareTests } from './fetch-hosts.js';
import { onTestFinished, runTests } from './vitest.js';

/** The handlers under test, by host name. */
const handlers = new Map();
let wire;

declareTests({
  fetchOverWire: (...args) => wire.fetch(...args),
  listen(handler) {
    const host = `app-${handlers.size}.localhost`;
    // Requests here wait for the test's promises. With no timer, workerd would take that for a hang.
    let isOver = false;
    onTestFinished(() => (isOver = true));
    handlers.set(host, (request, env, context) => {
      const timer = setInterval(() => isOver && clearInterval(timer), 5);
      return handler(request, env, context);
    });
    return `http://${host}`;
  },
});

/** workerd refuses to let a request do its I/O in a callback that another request calls. */
const FORBIDDEN = /a queue/;

export default {
  async fetch(request, env, context) {
    wire = env.wire;
    const handler = handlers.get(new URL(request.url).hostname);
    return handler ? handler(request, env, context) : new Response(await runTests(FORBIDDEN));
  },
};
