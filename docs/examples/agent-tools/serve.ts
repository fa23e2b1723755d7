// The program that an MCP host starts. Set MEMORY_FILE to keep memories between runs.
import { once } from 'node:events';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { Container } from 'tenon-di';
import { createContainer } from './container.js';
import { createServer } from './server.js';

const running = new Set<Promise<unknown>>();
const container = createContainer({ memoryFile: process.env.MEMORY_FILE }).register(McpServer, {
  lifetime: 'singleton',
  deps: [Container],
  async useFactory(container) {
    const server = createServer(container, running);
    await server.connect(new StdioServerTransport());
    return server;
  },
  // Reads no more calls, and lets those under way answer. `close()` would drop their answers.
  async stop() {
    process.stdin.pause();
    await Promise.allSettled(running);
  },
});

// A host ends its server by closing standard input, or with a signal.
const ended = Promise.race([once(process.stdin, 'end'), once(process, 'SIGTERM')]);
await container.start({ signal: AbortSignal.timeout(30_000) });
await ended;
await container.dispose({ signal: AbortSignal.timeout(10_000) });
