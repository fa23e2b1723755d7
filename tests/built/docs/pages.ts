import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { excerptFault, sourceOf } from './excerpts.js';
import { parseMarkdown, type Fence, type Markdown } from './markdown.js';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

export interface Page extends Markdown {
  /** From the root of the repository. */
  readonly path: string;
  readonly text: string;
}

/** A code block that is a whole module. */
export interface Example {
  readonly page: Page;
  readonly code: Fence;
  readonly output: Fence | undefined;
}

const CODE = ['ts', 'tsx', 'js'];
const CODE_FLAGS = ['no-run', 'legacy', 'vitest', 'file'];
/** A closed list, so that code cannot escape the checks under a name such as `typescript`. */
const NOT_CODE = ['', ...'text sh bash console json jsonc yaml toml html mermaid dot'.split(' ')];

export function pagePaths(): string[] {
  const docs = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.md') && !/node_modules|\.next/.test(path))
    .map((path) => `docs/${path}`);
  return ['README.md', ...docs.sort()].filter((path) => existsSync(join(ROOT, path)));
}

export function readPage(path: string, text = readFileSync(resolve(ROOT, path), 'utf8')): Page {
  return { path, text, ...parseMarkdown(text) };
}

const isOutput = ({ language, flags }: Fence) => language === 'text' && flags.includes('output');

export function examplesIn(page: Page): Example[] {
  return page.fences
    .filter((fence) => CODE.includes(fence.language) && !sourceOf(fence))
    .map((code) => ({
      page,
      code,
      output: page.fences.find((fence) => fence.follows === code && isOutput(fence)),
    }));
}

/** Returns the name of a `file` block, which its first line gives in a comment. */
export function fileNameOf({ flags, body }: Fence): string | undefined {
  return flags.includes('file') ? /^\/\/ ([\w.-]+\.\w+)\n/.exec(body)?.[1] : undefined;
}

function faultOf(fence: Fence): string | undefined {
  const { language, flags, follows } = fence;
  if (![...CODE, ...NOT_CODE].includes(language)) return `unknown language "${language}"`;
  if (sourceOf(fence)) return excerptFault(fence, join(ROOT, 'docs/examples'));
  const known = CODE.includes(language) ? CODE_FLAGS : language === 'text' ? ['output'] : [];
  const unknown = flags.find((flag) => !known.includes(flag));
  if (unknown) return `unknown flag "${unknown}"`;
  if (flags.includes('file') && !fileNameOf(fence)) return 'the first line names no file';
  const followsProgram =
    follows &&
    CODE.includes(follows.language) &&
    follows.flags.every((flag) => flag === 'legacy' || flag === 'file');
  if (isOutput(fence) && !followsProgram) return 'output does not directly follow a program';
}

export function fenceFaults(page: Page): string[] {
  return page.fences.flatMap((fence) => {
    const fault = faultOf(fence);
    return fault ? [`line ${fence.openLine}: ${fault}`] : [];
  });
}

/** The relative links that lead to no file, or to no heading of a Markdown file. */
export function brokenLinks(page: Page): string[] {
  return page.links.filter((link) => {
    if (/^([a-z][a-z+.-]*:|\/\/)/i.test(link)) return false;
    const [path, anchor] = link.split('#').map(decodeURIComponent);
    if (!path) return !page.anchors.has(anchor);
    const file = join(ROOT, path.startsWith('/') ? '' : dirname(page.path), path);
    if (!existsSync(file)) return true;
    return !!anchor && file.endsWith('.md') && !readPage(file).anchors.has(anchor);
  });
}
