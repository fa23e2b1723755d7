'use client';

import { useActionState } from 'react';
import { addNote } from './actions';

export function NoteForm() {
  const [problem, action, isPending] = useActionState(addNote, '');
  return (
    <form action={action}>
      <input name="text" aria-label="Note" maxLength={200} />
      <button disabled={isPending}>Add</button>
      <output>{problem}</output>
    </form>
  );
}
