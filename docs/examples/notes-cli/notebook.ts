import { readFile, writeFile } from 'node:fs/promises';
import type { Outcome } from 'tenon-di';

/** A resource: the lines of a file. They are saved only if the command succeeds. */
export async function* notebook({
  file,
}: {
  file: string;
}): AsyncGenerator<string[], void, Outcome> {
  const text = await readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return '';
    throw error;
  });
  const notes = text.split('\n').filter(Boolean);
  const { completed } = yield notes;
  const edited = notes.map((note) => `${note}\n`).join('');
  if (completed && edited !== text) await writeFile(file, edited);
}
