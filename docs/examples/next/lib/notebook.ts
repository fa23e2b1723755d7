import { unitOfWork } from 'tenon-di';
import { Changes, type Database } from './database';
import { VISIT, type Visit } from './visit';

export interface Note {
  readonly id: number;
  readonly text: string;
}

/** The notes of this request's visitor. */
export class Notebook {
  constructor(
    private readonly visit: Visit,
    private readonly database: Database,
  ) {}

  get title(): string {
    return `Notes of ${this.visit.visitor}`;
  }

  list(): Note[] {
    return this.database.connection
      .all('SELECT id, text FROM notes WHERE visitor = ? ORDER BY id', this.visit.visitor)
      .map(({ id, text }) => ({ id: Number(id), text: String(text) }));
  }
}

/** Adds all the notes, or none. They are committed when the returned promise resolves. */
export const addNotes = unitOfWork([VISIT, Changes], ({ visitor }, changes, texts: string[]) => {
  for (const text of texts) {
    changes.add('INSERT INTO notes (visitor, text) VALUES (?, ?)', visitor, text);
  }
});
