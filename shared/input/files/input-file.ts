// One file of an input, pinned to a version, seen through its archive, its compression and its encoding.
import { InputError } from "../../base/errors.ts";
import type { ObjectStore } from "../../store/store.ts";
import type { SeekablePacked } from "../compression/block-search.ts";
import type { Chunks } from "../compression/bytes.ts";
import { bytesIn } from "../compression/codec.ts";
import { decompress } from "../compression/compression.ts";
import { type Compression, detectCompression } from "../compression/detection.ts";
import { LIMITS } from "../limits.ts";
import { detectUtf16, toUtf8 } from "./encoding.ts";
import type { Part } from "./part.ts";
import { readEntry, type ZipEntry } from "./zip-entry.ts";

/** The first bytes of a file's content. */
export interface Head {
  bytes: Buffer;
  isWhole: boolean;
}

export type Coding = Pick<InputFile, "compression" | "encoding">;

export const HEAD_BYTES = 2 ** 18;
export const LARGEST_READ = 17 * 2 ** 20;
/** Reading past the end of a range, to finish a record, starts with this much. */
const OVERSHOOT = 2 ** 16;

export class InputFile {
  readonly address: string;
  readonly size: number;
  compression?: Compression;
  /** Set when the content must be turned into UTF-8 before it is read. */
  encoding?: string;
  readonly #version: string;
  readonly #store: ObjectStore;
  readonly #zipped?: { archive: InputFile; entry: ZipEntry };
  #opening: Uint8Array = new Uint8Array();
  #unpacked?: Promise<Uint8Array>;
  #head?: Head;

  /** A file whose compression and encoding are known. For any other, see `open`. */
  constructor({ address, size, version, zipped }: Part, store: ObjectStore, coding: Coding = {}) {
    this.compression = coding.compression;
    this.encoding = coding.encoding;
    this.address = address;
    this.size = size;
    this.#version = version;
    this.#store = store;
    this.#zipped = zipped && { archive: new InputFile(zipped.archive, store), entry: zipped.entry };
  }

  static async open(info: Part, store: ObjectStore, statedEncoding?: string): Promise<InputFile> {
    const file = new InputFile(info, store);
    file.#opening = await file.opening(HEAD_BYTES);
    file.compression = detectCompression(file.#opening);
    const encoding = detectUtf16((await file.head()).bytes, info.address) ?? statedEncoding;
    if (encoding && !/^utf-?8$/i.test(encoding) && !isContainer(file.#opening)) {
      file.encoding = encoding;
      file.#head = undefined;
    }
    return file;
  }

  /** Whether an offset in the content is the same offset in the file. */
  get isSeekable(): boolean {
    return !this.compression && !this.encoding && !this.#zipped;
  }

  /** Set if the content can be decoded from any of the file's blocks. */
  get blocks(): SeekablePacked | undefined {
    const { address, compression, size } = this;
    if (!compression || this.encoding || this.#zipped) return undefined;
    const chunks = (start: number, end: number): Chunks =>
      start === 0 && end >= size ? this.#storedInSteps() : this.stored(start, end);
    return { address, compression, size, chunks, read: (start, end) => this.read(start, end) };
  }

  /** The first bytes as they are stored, with no more of an archive unpacked than that takes. */
  opening(length: number): Promise<Uint8Array> {
    return this.#zipped ? gather(this.#storedInSteps(), length) : this.read(0, length);
  }

  /** Bytes [start, end) as they are stored. They must not be changed. */
  async read(start: number, end: number, into?: Uint8Array): Promise<Uint8Array> {
    const range = { start, end: Math.min(end, this.size) };
    if (range.end <= Math.max(start, this.#opening.length)) return this.#opening.subarray(start, range.end);
    if (this.#zipped) {
      this.#unpacked ??= this.#unpack();
      return (await this.#unpacked).subarray(start, range.end);
    }
    try {
      return await this.#store.get(this.address, { range, version: this.#version, into });
    } catch (error) {
      if (!["ConflictError", "NotFoundError"].includes((error as Error).name)) throw error;
      throw new InputError(`${this.address} changed during the run. Run again once it is complete.`);
    }
  }

  /**
   * The stored bytes from `start` on. Past `expectedEnd` the reads start small, as little is likely needed.
   * The first chunk may be in `scratch`.
   */
  async *stored(start: number, expectedEnd: number, scratch?: Uint8Array): Chunks {
    for (let at = start, overshoot = OVERSHOOT; at < this.size; ) {
      const left = Math.max(0, expectedEnd - at);
      const length = Math.min(left + overshoot, LARGEST_READ);
      yield await this.read(at, at + length, at === start ? scratch : undefined);
      at += length;
      if (left === 0) overshoot *= 4;
    }
  }

  /** The whole content, decompressed and in UTF-8. */
  content(): Chunks {
    const chunks = (): Chunks => this.#storedInSteps();
    const { address, compression } = this;
    const size = this.#zipped?.entry.storedSize ?? this.size;
    const plain = compression ? bytesIn(decompress({ address, compression, size, chunks })) : chunks();
    return this.encoding ? toUtf8(plain, this.encoding) : plain;
  }

  /** At least `length` bytes of the content, if there are so many. */
  async head(length = HEAD_BYTES): Promise<Head> {
    if (this.#head && (this.#head.isWhole || this.#head.bytes.length >= length)) return this.#head;
    const bytes = await gather(this.content(), length);
    this.#head = { bytes, isWhole: bytes.length < length };
    return this.#head;
  }

  /** Ever larger reads, so that looking at the head costs no more than the head. */
  async *#storedInSteps(): Chunks {
    if (this.#zipped) return yield* readEntry(this.#zipped.archive, this.#zipped.entry);
    for (let at = 0, length = HEAD_BYTES; at < this.size; length = Math.min(4 * length, LARGEST_READ / 2)) {
      yield await this.read(at, at + length);
      at += length;
    }
  }

  /** An entry of an archive can only be read from its start, so a format that jumps about needs all of it. */
  #unpack(): Promise<Uint8Array> {
    if (this.size <= LIMITS.unpackedBytes) return gather(this.#storedInSteps(), Infinity);
    throw new InputError(
      `${this.address} is over ${LIMITS.unpackedBytes / 2 ** 20} MB, the limit for such a file inside a zip archive. Unpack it.`,
    );
  }
}

/** The first `length` bytes, or as many as there are. */
async function gather(stream: Chunks, length: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let filled = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    filled += chunk.length;
    if (filled >= length) break;
  }
  return Buffer.concat(chunks, Math.min(filled, length));
}

function isContainer(opening: Uint8Array): boolean {
  return ["PAR1", "PK\x03\x04", "Obj\x01"].includes(Buffer.from(opening.subarray(0, 4)).toString("latin1"));
}
