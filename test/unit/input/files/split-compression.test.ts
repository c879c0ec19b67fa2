// One compressed file, read by many tasks. SHOAL_FUZZ_RUNS sets how many seeds each codec is tried with.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { seedFor, uniform } from "../../../../shared/base/random.ts";
import { describeWithProgram, installedOf } from "../../../support/needs.ts";
import { syntheticCsv } from "../../../support/tables.ts";
import { predict, read, refusal, train } from "../reading.ts";
import { compressWith, framedSnappy, hadoopSnappy, inPieces } from "../writers.ts";

const RUNS = Number(process.env.SHOAL_FUZZ_RUNS ?? 4);
const joinedBy = (compress: (piece: Buffer) => Buffer) => (text: string, size: number) =>
  Buffer.concat(inPieces(text, size).map(compress));

/** Each makes blocks of `size` bytes of text. */
const PACKERS: Record<string, (text: string, size: number) => Buffer> = {
  gzip: joinedBy((piece) => gzipSync(piece)),
  snappy: (text, size) => framedSnappy(text, size),
  "hadoop-snappy": (text, size) => hadoopSnappy(text, size + (size % 2)),
  ...Object.fromEntries(
    installedOf("bzip2", "zstd").map((name) => [name, joinedBy((piece) => compressWith(name, piece))]),
  ),
};

type Below = (limit: number) => number;

function drawsFrom(seed: number): Below {
  let draws = 0;
  return (limit) => Math.floor(uniform(seed, draws++) * limit);
}

/** Quoted lines that pass for records, and now and then a cell that is longer than a block. */
function trickyCell(below: Below) {
  if (below(200) === 0) return `"${"1,a,x\n".repeat(below(3000))}"`;
  return [`"two\n1,a,x\nlines"`, `"a ""b"", c"`, "é".repeat(below(60)), "plain".repeat(below(30))][below(4)];
}

const FORMATS: Record<string, (below: Below) => { head: string; line(row: number): string; foot?: string }> =
  {
    csv: (below) => ({
      head: "\ufeffn,note,y\n",
      line: (row) => `${row},${trickyCell(below)},${"xz"[below(2)]}`,
      foot: below(2) ? "\n0,last,x\n\nSource: the lab" : undefined,
    }),
    jsonl: (below) => ({
      head: "",
      line: (row) => JSON.stringify({ n: row, note: trickyCell(below), y: "xz"[below(2)] }),
    }),
    libsvm: (below) => ({
      head: "",
      line: (row) => `${below(2)} 1:${row} ${2 + below(5)}:1${"\n".repeat(below(2))}`,
    }),
    arff: (below) => ({
      head: `${"% a note\n".repeat(below(2000))}@relation r\n@attribute n real\n@attribute y {x,z}\n@data\n`,
      line: (row) => `${row},${"xz"[below(2)]}`,
    }),
  };

function tableFrom(below: Below, format: string) {
  const { head, line, foot = "\n".repeat(below(2)) } = FORMATS[format](below);
  const text =
    head +
    range(format === "csv" ? 2500 : 300)
      .map(line)
      .join("\n") +
    foot;
  return text.replaceAll("\n", ["\n", "\r\n"][below(2)]);
}

const seenIn = ({ table, warnings }) => ({ table, warnings });
const readsOf = ({ timeline }) => timeline.filter(({ label }) => label === "read");
const shardsOf = ({ dataset }) => dataset.partitions.length;

/** 170 kB, of which only the last 64 kB must go to one task. */
const CSV = syntheticCsv(8000);

describe.each(Object.entries(PACKERS))("%s", (codec, pack) => {
  it("gives the plain file's rows and warnings, whatever the sizes of blocks and partitions", async () => {
    for (const run of range(RUNS)) {
      const below = drawsFrom(seedFor(1, codec, run));
      const text = tableFrom(below, Object.keys(FORMATS)[run % 4]);
      const packed = pack(text, Math.min(2 ** 16, Math.ceil(text.length / (2 + below(20)))));
      const partitionSize = Math.ceil(Math.min(text.length, 5 * packed.length) / (3 + below(30)));
      const types = text.includes("plain") ? { note: "categorical" as const } : {};
      const [split, plain] = [await read(packed, { partitionSize, types }), await read(text, { types })];
      expect(readsOf(split)[0].partitions, `run ${run}`).toBeGreaterThan(1);
      expect(seenIn(split), `run ${run}`).toEqual(seenIn(plain));
    }
  });

  const packed = pack(CSV, 15_000);
  const inSix = { partitionSize: Math.ceil(CSV.length / 5.5) };

  it("is read once, by tasks that share it, into the plain file's model and predictions", async () => {
    const [split, plain] = [await train(packed, inSix), await train(CSV)];
    expect(readsOf(split)).toMatchObject([{ mappers: 6 }]);
    expect(shardsOf(await read(packed, inSix))).toBeGreaterThan(3);
    expect(split.bytes).toEqual(plain.bytes);
    const keep = ["size"];
    expect((await predict(plain.stored, packed, { ...inSix, keep })).csv).toBe(
      (await predict(plain.stored, CSV, { keep })).csv,
    );
  });

  it("names the line of a bad row", async () => {
    const lines = CSV.split("\n").with(4320, "1,2").join("\n");
    await expect(read(pack(lines, 15_000), inSix)).rejects.toMatchObject(
      refusal(/^data, line 4321: the row has 2/),
    );
  });

  it("is refused if it is cut short, even when bad rows are skipped", async () => {
    await expect(
      read(packed.subarray(0, -3), { ...inSix, format: { badRows: "skip" } }),
    ).rejects.toMatchObject(refusal(new RegExp(`^data is not valid ${codec}: it is truncated`)));
  });
});

