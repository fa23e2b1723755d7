/* global Deno */
import { sharedSocket } from '../../../integrations/http/shared-socket.js';
import { declareTests } from './fetch-hosts.js';
import { onTestFinished, runTests } from './vitest.js';

declareTests({
  listen(handler) {
    const server = Deno.serve({ hostname: '127.0.0.1', port: 0, onListen() {} }, handler);
    onTestFinished(() => void server.shutdown());
    return `http://127.0.0.1:${server.addr.port}`;
  },
  sharedSocket,
});
console.log(await runTests());
Deno.exit();
