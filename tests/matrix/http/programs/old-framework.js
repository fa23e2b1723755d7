// The contract on an old version. The check makes `app` stand for one of the contract's applications.
import * as app from 'app';
import { contract } from '../../../integrations/http/contract/index.js';
import { connections, nodeResponses } from '../../../integrations/http/contract/sockets.js';
import { onHttp1 } from '../../../integrations/http/servers.js';
import { runTests } from './vitest.js';

const host = onHttp1(app);
for (const declare of [contract, nodeResponses, connections]) declare(host);
console.log(await runTests());
process.exit();
