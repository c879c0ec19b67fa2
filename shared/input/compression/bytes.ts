export type Chunks = AsyncIterable<Uint8Array>;

/** Corrupt compressed data. Its message completes "the file is not valid:". */
export class Damage extends Error {}

/** Valid data that cannot be decoded. Its message follows the file's address, and has the remedy. */
export class Unsupported extends Error {}

export const CUT_SHORT = "it is truncated";
export const BAD_CHECKSUM = "it is damaged, as a checksum does not match";

/** Runs a library's decoder, all of whose errors mean that the data is bad. */
export function decoding<T>(decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw new Damage(`it is damaged (${(error as Error).message})`);
  }
}

/** A stream of chunks, read by the byte. */
export class ByteReader {
  /** In the file, of the next byte. */
  position: number;
  readonly #chunks: AsyncIterator<Uint8Array>;
  #held: Buffer = Buffer.alloc(0);
  #isDone = false;

  constructor(chunks: Chunks, position = 0) {
    this.position = position;
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** What comes next: at least `length` bytes, unless the stream ends first. */
  async peek(length: number): Promise<Buffer> {
    const parts: Uint8Array[] = [this.#held];
    for (let filled = this.#held.length; filled < length && !this.#isDone; ) {
      const { value, done } = await this.#chunks.next();
      if (done) this.#isDone = true;
      else filled += parts[parts.push(value) - 1].length;
    }
    if (parts.length > 1) this.#held = Buffer.concat(parts);
    return this.#held;
  }

  async take(length: number): Promise<Buffer> {
    const held = await this.peek(length);
    if (held.length < length) throw new Damage(CUT_SHORT);
    this.#held = held.subarray(length);
    this.position += length;
    return held.subarray(0, length);
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0; left -= 2 ** 20) await this.take(Math.min(left, 2 ** 20));
  }

  async hasMore(): Promise<boolean> {
    return (await this.peek(1)).length > 0;
  }
}
