// The program that an MCP host starts. Set MEMORY_FILE to keep memories between runs.
import { once } from 'node:events';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { createContainer } from './container.js';
import { createServer } from './server.js';

await using container = createContainer({ memoryFile: process.env.MEMORY_FILE });
await container.start();
await createServer(container).connect(new StdioServerTransport());
// The host has closed standard input, and the last call has been answered.
await once(process, 'beforeExit');
