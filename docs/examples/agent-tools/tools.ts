import { inject } from 'tenon-di';
import { CALL_ID, CONVERSATION, NEW_ID } from './container.js';
import { MemoryStore } from './memory.js';

// `inject` leaves each tool a function of the model's arguments alone. The model can neither see
// nor choose the rest.

export const remember = inject(
  { store: MemoryStore, newId: NEW_ID, callId: CALL_ID, conversation: CONVERSATION },
  async ({ store, newId, callId, conversation }, { text }: { text: string }) => {
    const memory = { id: newId(), conversationId: conversation.id, callId, text };
    await store.add(memory);
    return memory;
  },
);

export const recall = inject(
  [MemoryStore, CONVERSATION],
  async (store, conversation, { query }: { query: string }) => ({
    found: (await store.all())
      .filter(
        ({ conversationId, text }) => conversationId === conversation.id && text.includes(query),
      )
      .map(({ text }) => text),
    calls: conversation.calls,
  }),
);
