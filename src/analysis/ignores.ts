// Comments of the form `// tenon-ignore CODE: reason`, each of which suppresses one finding.
import type ts from 'typescript';
import type { Finding, Remark } from './findings.js';
import { placeIn, type Place } from './source/source.js';

const COMMENT = /^[ \t]*(?:\/\/|\{?\/\*)[ \t]*(tenon-ignore\b.*?)(?:\*\/\}?)?[ \t]*\r?$/gm;
/** The code by which a comment names a place that is not checked. */
export const UNCHECKED = 'UNCHECKED';

interface Ignore {
  readonly place: Place;
  /** It is absent if the comment lacks a code or a reason. */
  readonly code: string | undefined;
  /** The line that it applies to: the next that is not such a comment. */
  line: number;
  isUsed: boolean;
}

function ignoresIn(file: ts.SourceFile): Ignore[] {
  if (!file.text.includes('tenon-ignore')) return [];
  const ignores = [...file.text.matchAll(COMMENT)].map(({ 0: whole, 1: text, index }): Ignore => {
    const start = index + whole.indexOf(text!);
    const place = placeIn(file, start, start + text!.trimEnd().length);
    return {
      place,
      code: /^tenon-ignore +([A-Z_]+): *\S/.exec(text!)?.[1],
      line: place.line + 1,
      isUsed: false,
    };
  });
  for (let index = ignores.length - 2; index >= 0; index--) {
    const [ignore, next] = [ignores[index]!, ignores[index + 1]!];
    if (next.place.line === ignore.line) ignore.line = next.line;
  }
  return ignores;
}

export class Ignores {
  readonly #all: Ignore[];

  constructor(files: readonly ts.SourceFile[]) {
    this.#all = [...new Map(files.map((file) => [file.fileName, file])).values()].flatMap(
      ignoresIn,
    );
  }

  /** `remarks` without those that a comment suppresses. */
  apply<R extends Remark>(remarks: readonly R[]): R[] {
    return remarks.filter((remark) => {
      const { place } = remark;
      const code = 'code' in remark ? remark.code : UNCHECKED;
      const ignore = this.#all.find(
        (each) =>
          !each.isUsed &&
          each.code === code &&
          each.line === place.line &&
          each.place.path === place.path,
      );
      if (ignore) ignore.isUsed = true;
      return !ignore;
    });
  }

  /** A warning for each comment that has suppressed nothing. */
  unused(): Finding[] {
    return this.#all
      .filter(({ isUsed }) => !isUsed)
      .map(({ place, code }) => ({
        place,
        code: 'UNUSED_IGNORE',
        message: code
          ? `The next line has no ${code} to suppress.\n  Fix: Remove this comment.`
          : 'This comment needs a code and a reason.\n  Fix: Write it as in `// tenon-ignore MISSING_PROVIDER: the host registers it`.',
      }));
  }
}
