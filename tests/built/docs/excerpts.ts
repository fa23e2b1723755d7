import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Fence } from './markdown.js';

/** The file that a block with the flag `from=PATH` quotes. */
export const sourceOf = ({ flags }: Fence): string | undefined =>
  flags.find((flag) => flag.startsWith('from='))?.slice('from='.length);

const withoutIndent = (text: string) => text.replace(/^[ \t]+/gm, '');

/**
 * Says how an excerpt differs from its file in `folder`. Its lines must stand there in order, at any
 * indentation. A blank line or `// ...` in the excerpt skips any number of lines.
 */
export function excerptFault(fence: Fence, folder: string): string | undefined {
  const path = sourceOf(fence)!;
  if (!existsSync(join(folder, path))) return `there is no example ${path}`;
  const source = `\n${withoutIndent(readFileSync(join(folder, path), 'utf8'))}`;
  let position = 0;
  for (const passage of withoutIndent(fence.body).split(/\n(?:(?:\/\/ \.\.\.)?\n)+/)) {
    const found = source.indexOf(`\n${passage}\n`, position);
    if (found < 0) return `${path} lacks the lines that begin with: ${passage.split('\n')[0]}`;
    position = found + passage.length + 1;
  }
}
