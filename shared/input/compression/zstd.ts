// Zstandard (RFC 8878). fzstd decodes the blocks. The frames are walked here, so that memory stays at
// one block, a file that stops early is noticed, and checksums are checked.
import { Decompress } from "fzstd";
import { kernelPool } from "../../base/wasm.ts";
import { BAD_CHECKSUM, ByteReader, type Chunks, Damage, decoding, Unsupported } from "./bytes.ts";
import { type Codec, offsetsOf, type Pieces } from "./codec.ts";

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_BLOCK = 1;
const LARGEST_BLOCK = 2 ** 17;
/** As much as the zstd command itself allows without being asked. */
const LARGEST_WINDOW = 2 ** 27;

/** What zstd calls blocks depend on those before them. Only a frame stands alone. */
export const zstd: Codec = {
  decode,
  candidates: (bytes) => offsetsOf(Buffer.from("28b52ffd", "hex"), bytes),
};

async function* decode(stored: Chunks, from: number): Pieces {
  const reader = new ByteReader(stored, from);
  const checksum = new Checksum();
  while (await reader.hasMore()) {
    const block = reader.position;
    const magic = await reader.take(4);
    if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC)
      await reader.skip((await reader.take(4)).readUInt32LE());
    else if (magic.readUInt32LE() === FRAME_MAGIC)
      for await (const bytes of decodeFrame(reader, magic, checksum)) yield { block, bytes };
    else throw new Damage("it is damaged, as a frame does not start as one should");
  }
  checksum.release();
}

async function* decodeFrame(reader: ByteReader, magic: Buffer, checksum: Checksum): Chunks {
  const { bytes, hasChecksum } = await readHeader(reader);
  const decoded: Uint8Array[] = [];
  const decoder = new Decompress((block) => decoded.push(block));
  checksum.reset();
  let pending = [magic, bytes];
  for (let isLast = false; !isLast; pending = []) {
    const header = await reader.take(3);
    const size = header.readUIntLE(0, 3) >>> 3;
    if (size > LARGEST_BLOCK) throw new Damage("it is damaged, as a block is impossibly long");
    isLast = (header[0] & 1) === 1;
    const body = await reader.take(((header[0] >> 1) & 3) === RUN_BLOCK ? 1 : size);
    const trailer = await reader.take(isLast && hasChecksum ? 4 : 0);
    const input = new Uint8Array(Buffer.concat([...pending, header, body, trailer]));
    decoding(() => decoder.push(input, isLast));
    const blocks = decoded.splice(0);
    if (hasChecksum) for (const block of blocks) checksum.update(block);
    if (trailer.length > 0 && checksum.digest() !== trailer.readInt32LE()) throw new Damage(BAD_CHECKSUM);
    yield* blocks;
  }
}

async function readHeader(reader: ByteReader): Promise<{ bytes: Buffer; hasChecksum: boolean }> {
  const [flags = 0] = await reader.peek(1);
  const isOneSegment = (flags & 0x20) !== 0;
  const sizeBytes = [Number(isOneSegment), 2, 4, 8][flags >> 6];
  if ((flags & 3) !== 0) throw new Unsupported("needs a zstd dictionary. Compress it again without one");
  const bytes = await reader.take(1 + Number(!isOneSegment) + sizeBytes);
  const window = isOneSegment ? bytes.readUIntLE(1, Math.min(6, sizeBytes)) : 2 ** (10 + (bytes[1] >> 3));
  if (window > LARGEST_WINDOW) {
    throw new Unsupported(
      `needs a zstd window of more than ${LARGEST_WINDOW / 2 ** 20} MB, which is the limit. Compress it again without --long`,
    );
  }
  return { bytes, hasChecksum: (flags & 4) !== 0 };
}

interface HashFunctions {
  reset(state: number): void;
  update(state: number, start: number, length: number): void;
  digest(state: number, start: number, length: number): number;
}

const STRIPE = 32;

const kernels = kernelPool<HashFunctions>("xxhash");

class Checksum {
  readonly #kernel = kernels.borrow();
  readonly #state: number;
  readonly #input: number;
  /** Bytes that are short of a whole stripe, and wait at the start of the input. */
  #waiting = 0;

  constructor() {
    [this.#state, this.#input] = this.#kernel.layOut(40, STRIPE + LARGEST_BLOCK);
  }

  release(): void {
    this.#kernel.release();
  }

  reset(): void {
    this.#kernel.call.reset(this.#state);
    this.#waiting = 0;
  }

  update(block: Uint8Array): void {
    if (block.length > LARGEST_BLOCK) throw new Damage("it is damaged, as a block is impossibly long");
    const input = new Uint8Array(this.#kernel.buffer(), this.#input);
    input.set(block, this.#waiting);
    const length = this.#waiting + block.length;
    this.#waiting = length % STRIPE;
    this.#kernel.call.update(this.#state, this.#input, length - this.#waiting);
    input.copyWithin(0, length - this.#waiting, length);
  }

  digest(): number {
    return this.#kernel.call.digest(this.#state, this.#input, this.#waiting);
  }
}
