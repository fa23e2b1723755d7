import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { notFound, redirect } from 'next/navigation';
import { after } from 'next/server';
import { app } from './app';
import { COUNTER, Counter } from './counter';
import { addNotes, Notebook } from './notebook';

export interface Props {
  readonly params: Promise<{ kind: string }>;
}

/** Writes a note, and then goes on in the way that the path names. */
export async function probe({ params }: Props): Promise<string> {
  const { kind } = await params;
  await addNotes([kind]);
  if (kind === 'redirect') redirect('/api/notes');
  if (kind === 'after') after(app.action(() => addNotes(['later'])));
  if (kind === 'absent') notFound();
  if (kind === 'throw') throw new Error('A probe throws.');
  while (kind === 'held' && !existsSync('released')) await sleep(50);
  if (kind === 'class') return app.get(Counter).then(String, (error: Error) => error.message);
  const { title } = await app.get(Notebook);
  return `${title}, count ${(await app.get(COUNTER)).next()}.`;
}
