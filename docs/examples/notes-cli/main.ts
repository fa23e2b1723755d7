// Run it with: npx tsx docs/examples/notes-cli/main.ts --help
import { Command } from 'commander';
import { Container, inject, Token } from 'tenon-di';
import { notebook } from './notebook.js';

const OPTIONS = Token.scoped<{ file: string }>('options');
const NOTES = Token.scoped<string[]>('notes');

// The file is opened only by a command that needs it, so `--help` touches nothing.
await using container = new Container()
  .register(OPTIONS, { supplied: true })
  .register(NOTES, { useResource: notebook, deps: [OPTIONS] });

const add = inject([NOTES], async (notes, texts: string[]) => {
  for (const text of texts) {
    if (!/^.+$/.test(text)) throw new Error('A note is one line of text.');
    if (notes.includes(text)) throw new Error(`"${text}" is already noted.`);
    notes.push(text);
  }
});

const list = inject([NOTES], async (notes) => {
  notes.forEach((note, i) => console.log(`${i + 1}. ${note}`));
});

const program = new Command('notes').option('-f, --file <path>', 'the notebook', 'notes.txt');
program.command('add <texts...>').description('add all of the notes, or none').action(add);
program.command('list').description('print the notes').action(list);

try {
  await container.runInScope((scope) => {
    program.hook('preAction', () => void scope.supply(OPTIONS, program.opts<{ file: string }>()));
    return program.parseAsync();
  });
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
}
