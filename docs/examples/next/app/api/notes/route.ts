import { app } from '../../../lib/app';
import { addNotes, Notebook } from '../../../lib/notebook';

export const GET = app.route(async () => {
  const notebook = await app.get(Notebook);
  return Response.json({ title: notebook.title, notes: notebook.list() });
});

/** Adds a JSON array of texts: all of them, or none. */
export const POST = app.route(async (request) => {
  const texts: unknown = await request.json().catch(() => undefined);
  if (!Array.isArray(texts) || !texts.every((text) => typeof text === 'string')) {
    return new Response('Send a JSON array of strings.', { status: 400 });
  }
  await addNotes(texts);
  return new Response(null, { status: 201 });
});
