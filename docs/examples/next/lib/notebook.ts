import type { Changes, Database } from './database';
import type { Visit } from './visit';

export interface Note {
  readonly id: number;
  readonly text: string;
}

/** The notes of this request's visitor. */
export class Notebook {
  constructor(
    private readonly visit: Visit,
    private readonly database: Database,
    private readonly changes: Changes,
  ) {}

  get title(): string {
    return `Notes of ${this.visit.visitor}`;
  }

  list(): Note[] {
    return this.database.connection
      .all('SELECT id, text FROM notes WHERE visitor = ? ORDER BY id', this.visit.visitor)
      .map(({ id, text }) => ({ id: Number(id), text: String(text) }));
  }

  add(text: string): void {
    this.changes.add('INSERT INTO notes (visitor, text) VALUES (?, ?)', this.visit.visitor, text);
  }
}
