/* global Bun */
import { sharedSocket } from '../../../integrations/http/shared-socket.js';
import { declareTests } from './fetch-hosts.js';
import { onTestFinished, runTests } from './vitest.js';

declareTests({
  listen(fetch) {
    const server = Bun.serve({ hostname: '127.0.0.1', port: 0, development: false, fetch });
    onTestFinished(() => void server.stop(true));
    return server.url.origin;
  },
  sharedSocket,
  responses: { 'a range of a file': () => new Response(Bun.file('package.json')) },
});
console.log(await runTests());
process.exit();
