import type TS from 'typescript';
import { classicApi } from '../../analysis/source/project.js';
import { Unreadable } from '../../analysis/source/source.js';

/** The compiler API of the project that is being migrated. It is set by `loadCompiler`. */
export let ts: typeof TS;

/** Loads the TypeScript that is installed for the first of the files `bases` that has one. */
export function loadCompiler(bases: readonly string[]): void {
  const api = classicApi(bases);
  if (!api) {
    throw new Unreadable(
      'Migrating takes TypeScript 5.4 to 6: it cannot use the type checker of version 7.\n' +
        'Run "npm install --no-save typescript@6", migrate, and then run "npm install".',
    );
  }
  ts = api;
}
