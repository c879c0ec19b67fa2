// DELTA_BINARY_PACKED: blocks of differences between neighbours, each bit-packed above its least.
import { Damage } from "../../../compression/bytes.ts";
import { IMPOSSIBLE_WIDTH, type NumberReader } from "./number-reader.ts";

/** Reads `count` integers, each as one word or as its low and its high word. Sums wrap round, as the writer's did. */
export function readDeltas(reader: NumberReader, count: number, words: 1 | 2): Int32Array {
  const [blockLength, miniblocks, total] = [reader.varint(), reader.varint(), reader.varint()];
  const miniblockLength = blockLength / miniblocks;
  if (total !== count || !(miniblockLength > 0 && miniblockLength % 8 === 0))
    throw new Damage("a page has impossible blocks of deltas");
  const integers = new Int32Array(count * words);
  integers.set(reader.signedVarint64().slice(0, Math.min(words, integers.length)));
  for (let done = 1; done < count; ) {
    const least = reader.signedVarint64();
    // The widths of miniblocks that are not needed may be anything.
    for (const width of reader.take(miniblocks)) {
      if (done === count) break;
      if (width > 64) throw new Damage(IMPOSSIBLE_WIDTH);
      const end = Math.min(count, done + miniblockLength);
      const packed = reader.take(Math.ceil(((end - done) * width) / 8));
      reader.skip((miniblockLength * width) / 8 - packed.length);
      addDeltas(packed, width, least, integers.subarray((done - 1) * words, end * words), words);
      done = end;
    }
  }
  return integers;
}

/** `integers` opens with the one that the first delta is added to. */
function addDeltas(
  packed: Uint8Array,
  width: number,
  least: number[],
  integers: Int32Array,
  words: number,
): void {
  const [lowWidth, highWidth] = [Math.min(width, 32), Math.max(0, width - 32)];
  const [leastLow, leastHigh] = least;
  for (let at = words, bit = 0; at < integers.length; at += words, bit += width) {
    const low = (integers[at - words] >>> 0) + leastLow + (bitsAt(packed, bit, lowWidth) >>> 0);
    integers[at] = low;
    if (words === 2)
      integers[at + 1] =
        integers[at - 1] + leastHigh + bitsAt(packed, bit + 32, highWidth) + Math.floor(low / 2 ** 32);
  }
}

/** Up to 32 bits, lowest first. */
function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  if (width === 0) return 0;
  let at = bit >>> 3;
  let value = bytes[at] >> (bit & 7);
  for (let taken = 8 - (bit & 7); taken < width; taken += 8) value |= bytes[++at] << taken;
  return value & (-1 >>> (32 - width));
}
