/** Beyond this many chunks or bytes, a body that is still giving more is taken for a stream. */
const MOST_CHUNKS = 2048;
const MOST_BYTES = 2 ** 23;

type Read = ReadableStreamReadResult<Uint8Array<ArrayBuffer>>;

/** A body that is still being made. */
export interface Source {
  read(): Promise<Read>;
  cancel(reason: unknown): Promise<void>;
}

/** A reply as it is to be passed on: whole, or with a body that is a stream. */
export type Inspected = { readonly response: Response; readonly source?: Source };

const { Bun, Deno } = globalThis as { Bun?: { inspect(value: unknown): string }; Deno?: unknown };

/** Whether the runtime may have made `body` from a string or from bytes. */
function mayBeWhole(body: ReadableStream): boolean {
  try {
    // Every runtime but Deno makes a byte stream of those.
    if (!Deno) body.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

/** Reads what comes within one turn of the event loop. Gives the chunks, if that was all of them. */
async function readAhead(
  reader: Source,
  reads: Promise<Read>[],
): Promise<Uint8Array<ArrayBuffer>[] | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const turn = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined))));
  const chunks: Uint8Array<ArrayBuffer>[] = [];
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
    // The failure is among the reads, for whoever takes them.
  } finally {
    clearTimeout(timer);
  }
  return undefined;
}

/**
 * Tells a stream from a body that is all there, which `Response` has no property for. Passed on as
 * a stream, such a body would lose its Content-Length.
 */
export async function inspect(response: Response): Promise<Inspected> {
  // On Bun, even to look at `body` costs a string its Content-Type, and a file its ranges.
  if (Bun && !/^ {2}ReadableStream\b/m.test(Bun.inspect(response))) return { response };
  const { body } = response;
  if (!body) return { response };
  const isWorthReading = !Bun && mayBeWhole(body);
  const reader = body.getReader();
  const reads: Promise<Read>[] = [];
  const chunks = isWorthReading && (await readAhead(reader, reads));
  if (chunks) {
    return { response: new Response(chunks.length === 1 ? chunks[0] : new Blob(chunks), response) };
  }
  const source: Source = {
    read: () => reads.shift() ?? reader.read(),
    cancel: (reason) => reader.cancel(reason),
  };
  return { response, source };
}
