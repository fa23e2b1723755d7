// The process under trial.
import { once } from 'node:events';
import { Container, setDefaultContainer, Token } from 'tenon-di';
import { drain, runApp } from 'tenon-di/node';
import { openPool, transaction } from './database.js';
import { frameworks } from './frameworks.js';
import { CALLER, TRANSACTION } from './orders.js';
import { report, trial } from './setting.js';

const POOL = Token.singleton('pool');
const SERVER = Token.singleton('server');

const sockets = new Set();

async function createServer(container) {
  const server = await frameworks[trial.framework](container);
  server.on('connection', (socket) => sockets.add(socket));
  // A response has no socket while it waits behind an earlier one on its connection.
  server.prependListener('request', (_, response) => response.socket || report('pipelined'));
  // It is for `drain` to close the idle connections, and not for this timer.
  server.keepAliveTimeout = 0;
  return server;
}

function stop(server) {
  const drained = drain(server);
  const stalled = [...sockets].filter((each) => !each.destroyed && each.writableLength > 0).length;
  report('stopping', { stalled });
  return drained;
}

const container = new Container()
  .register(POOL, { useResource: openPool })
  .register(CALLER, { supplied: true })
  .register(TRANSACTION, { useResource: transaction, deps: [POOL] })
  .register(SERVER, {
    deps: [Container],
    useFactory: createServer,
    start: (server) => once(server.listen(0, '127.0.0.1'), 'listening'),
    stop,
  });

// A resolver may still be called after its client has left and its request's scope has ended.
setDefaultContainer(container);
await runApp(container, { startTimeoutMs: 90_000, stopTimeoutMs: 90_000 });
report('listening', { port: container.get(SERVER).address().port });
