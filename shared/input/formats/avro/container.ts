// Avro's object container file: a header, and then blocks of records, each followed by the file's sync marker.
// avsc's own reader of these takes a truncated file for a whole one, and cannot start in the middle.
import { crc32, inflateRawSync } from "node:zlib";
import { InputError, quote } from "../../../base/errors.ts";
import { BAD_CHECKSUM, ByteReader, type Chunks, Damage, Unsupported } from "../../compression/bytes.ts";
import { bytesIn } from "../../compression/codec.ts";
import { CODECS, checkExpansion, corrupt } from "../../compression/compression.ts";
import { expand } from "../../compression/snappy.ts";
import type { InputFile } from "../../files/input-file.ts";
import { LIMITS } from "../../limits.ts";
import type { Span } from "../format.ts";
import { type Decoded, RecordDecoder } from "./schema.ts";

const MAGIC = "Obj\x01";
const SYNC_BYTES = 16;
const TOO_LONG = `has a block of over ${LIMITS.recordBytes / 2 ** 20} MB, which is the limit. Write it with a shorter sync interval`;

const DECOMPRESSORS = new Map<string, (stored: Buffer) => Buffer | Promise<Buffer>>([
  ["null", (stored) => stored],
  ["deflate", inflate],
  ["snappy", expandSnappy],
  ["zstandard", (stored) => decodeWith("zstd", stored)],
  ["bzip2", (stored) => decodeWith("bzip2", stored)],
]);

export class AvroFile {
  readonly decoder: RecordDecoder;
  readonly metadata: Map<string, string>;
  readonly #file: InputFile;
  readonly #sync: Buffer;
  readonly #firstBlock: number;

  private constructor(file: InputFile, metadata: Map<string, string>, sync: Buffer, firstBlock: number) {
    this.decoder = this.#decoderFor(file, metadata.get("avro.schema") ?? "");
    this.metadata = metadata;
    this.#file = file;
    this.#sync = sync;
    this.#firstBlock = firstBlock;
  }

  static async open(file: InputFile): Promise<AvroFile> {
    const reader = new ByteReader(file.stored(0, 0));
    try {
      if ((await reader.take(4)).toString("latin1") !== MAGIC)
        throw new Damage("it does not start as Avro does");
      const metadata = await readMetadata(reader);
      return new AvroFile(file, metadata, await reader.take(SYNC_BYTES), reader.position);
    } catch (error) {
      throw explained(file, error);
    }
  }

