/** A fenced code block. Lines count from 1. */
export interface Fence {
  readonly language: string;
  readonly flags: readonly string[];
  readonly body: string;
  readonly indent: string;
  readonly openLine: number;
  readonly closeLine: number;
  /** The fence above, if only blank lines lie between the two. */
  readonly follows: Fence | undefined;
}

export interface Markdown {
  readonly fences: readonly Fence[];
  /** The target of every link and image outside code. */
  readonly links: readonly string[];
  /** The fragments that GitHub gives the headings. */
  readonly anchors: ReadonlySet<string>;
}

const OPENING = /^(\s*)(`{3,}(?!.*`)|~{3,})(.*)$/;
const LINK = /\]\(<?([^)\s>]+)|^\s*\[[^\]^]+\]:\s+(\S+)|\b(?:href|src|srcset)="([^"]+)"/g;

export function parseMarkdown(text: string): Markdown {
  const lines = text.split(/\r?\n/);
  const fences: Fence[] = [];
  const prose: string[] = [];
  let follows: Fence | undefined;
  for (let i = 0; i < lines.length; i++) {
    const [, indent, marker, info] = OPENING.exec(lines[i]) ?? [];
    if (!marker) {
      prose.push(lines[i]);
      if (lines[i].trim()) follows = undefined;
      continue;
    }
    const closing = new RegExp(`^\\s*${marker}+\\s*$`);
    const end = lines.findIndex((line, n) => n > i && closing.test(line));
    if (end < 0) throw new Error(`The fence on line ${i + 1} is never closed.`);
    const [language, ...flags] = info.trim().split(/\s+/);
    const body = lines
      .slice(i + 1, end)
      .map((line) => line.slice(indent.length))
      .join('\n');
    follows = { language, flags, body, indent, openLine: i + 1, closeLine: end + 1, follows };
    fences.push(follows);
    i = end;
  }
  return { fences, links: prose.flatMap(linksIn), anchors: anchorsIn(prose) };
}

function linksIn(line: string): string[] {
  const outsideCode = line.replace(/(`+).*?\1/g, '');
  return [...outsideCode.matchAll(LINK)].map((match) => match[1] ?? match[2] ?? match[3]);
}

function anchorsIn(prose: readonly string[]): Set<string> {
  const anchors = new Set<string>();
  for (const line of prose) {
    const heading = /^#{1,6}\s+(.*)/.exec(line)?.[1];
    if (!heading) continue;
    const slug = heading
      .trim()
      .toLowerCase()
      .replace(/\]\([^)]*\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let n = 1; anchors.has(anchor); n++) anchor = `${slug}-${n}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** `text` with new bodies in some of its fences. */
export function withBodies(text: string, bodies: ReadonlyMap<Fence, string>): string {
  const lines = text.split(/\r?\n/);
  const lastFirst = [...bodies].sort(([a], [b]) => b.openLine - a.openLine);
  for (const [{ openLine, closeLine, indent }, body] of lastFirst) {
    const indented = body.split('\n').map((line) => line && indent + line);
    lines.splice(openLine, closeLine - openLine - 1, ...indented);
  }
  return lines.join('\n');
}
