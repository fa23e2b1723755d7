// The service as a process. Run it with: PORT=3000 npx tsx docs/examples/orders/serve.ts
import { once } from 'node:events';
import { createContainer } from './container.js';
import { SERVER } from './keys.js';

const { ORDERS_FILE = 'orders.sqlite', PORT = '3000' } = process.env;
const container = createContainer({ file: ORDERS_FILE, declinedUsers: [], port: Number(PORT) });

await container.start({ signal: AbortSignal.timeout(30_000) });
const stopSignal = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);
console.log(`Listening on ${container.get(SERVER).url}`);

await stopSignal;
console.log('Shutting down');
await container.dispose({ signal: AbortSignal.timeout(10_000) });
