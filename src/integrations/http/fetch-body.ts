import { nextTurn } from './next-turn.js';

/** A body that has not ended after this many chunks or bytes is treated as a stream. */
const MOST_CHUNKS = 2048;
const MOST_BYTES = 2 ** 23;

type Chunk = Uint8Array<ArrayBuffer>;
type Read = ReadableStreamReadResult<Chunk>;

/** A body that is still being made. */
export interface Source {
  read(): Promise<Read>;
  cancel(reason: unknown): Promise<void>;
}

const { Bun, Deno } = globalThis as { Bun?: { inspect(value: unknown): string }; Deno?: unknown };

/** Whether the runtime may have made `body` from a string or from bytes. */
function mayBeWhole(body: ReadableStream): boolean {
  try {
    // Every runtime except Deno makes a byte stream of such a body.
    if (!Deno) body.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

/** Reads what comes within one turn of the event loop. Returns the chunks if the body ended. */
async function readAhead(reader: Source, reads: Promise<Read>[]): Promise<Chunk[] | undefined> {
  const turn = new Promise<void>(nextTurn);
  const chunks: Chunk[] = [];
  try {
    for (let bytes = 0; chunks.length < 2 || (chunks.length < MOST_CHUNKS && bytes < MOST_BYTES);) {
      reads.push(reader.read());
      const read = await Promise.race([reads.at(-1), turn]);
      if (!read) break;
      if (read.done) return chunks;
      chunks.push(read.value);
      bytes += read.value.byteLength;
    }
  } catch {
    // The failed read stays in `reads`, so whoever reads the body gets the error.
  }
  return undefined;
}

/**
 * Finds out whether a body is a stream or is already whole. `Response` has no property for that. A
 * whole body must not be passed on as a stream, because it would lose its Content-Length.
 */
export async function inspect(response: Response): Promise<[whole: Response] | [Response, Source]> {
  // On Bun, reading `body` makes a string lose its Content-Type, and a file its ranges.
  if (Bun && !/^ {2}ReadableStream\b/m.test(Bun.inspect(response))) return [response];
  const { body } = response;
  if (!body) return [response];
  const isWorthReading = !Bun && mayBeWhole(body);
  const reader = body.getReader();
  const reads: Promise<Read>[] = [];
  const chunks = isWorthReading && (await readAhead(reader, reads));
  if (chunks) return [new Response(chunks.length === 1 ? chunks[0] : new Blob(chunks), response)];
  const read = (): Promise<Read> => reads.shift() ?? reader.read();
  return [response, { read, cancel: (reason) => reader.cancel(reason) }];
}
