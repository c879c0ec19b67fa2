// bzip2: its streams and the blocks in them. kernels/bzip2.as.ts undoes a block.

import { range } from "../../base/arrays.ts";
import { type Kernel, kernelPool } from "../../base/wasm.ts";
import { BAD_CHECKSUM, ByteReader, type Chunks, CUT_SHORT, Damage } from "./bytes.ts";
import { toggleRandomisation } from "./bzip2-randomised.ts";
import { type Codec, joinChecksums, NO_CHECKSUMS, offsetsOf, type Pieces } from "./codec.ts";

const BLOCK_MAGIC = 0x314159_265359n;
const END_MAGIC = 0x177245_385090n;
/** A magic number and a CRC. */
const HEADER_BYTES = 10;
const MOST_SYMBOLS = 900_000;
/** No block is longer, even if each of its symbols has the longest code. One of text is seldom half the usual. */
const LONGEST_BLOCK = 2.5 * 2 ** 20;
const USUAL_BLOCK = 2 ** 19;
/** Five bytes stand for a run of up to 259. */
const LONGEST_CONTENT = (MOST_SYMBOLS / 5) * 259;
/** The kernel may read or write this far past the end of a region. */
const SLACK = 256;
const DAMAGED = "it is damaged";

export const bzip2: Codec = { decode, candidates };

/** Whichever bit of a byte the magic number starts at, it fills the five bytes after that one. */
function candidates(bytes: Buffer): number[] {
  const places = range(8).flatMap((bit) => {
    const shifted = Buffer.alloc(8);
    shifted.writeBigUInt64BE(BLOCK_MAGIC << BigInt(16 - bit));
    return [...offsetsOf(shifted.subarray(1, 6), bytes.subarray(1))].map((at) => at + bit / 8);
  });
  return places.sort((a, b) => a - b);
}

/** With `onlyMeasures`, a block that has been seen before comes as so many zeros. That is most of a vast file. */
async function* decode(stored: Chunks, from: number, onlyMeasures = false): Pieces {
  const reader = new ByteReader(stored, Math.floor(from));
  const lengthsByCrc = onlyMeasures ? new Map<number, number>() : undefined;
  if (from > 0) yield* decodeBlocks(reader, 8 * (from % 1), lengthsByCrc);
  while (await reader.hasMore()) {
    if (!/^BZh[1-9]$/.test((await reader.take(4)).toString("latin1"))) throw new Damage(DAMAGED);
    let checksums = NO_CHECKSUMS;
    for await (const piece of decodeBlocks(reader, 0, lengthsByCrc)) {
      checksums = joinChecksums(checksums, { blocks: 1, total: piece.checksum ?? 0 });
      yield piece;
    }
    if (checksums.total !== 0) throw new Damage(BAD_CHECKSUM);
  }
}

/** Up to the end of the stream. The first starts at this bit of the reader's next byte. */
async function* decodeBlocks(reader: ByteReader, firstBit: number, lengths?: Map<number, number>): Pieces {
  let bit = firstBit;
  let header = await peekHeader(reader, bit);
  if (header.isEnd && header.crc !== 0) throw new Damage(BAD_CHECKSUM);
  while (!header.isEnd) {
    const { crc } = header;
    const block = reader.position + bit / 8;
    const { bytes, endBit } = await peekBlock(reader, bit, crc, lengths?.get(crc));
    lengths?.set(crc, bytes.length);
    await reader.take(endBit >>> 3);
    bit = endBit & 7;
    header = await peekHeader(reader, bit);
    yield { block, bytes, checksum: header.isEnd ? crc ^ header.crc : crc };
  }
  await reader.take(HEADER_BYTES + Math.sign(bit));
}

async function peekHeader(reader: ByteReader, bit: number): Promise<{ isEnd: boolean; crc: number }> {
  const length = HEADER_BYTES + Math.sign(bit);
  const held = await reader.peek(length);
  if (held.length < length) throw new Damage(CUT_SHORT);
  const bits = BigInt(`0x${held.toString("hex", 0, length)}`) >> BigInt(-bit & 7);
  const magic = BigInt.asUintN(48, bits >> 32n);
  if (magic !== BLOCK_MAGIC && magic !== END_MAGIC) throw new Damage(DAMAGED);
  return { isEnd: magic === END_MAGIC, crc: Number(BigInt.asIntN(32, bits)) };
}

interface DecodedBlock {
  bytes: Uint8Array;
  /** Counted from the reader's next byte. */
  endBit: number;
}

/** Nothing says how long a block is, so it is tried with a little of the file before more is fetched. */
async function peekBlock(
  reader: ByteReader,
  bit: number,
  crc: number,
  knownLength?: number,
): Promise<DecodedBlock> {
  for (const length of [USUAL_BLOCK, LONGEST_BLOCK]) {
    const stored = (await reader.peek(length)).subarray(0, length);
    const kernel = kernels.borrow();
    const block = decodeBlock(kernel, stored, bit + 8 * HEADER_BYTES, crc, knownLength);
    kernel.release();
    if (block) return block;
  }
  throw new Damage(CUT_SHORT);
}

interface BlockFunctions {
  prepare(): void;
  readSymbols(stored: number, firstBit: number, endBit: number, symbols: number): number;
  bitReached(): number;
  unsort(symbols: number, count: number, links: number, strands: number): void;
  expandRuns(symbols: number, count: number, content: number): number;
  checksumOf(content: number, length: number): number;
}

const kernels = kernelPool<BlockFunctions>("bzip2");

/** `undefined` if the block goes on past `stored`. */
function decodeBlock(
  { call, buffer, layOut, isLoaded }: Kernel<BlockFunctions>,
  stored: Uint8Array,
  firstBit: number,
  crc: number,
  knownLength?: number,
): DecodedBlock | undefined {
  // Pages that are never touched cost nothing.
  const [input, symbols, links, content] = layOut(
    ...[LONGEST_BLOCK, MOST_SYMBOLS, 4 * MOST_SYMBOLS, LONGEST_CONTENT].map((bytes) => bytes + SLACK),
  );
  if (!isLoaded) call.prepare();
  const memory = new Uint8Array(buffer());
  memory.set(stored, input);
  memory.fill(0, input + stored.length, input + stored.length + SLACK);
  const count = call.readSymbols(input, firstBit, 8 * stored.length, symbols);
  const endBit = call.bitReached();
  if (endBit > 8 * stored.length) return undefined;
  if (count === 0) throw new Damage(DAMAGED);
  if (knownLength) return { bytes: new Uint8Array(knownLength), endBit };

  call.unsort(symbols, count, links, content);
  if (stored[firstBit >> 3] & (0x80 >> (firstBit & 7)))
    toggleRandomisation(memory.subarray(symbols, symbols + count));
  const length = call.expandRuns(symbols, count, content);
  if (call.checksumOf(content, length) !== crc) throw new Damage(BAD_CHECKSUM);
  return { bytes: memory.slice(content, content + length), endBit };
}