// The head of a file is decoded before it is cut, so damage is put past that.
const LONG_CSV = syntheticCsv(40_000);

it.each(Object.keys(PACKERS).filter((codec) => codec !== "hadoop-snappy"))(
  "refuses %s with a bit changed, whichever task has it",
  async (codec) => {
    const packed = PACKERS[codec](LONG_CSV, 60_000);
    for (const share of [0.55, 0.7, 0.99]) {
      const damaged = Buffer.from(packed);
      damaged[Math.floor(share * packed.length)] ^= 0x10;
      const reading = read(damaged, { partitionSize: packed.length, format: { badRows: "skip" } });
      await expect(reading).rejects.toMatchObject(refusal(new RegExp(`^data is not valid ${codec}`)));
    }
  },
);

describeWithProgram("bzip2", "one bzip2 stream", () => {
  const packed = () => compressWith("bzip2", LONG_CSV, "-1");

  it("is split at blocks that start at any bit", async () => {
    const split = await read(packed(), { partitionSize: Math.ceil(LONG_CSV.length / 4.5) });
    expect(readsOf(split)).toMatchObject([{ mappers: 5 }]);
    expect(shardsOf(split)).toBeGreaterThanOrEqual(5);
    expect(split.table).toEqual((await read(LONG_CSV)).table);
  });

  it("has its closing checksum checked, though no task sees all of its blocks", async () => {
    const damaged = packed();
    damaged[damaged.length - 2] ^= 1;
    await expect(read(damaged, { partitionSize: damaged.length })).rejects.toMatchObject(
      refusal(/^data is not valid bzip2: it is damaged, as a checksum does not match/),
    );
  });
});

describe("gzip", () => {
  it("of one member is left to one task", async () => {
    expect(readsOf(await read(gzipSync(CSV), { partitionSize: 5000 }))).toMatchObject([{ partitions: 1 }]);
  });

  it("may have padding, empty members and names between its members", async () => {
    const [named, empty] = [Buffer.from("1f8b081c000000000003020042436100626300", "hex"), gzipSync("")];
    const members = inPieces(CSV, 9000).flatMap((piece) => [
      named,
      gzipSync(piece).subarray(10),
      Buffer.alloc(700),
      empty,
    ]);
    const split = await read(Buffer.concat(members), { partitionSize: 40_000 });
    expect(readsOf(split)).toHaveLength(1);
    expect(split.table).toEqual((await read(CSV)).table);
  });

  it("is not misread where a sound member lies, as data, inside another", async () => {
    const decoy = gzipSync("2,b,z\n".repeat(300_000));
    const cell = Buffer.from(decoy.toString("latin1").replaceAll('"', '""'), "latin1");
    const rows = (count: number) => Buffer.from("1,a,x\n3,c,z\n".repeat(count));
    expect(cell).toEqual(decoy);
    const parts = [
      Buffer.from("n,note,y\n"),
      rows(3000),
      Buffer.from('5,"'),
      cell,
      Buffer.from('",x\n'),
      rows(9000),
    ];
    const text = Buffer.concat(parts);
    const options = { format: { badRows: "skip" }, ignore: ["note"] } as const;
    const split = await read(gzipSync(text, { level: 0 }), { ...options, partitionSize: 150_000 });
    expect(readsOf(split).length).toBeGreaterThan(1);
    expect(split.table).toEqual((await read(text, options)).table);
  });

  it("is split in a folder too, beside parts that cannot be", async () => {
    const parts = { "a.csv": CSV, "b.csv.gz": PACKERS.gzip(CSV, 9000), "c.csv.gz": gzipSync(CSV) };
    const split = await read(parts, { partitionSize: 60_000 });
    expect(readsOf(split)).toHaveLength(1);
    expect(split.table).toEqual((await read({ a: CSV, b: CSV, c: CSV })).table);
  });
});
