'use server';

import { revalidatePath } from 'next/cache';
import { redirect } from 'next/navigation';
import { app } from '../lib/app';
import { addNotes } from '../lib/notebook';

export const addNote = app.action(async (_problem: string, form: FormData): Promise<string> => {
  const text = String(form.get('text') ?? '').trim();
  if (!text) return 'Write something first.';
  await addNotes([text]);
  revalidatePath('/');
  redirect('/');
});
