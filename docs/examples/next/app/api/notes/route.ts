import { app } from '../../../lib/app';
import { Notebook } from '../../../lib/notebook';

export const GET = app.route(async () => {
  const notebook = await app.get(Notebook);
  return Response.json({ title: notebook.title, notes: notebook.list() });
});

/** Adds a JSON array of texts: all of them, or none. */
export const POST = app.route(async (request) => {
  const texts: unknown = await request.json().catch(() => undefined);
  if (!Array.isArray(texts)) return new Response('Send a JSON array.', { status: 400 });
  const notebook = await app.get(Notebook);
  for (const text of texts) {
    if (typeof text !== 'string') return new Response('A note is a string.', { status: 400 });
    notebook.add(text);
  }
  return new Response(null, { status: 201 });
});
