import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import type { CallToolResult, RequestId } from '@modelcontextprotocol/sdk/types.js';
import type { Container } from 'tenon-di';
import { z } from 'zod';
import { CALL_ID, CONVERSATION, type Conversation } from './container.js';
import { recall, remember } from './tools.js';

/** What the SDK tells a handler about its call. The host program sets `_meta`; the model cannot. */
interface Call {
  readonly requestId: RequestId;
  readonly _meta?: Record<string, unknown>;
}

/** `running` holds the calls that are under way. */
export function createServer(
  container: Container,
  running = new Set<Promise<unknown>>(),
): McpServer {
  const conversations = new Map<string, Conversation>();

  /** Runs each call of `tool` in a scope of its own, which holds that call's id and conversation. */
  function perCall<Args>(tool: (args: Args) => Promise<Record<string, unknown>>) {
    return async (args: Args, { requestId, _meta }: Call): Promise<CallToolResult> => {
      const id = String(_meta?.conversationId ?? 'default');
      const conversation = conversations.get(id) ?? { id, calls: 0 };
      conversations.set(id, conversation);
      conversation.calls++;

      const call = container.runInScope((scope) => {
        scope.supply(CALL_ID, String(_meta?.toolCallId ?? requestId));
        scope.supply(CONVERSATION, conversation);
        return tool(args);
      });
      running.add(call);
      const result = await call.finally(() => running.delete(call));
      return {
        content: [{ type: 'text', text: JSON.stringify(result) }],
        structuredContent: result,
      };
    };
  }

  const server = new McpServer({ name: 'memory', version: '1.0.0' });
  server.registerTool(
    'remember',
    {
      description: 'Store a fact for later in this conversation.',
      inputSchema: { text: z.string() },
    },
    perCall(remember),
  );
  server.registerTool(
    'recall',
    {
      description: 'Find the stored facts that contain a text.',
      inputSchema: { query: z.string() },
    },
    perCall(recall),
  );
  return server;
}
