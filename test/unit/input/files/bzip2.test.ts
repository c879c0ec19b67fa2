// The kernel, against the bzip2 program.
import { expect, it } from "vitest";
import { seedFor, uniform } from "../../../../shared/base/random.ts";
import { Damage } from "../../../../shared/input/compression/bytes.ts";
import { bzip2 } from "../../../../shared/input/compression/bzip2.ts";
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