  /** Each block that starts in the span, decompressed. */
  async *blocks({ start, end }: Span): AsyncIterable<{ bytes: Buffer; count: number }> {
    const file = this.#file;
    const codec = this.metadata.get("avro.codec") ?? "null";
    const from = Math.max(start, this.#firstBlock) - SYNC_BYTES;
    const reader = new ByteReader(file.stored(from, end), from);
    try {
      const decompress = DECOMPRESSORS.get(codec);
      if (!decompress)
        throw new Unsupported(
          `is Avro compressed with ${quote(codec)}. Use deflate, snappy, zstandard or bzip2`,
        );
      await skipPast(this.#sync, reader, end);
      for (let expanded = 0; reader.position < end && (await reader.hasMore()); ) {
        const count = await readLong(reader);
        const stored = await readBytes(reader);
        if (count < 0 || !(await reader.take(SYNC_BYTES)).equals(this.#sync))
          throw new Damage("it is damaged, as a block does not end where it should");
        const bytes = await decompress(stored);
        expanded += bytes.length;
        checkExpansion(expanded, file.address, file.size);
        yield { bytes, count };
      }
    } catch (error) {
      throw explained(file, error);
    }
  }

  /** What `convert` makes of each record of a block. */
  *recordsIn<T>(
    { bytes, count }: { bytes: Buffer; count: number },
    convert: (record: Decoded) => T,
  ): Iterable<T> {
    try {
      for (const record of this.decoder.recordsIn(bytes, count)) yield convert(record);
    } catch (error) {
      throw explained(this.#file, new Damage(`it is damaged (${(error as Error).message})`));
    }
  }

  #decoderFor({ address }: InputFile, schema: string): RecordDecoder {
    try {
      return new RecordDecoder(JSON.parse(schema));
    } catch (error) {
      const { name, message } = error as Error;
      const detail = name === "Error" ? ` (${message.slice(0, 100)})` : "";
      throw new InputError(corrupt(`${address} is not valid Avro`, `its schema cannot be read${detail}`));
    }
  }
}

function explained({ address }: InputFile, error: unknown): unknown {
  if (error instanceof Unsupported) return new InputError(`${address} ${error.message}.`);
  if (error instanceof Damage) return new InputError(corrupt(`${address} is not valid Avro`, error.message));
  return error;
}

async function readMetadata(reader: ByteReader): Promise<Map<string, string>> {
  const metadata = new Map<string, string>();
  for (let count = await readLong(reader); count !== 0; count = await readLong(reader)) {
    // A negative count is followed by the entries' size.
    if (count < 0) await readLong(reader);
    for (let entry = 0; entry < Math.abs(count); entry++) {
      metadata.set(String(await readBytes(reader)), String(await readBytes(reader)));
      if (metadata.size + entry > LIMITS.columns || reader.position > LIMITS.recordBytes)
        throw new Damage("it is damaged, as its header is impossibly long");
    }
  }
  return metadata;
}

/** Zigzag, seven bits to a byte. No count or length needs more than seven bytes. */
async function readLong(reader: ByteReader): Promise<number> {
  const bytes = await reader.peek(7);
  let [value, length] = [0, 0];
  do {
    if (length === 7) throw new Damage("it is damaged, as a length is impossible");
    value += (bytes[length] & 0x7f) * 128 ** length;
  } while (bytes[length++] >= 0x80);
  await reader.take(length);
  return value % 2 ? -(value + 1) / 2 : value / 2;
}

async function readBytes(reader: ByteReader): Promise<Buffer> {
  const length = await readLong(reader);
  if (length < 0) throw new Damage("it is damaged, as a length is impossible");
  if (length > LIMITS.recordBytes) throw new Unsupported(TOO_LONG);
  return reader.take(length);
}

/** Goes on to just after the next marker, or else to `end` or beyond. */
async function skipPast(marker: Buffer, reader: ByteReader, end: number): Promise<void> {
  while (reader.position < end) {
    const held = await reader.peek(2 * marker.length);
    const at = held.indexOf(marker);
    const isLast = held.length < 2 * marker.length;
    await reader.take(at >= 0 ? at + marker.length : isLast ? held.length : held.length - marker.length);
    if (at >= 0 || isLast) return;
  }
}

function inflate(stored: Buffer): Buffer {
  try {
    return inflateRawSync(stored, { maxOutputLength: LIMITS.recordBytes });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code === "ERR_BUFFER_TOO_LARGE"
      ? new Unsupported(TOO_LONG)
      : new Damage(`it is damaged (${message})`);
  }
}

/** Raw Snappy, and then the CRC-32 of the content. */
function expandSnappy(stored: Buffer): Buffer {
  if (stored.length <= 4) throw new Damage("it is damaged, as a block is too short");
  const content = expand(stored.subarray(0, -4), LIMITS.recordBytes);
  if (crc32(content) !== stored.readUInt32BE(stored.length - 4)) throw new Damage(BAD_CHECKSUM);
  return Buffer.from(content.buffer);
}

async function decodeWith(compression: "zstd" | "bzip2", stored: Buffer): Promise<Buffer> {
  const { decode } = await CODECS[compression]();
  async function* whole(): Chunks {
    yield stored;
  }
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of bytesIn(decode(whole(), 0))) {
    length += piece.length;
    if (length > LIMITS.recordBytes) throw new Unsupported(TOO_LONG);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}
