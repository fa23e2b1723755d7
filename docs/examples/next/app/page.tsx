import { Suspense } from 'react';
import { app } from '../lib/app';
import { Notebook } from '../lib/notebook';
import { NoteForm } from './note-form';

export const generateMetadata = app.render(async () => ({
  title: (await app.get(Notebook)).title,
}));

const Notes = app.render(async function Notes() {
  const notebook = await app.get(Notebook);
  return (
    <ul>
      {notebook.list().map(({ id, text }) => (
        <li key={id}>{text}</li>
      ))}
    </ul>
  );
});

export default app.render(async function Page() {
  const notebook = await app.get(Notebook);
  return (
    <main>
      <h1>{notebook.title}</h1>
      <Suspense fallback={<p>Loading</p>}>
        <Notes />
      </Suspense>
      <NoteForm />
    </main>
  );
});
