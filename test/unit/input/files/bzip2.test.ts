// The kernel, against the bzip2 program.
import { expect, it } from "vitest";
import { seedFor, uniform } from "../../../../shared/base/random.ts";
import { Damage } from "../../../../shared/input/compression/bytes.ts";
import { bzip2 } from "../../../../shared/input/compression/bzip2.ts";
import { toggleRandomisation } from "../../../../shared/input/compression/bzip2-randomised.ts";
import { describeWithProgram } from "../../../support/needs.ts";
import { compressWith, inPieces } from "../writers.ts";

const bytesOf = (length: number, byteAt: (at: number) => number) =>
  Buffer.from(new Uint8Array(length).map((_, at) => byteAt(at)));
const runsOf = (lengths: number[]) => Buffer.concat(lengths.map((length, i) => Buffer.alloc(length, i % 3)));

const CONTENTS = {
  nothing: Buffer.of(),
  "one byte": Buffer.of(7),
  "noise, in the longest blocks": bytesOf(1_000_000, (at) => 256 * uniform(1, at)),
  "rare bytes, with long codes": bytesOf(200_000, (at) => -4 * Math.log2(uniform(2, at))),
  "runs of every length": runsOf(Array.from({ length: 600 }, (_, length) => length)),
  "a run at the very end": runsOf([20, 4]),
  "text that repeats exactly": Buffer.from("abc".repeat(5000)),
  "the most that a block can hold": Buffer.alloc(46_000_000),
};

async function decoded(stored: Buffer) {
  async function* chunks() {
    yield* inPieces(stored, 100_000);
  }
  const pieces: Uint8Array[] = [];
  for await (const { bytes } of bzip2.decode(chunks(), 0)) pieces.push(bytes);
  return Buffer.concat(pieces);
}

describeWithProgram("bzip2", "the bzip2 decoder", () => {
  it.each(Object.entries(CONTENTS))("gives back %s", async (_, content) => {
    expect((await decoded(compressWith("bzip2", content))).equals(content)).toBe(true);
  });

  it("undoes a randomised block, as the program does", async () => {
    // It has no runs, so scrambling it is scrambling the block. It is long enough to use every gap.
    const content = bytesOf(400_000, (at) => 2 * (at % 101));
    const scrambled = Buffer.from(content);
    toggleRandomisation(scrambled);
    const [plain, stored] = [content, scrambled].map((bytes) => Buffer.from(compressWith("bzip2", bytes)));
    // The block's CRC and the stream's, which ends at any bit, must be the content's.
    const change = BigInt((plain.readUInt32BE(10) ^ stored.readUInt32BE(10)) >>> 0);
    const tail = stored.readBigUInt64BE(stored.length - 8);
    const crc = BigInt(stored.readUInt32BE(10));
    const padding = [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n].find((bits) => BigInt.asUintN(32, tail >> bits) === crc);
    stored.writeBigUInt64BE(tail ^ (change << padding), stored.length - 8);
    plain.copy(stored, 10, 10, 14);
    stored[14] |= 0x80;
    expect(compressWith("bzip2", stored, "-d").equals(content)).toBe(true);
    expect((await decoded(stored)).equals(content)).toBe(true);
  });

  it("gives the content or says that it is damaged, whichever byte is changed", async () => {
    const content = CONTENTS["rare bytes, with long codes"].subarray(0, 600);
    const sound = compressWith("bzip2", content);
    for (let change = 0; change < 4 * sound.length; change++) {
      const damaged = Buffer.from(sound);
      damaged[change >> 2] ^= seedFor(1, change);
      await decoded(damaged).then(
        (bytes) => expect(bytes.equals(content)).toBe(true),
        (error) => expect(error).toBeInstanceOf(Damage),
      );
    }
  });
});
