// The service as a process. Run it with: PORT=3000 npx tsx docs/examples/orders/serve.ts
import { Token } from 'tenon-di';
import { runApp } from 'tenon-di/node';
import { createContainer } from './container.js';
import { SERVER } from './keys.js';

const { ORDERS_FILE = 'orders.sqlite', PORT = '3000' } = process.env;
const container = createContainer({ file: ORDERS_FILE, declinedUsers: [], port: Number(PORT) });

// This provider depends on the server, so it starts after the server and stops before it.
container.register(Token.singleton<{ server: { url: string } }>('status lines'), {
  deps: [SERVER],
  useFactory: (server) => ({ server }),
  start: ({ server }) => console.log(`Listening on ${server.url}`),
  stop: () => console.log('Shutting down'),
});

await runApp(container);
