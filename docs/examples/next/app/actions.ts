'use server';

import { revalidatePath } from 'next/cache';
import { redirect } from 'next/navigation';
import { app } from '../lib/app';
import { Notebook } from '../lib/notebook';

export const addNote = app.action(async (_problem: string, form: FormData): Promise<string> => {
  const text = String(form.get('text') ?? '').trim();
  if (!text) return 'Write something first.';
  (await app.get(Notebook)).add(text);
  revalidatePath('/');
  // The note is committed before the browser follows this.
  redirect('/');
});
