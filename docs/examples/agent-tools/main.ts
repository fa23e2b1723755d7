// Plays the host: starts the server, and makes the calls that a model would ask for.
// Run it with: npx tsx docs/examples/agent-tools/main.ts
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';

const client = new Client({ name: 'host', version: '1.0.0' });
await client.connect(
  new StdioClientTransport({
    command: process.execPath,
    args: [...process.execArgv, fileURLToPath(new URL('serve.ts', import.meta.url))],
    env: { MEMORY_FILE: process.env.MEMORY_FILE ?? '' },
  }),
);

let callCount = 0;
async function call(conversationId: string, name: string, args: Record<string, string>) {
  const _meta = { conversationId, toolCallId: `call-${++callCount}` };
  const { structuredContent } = await client.callTool({ name, arguments: args, _meta });
  return structuredContent as Record<string, unknown>;
}

try {
  for (const { name, inputSchema } of (await client.listTools()).tools) {
    console.log(`tool: ${name}(${Object.keys(inputSchema.properties ?? {}).join(', ')})`);
  }

  const stored = await Promise.all([
    call('chat-1', 'remember', { text: 'prefers oak' }),
    call('chat-2', 'remember', { text: 'prefers ash' }),
  ]);
  for (const { callId, conversationId, text } of stored) {
    console.log(`${callId} stored "${text}" for ${conversationId}`);
  }

  for (const chat of ['chat-1', 'chat-2']) {
    console.log(
      `${chat} recalls ${JSON.stringify(await call(chat, 'recall', { query: 'prefers' }))}`,
    );
  }
} finally {
  await client.close();
}
