import { isUtf8 } from 'node:buffer';
import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { Unreadable } from '../../analysis/source/source.js';

/** A file's text before and after the migration. A new file has no `before`. */
export interface Change {
  readonly path: string;
  readonly before: string | undefined;
  readonly after: string;
}

/** How a file is stored, so that it can be written back in the same way. */
interface Storage {
  readonly bom: Buffer;
  readonly encoding: 'utf8' | 'utf16le' | 'latin1';
  readonly isBigEndian?: boolean;
}

const WITH_BOM: readonly Storage[] = [
  { bom: Buffer.from([0xef, 0xbb, 0xbf]), encoding: 'utf8' },
  { bom: Buffer.from([0xff, 0xfe]), encoding: 'utf16le' },
  { bom: Buffer.from([0xfe, 0xff]), encoding: 'utf16le', isBigEndian: true },
];

function storageOf(bytes: Buffer): Storage {
  const marked = WITH_BOM.find(({ bom }) => bytes.subarray(0, bom.length).equals(bom));
  if (marked?.encoding === 'utf16le') return marked;
  // Latin-1 gives every byte back unchanged, whatever the file's real code page is.
  return { bom: marked?.bom ?? Buffer.alloc(0), encoding: isUtf8(bytes) ? 'utf8' : 'latin1' };
}

/** The text of a file, without its byte order mark. */
export function readText(path: string): string {
  const bytes = readFileSync(path);
  const { bom, encoding, isBigEndian } = storageOf(bytes);
  const body = bytes.subarray(bom.length);
  return (isBigEndian ? body.swap16() : body).toString(encoding);
}

function encode(text: string, original: Buffer | undefined): Buffer {
  const { bom, encoding, isBigEndian } = storageOf(original ?? Buffer.alloc(0));
  const body = Buffer.from(text, encoding);
  return Buffer.concat([bom, isBigEndian ? body.swap16() : body]);
}

/** Writes every change or none. The files are replaced only once all drafts are on disk. */
export function writeAll(changes: readonly Change[]): void {
  const drafts: { target: string; draft: string; original: Buffer | undefined }[] = [];
  let replaced = 0;
  try {
    for (const { path, before, after } of changes) {
      if ((existsSync(path) ? readText(path) : undefined) !== before) {
        throw new Error(`${path} has changed since it was read`);
      }
      const target = before === undefined ? path : realpathSync(path);
      const original = before === undefined ? undefined : readFileSync(target);
      const draft = `${target}.tenon-${process.pid}`;
      if (original) accessSync(target, constants.W_OK);
      drafts.push({ target, draft, original });
      writeFileSync(draft, encode(after, original));
      if (original) chmodSync(draft, statSync(target).mode);
    }
    for (const { draft, target } of drafts) {
      renameSync(draft, target);
      replaced++;
    }
  } catch (error) {
    for (const { draft } of drafts) if (existsSync(draft)) rmSync(draft);
    for (const { target, original } of drafts.slice(0, replaced)) {
      if (original) writeFileSync(target, original);
      else rmSync(target);
    }
    throw new Unreadable(
      `No file was changed, because one could not be written: ${(error as Error).message}\n` +
        'Put that right, and run the command again.',
    );
  }
}
