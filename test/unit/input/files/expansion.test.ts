import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { bytesIn } from "../../../../shared/input/compression/codec.ts";
import { decompress } from "../../../../shared/input/compression/compression.ts";
import type { Compression } from "../../../../shared/input/compression/detection.ts";
import { describeWithProgram, installedOf } from "../../../support/needs.ts";
import { read, refusal } from "../reading.ts";
import { compressWith } from "../writers.ts";

const lines = Buffer.alloc(2 ** 23, "\n");
const MEMBERS: [Compression, Buffer][] = [["gzip", gzipSync(lines)]];
if (installedOf("bzip2").length > 0) MEMBERS.push(["bzip2", compressWith("bzip2", lines)]);

describe.each(MEMBERS)("%s that expands a thousandfold", (compression, member) => {
  function contentOf(members: number) {
    async function* chunks() {
      for (let i = 0; i < members; i++) yield member;
    }
    return bytesIn(decompress({ address: "t", compression, size: member.length, chunks }));
  }

  it("is refused past the limit before much of it is handed on to be parsed", async () => {
    let handedOn = 0;
    const drain = async () => {
      for await (const { length } of contentOf(129)) handedOn += length;
    };
    await expect(drain()).rejects.toMatchObject(refusal(/^t expands to more than 1024 MB/));
    expect(handedOn).toBeLessThanOrEqual(2 * lines.length);
  });

  it("is handed on whole within it", async () => {
    const chunks: Uint8Array[] = [];
    for await (const chunk of contentOf(4)) chunks.push(chunk);
    expect(Buffer.concat(chunks).equals(Buffer.alloc(4 * lines.length, "\n"))).toBe(true);
  });
});

describeWithProgram("bzip2", "a bzip2 file in spans", () => {
  it("refuses a file past the limit, though each of its spans is within it", async () => {
    const rows = compressWith("bzip2", "1,x\n2,z\n".repeat(2 ** 15));
    const blank = compressWith("bzip2", lines);
    // Its start is ordinary, so it is the tasks that must find out.
    const file = Buffer.concat([...Array(60).fill(rows), ...Array(200).fill(blank)]);
    await expect(read(file, { partitionSize: 25 * file.length })).rejects.toMatchObject(
      refusal(/^data expands to more than 1024 MB/),
    );
  });
});
