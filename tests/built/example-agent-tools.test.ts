import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { overrideDependency } from 'tenon-di/testing';
import { expect, onTestFinished, test } from 'vitest';
import { createContainer, NEW_ID } from '../../docs/examples/agent-tools/container.js';
import { MemoryStore, VolatileStore } from '../../docs/examples/agent-tools/memory.js';
import { createServer } from '../../docs/examples/agent-tools/server.js';
import { runExample, scratchFile, startExample } from '../support/examples.js';

async function connect(container = createContainer()) {
  const [clientEnd, serverEnd] = InMemoryTransport.createLinkedPair();
  const client = new Client({ name: 'test', version: '1.0.0' });
  await createServer(container).connect(serverEnd);
  await client.connect(clientEnd);
  onTestFinished(async () => {
    await client.close();
    await container.dispose();
  });
  const call = async (name: string, args: Record<string, string>, _meta?: Record<string, string>) =>
    (await client.callTool({ name, arguments: args, _meta })).structuredContent;
  return { client, call };
}

test('the example talks to its server over stdio, and exits', () => {
  const { status, stdout, stderr } = runExample('agent-tools/main.ts', [], { MEMORY_FILE: '' });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout.trimEnd().split('\n')).toEqual([
    'tool: remember(text)',
    'tool: recall(query)',
    'call-1 stored "prefers oak" for chat-1',
    'call-2 stored "prefers ash" for chat-2',
    'chat-1 recalls {"found":["prefers oak"],"calls":2}',
    'chat-2 recalls {"found":["prefers ash"],"calls":2}',
  ]);
});

test('MEMORY_FILE swaps in a store that outlives the process', () => {
  const env = { MEMORY_FILE: scratchFile('memory.jsonl') };
  runExample('agent-tools/main.ts', [], env);
  expect(runExample('agent-tools/main.ts', [], env).stdout).toContain(
    'chat-1 recalls {"found":["prefers oak","prefers oak"]',
  );
});

test('the server answers the call under way when its host closes standard input', async () => {
  const server = startExample('agent-tools/serve.ts', { MEMORY_FILE: scratchFile('memory.jsonl') });
  const params = { name: 'remember', arguments: { text: 'oak' } };
  server.child.stdin.end(
    `${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params })}\n`,
  );

  expect(JSON.parse(await server.nextLine()).result.structuredContent).toMatchObject({
    text: 'oak',
  });
  expect(await server.ended).toEqual({ status: 0, stderr: '' });
});

test('the server exits by itself after SIGTERM', async () => {
  const server = startExample('agent-tools/serve.ts', { MEMORY_FILE: '' });
  server.child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' })}\n`);
  await server.nextLine();
  server.child.kill('SIGTERM');
  expect(await server.ended).toEqual({ status: 0, stderr: '' });
});

test('the listed schemas hold no injected parameter', async () => {
  const { tools } = await (await connect()).client.listTools();
  expect(tools.map(({ inputSchema }) => inputSchema.properties)).toEqual([
    { text: { type: 'string' } },
    { query: { type: 'string' } },
  ]);
});

test('an argument cannot stand in for an injected value', async () => {
  const { call } = await connect();
  const args = { text: 'oak', callId: 'call-9', conversation: 'chat-9' };
  expect(
    await call('remember', args, { conversationId: 'chat-1', toolCallId: 'call-1' }),
  ).toMatchObject({
    conversationId: 'chat-1',
    callId: 'call-1',
  });
});

test('overrideDependency replaces the id generator, for its own call only', async () => {
  const { call } = await connect();
  const [inside, outside] = await Promise.all([
    overrideDependency(
      NEW_ID,
      () => 'id-1',
      () => call('remember', { text: 'oak' }),
    ),
    call('remember', { text: 'ash' }),
  ]);
  expect(inside).toMatchObject({ id: 'id-1' });
  expect(outside).toMatchObject({ id: expect.stringMatching(/^[\da-f-]{36}$/) });
});

test('calls that are all under way at once keep their own id and conversation', async () => {
  const calls = Array.from({ length: 30 }, (_, i) => ({
    text: `fact-${i}`,
    callId: `call-${i}`,
    conversationId: `chat-${i % 3}`,
  }));
  // No call may finish until all have begun. They then finish in reverse.
  const waiting: (() => void)[] = [];
  class GatedStore extends VolatileStore {
    override async add(memory: Parameters<MemoryStore['add']>[0]) {
      await new Promise<void>((resolve) => {
        if (waiting.unshift(resolve) === calls.length) waiting.forEach((release) => release());
      });
      return super.add(memory);
    }
  }
  const container = createContainer();
  container.override(MemoryStore, new GatedStore());
  const { call } = await connect(container);

  const stored = await Promise.all(
    calls.map(({ text, callId, conversationId }) =>
      call('remember', { text }, { toolCallId: callId, conversationId }),
    ),
  );

  expect(stored).toMatchObject(calls);
  expect(await call('recall', { query: 'fact' }, { conversationId: 'chat-1' })).toEqual({
    found: calls
      .filter((each) => each.conversationId === 'chat-1')
      .map(({ text }) => text)
      .reverse(),
    calls: 11,
  });
});
