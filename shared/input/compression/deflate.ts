// gzip (RFC 1952) and the entries of a zip file. Node's own zlib inflates. The members are walked here, as
// zlib does not say where one ends.
import { Readable } from "node:stream";
import { crc32, createInflateRaw, type InflateRaw, inflateRawSync } from "node:zlib";
import { BAD_CHECKSUM, ByteReader, type Chunks, CUT_SHORT, Damage } from "./bytes.ts";
import { type Codec, offsetsOf, type Pieces } from "./codec.ts";

const MAGIC = Buffer.of(0x1f, 0x8b, 0x08);
const FLAG = { headerCrc: 0x02, extra: 0x04, name: 0x08, comment: 0x10, reserved: 0xe0 };
/** bgzip's members are this small, and a log's may be single lines. A stream for each would cost too much. */
const SMALL_MEMBER = 2 ** 16;
const SMALL_CONTENT = 2 ** 22;

export const gzip: Codec = { decode, candidates: (bytes) => offsetsOf(MAGIC, bytes) };

export function inflate(stored: Chunks): Chunks {
  return inflateInStream(readingAhead(stored));
}

async function* decode(stored: Chunks, from: number): Pieces {
  const reader = readingAhead(stored, from);
  for (let wasSmall = false; await skipWhile(reader, (byte) => byte === 0); ) {
    const block = reader.position;
    await skipHeader(reader);
    let [crc, size] = [0, 0];
    for await (const bytes of (wasSmall && (await inflateAtOnce(reader))) || inflateInStream(reader)) {
      // An empty buffer would reset the CRC.
      if (bytes.length > 0) crc = crc32(bytes, crc);
      size += bytes.length;
      yield { block, bytes };
    }
    const trailer = await reader.take(8);
    if (trailer.readUInt32LE(0) !== crc || trailer.readUInt32LE(4) !== size % 2 ** 32)
      throw new Damage(BAD_CHECKSUM);
    wasSmall = reader.position - block <= SMALL_MEMBER;
  }
}

/** The next chunk is fetched while this one is decoded. */
function readingAhead(stored: Chunks, from = 0): ByteReader {
  return new ByteReader(Readable.from(stored, { highWaterMark: 1 }), from);
}

async function skipHeader(reader: ByteReader): Promise<void> {
  const start = await reader.take(4);
  const flags = start[3];
  if (!start.subarray(0, 3).equals(MAGIC) || flags & FLAG.reserved)
    throw new Damage("it is damaged, as a member does not start as one should");
  await reader.take(6);
  if (flags & FLAG.extra) await reader.take((await reader.take(2)).readUInt16LE());
  for (const text of [FLAG.name, FLAG.comment]) {
    if (!(flags & text)) continue;
    await skipWhile(reader, (byte) => byte !== 0);
    await reader.take(1);
  }
  if (flags & FLAG.headerCrc) await reader.take(2);
}

/** Returns whether anything follows. */
async function skipWhile(reader: ByteReader, isSkipped: (byte: number) => boolean): Promise<boolean> {
  while (await reader.hasMore()) {
    const held = await reader.peek(1);
    const skipped = held.findIndex((byte) => !isSkipped(byte));
    await reader.take(skipped < 0 ? held.length : skipped);
    if (skipped >= 0) return true;
  }
  return false;
}

/** Consumes nothing, and leaves the data to a stream, unless it is both small and valid. */
async function inflateAtOnce(reader: ByteReader): Promise<Uint8Array[] | undefined> {
  const stored = (await reader.peek(SMALL_MEMBER)).subarray(0, SMALL_MEMBER);
  let inflated: { buffer: Buffer; engine: InflateRaw };
  try {
    inflated = inflateRawSync(stored, { info: true, maxOutputLength: SMALL_CONTENT }) as never;
  } catch {
    return undefined;
  }
  await reader.take(inflated.engine.bytesWritten);
  // A copy, as a few bytes would keep all of zlib's buffer alive.
  return [Buffer.from(inflated.buffer)];
}

async function* inflateInStream(reader: ByteReader): Chunks {
  const decoder = createInflateRaw({ chunkSize: 2 ** 18 });
  const feeding = feed(decoder, reader).catch((error) => decoder.destroy(error));
  try {
    yield* decoder;
    await feeding;
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    if (!code.startsWith("Z_")) throw error;
    throw new Damage(code === "Z_BUF_ERROR" ? CUT_SHORT : `it is damaged (${message})`);
  }
}

/** Takes from the reader only what the decoder accepts. */
async function feed(decoder: InflateRaw, reader: ByteReader): Promise<void> {
  while (await reader.hasMore()) {
    const [chunk, before] = [await reader.peek(1), decoder.bytesWritten];
    await new Promise((resolve) => decoder.write(chunk, resolve));
    const accepted = await reader.take(decoder.bytesWritten - before);
    if (accepted.length < chunk.length) return;
  }
  decoder.end();
}
