import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { toCsv } from "../../../support/tables.ts";
import { BODY, CLEAN, HEADER, predict, read, refusal, train, typedRows } from "../reading.ts";
import { parquet, xlsx, zip } from "../writers.ts";

const part = "x,y\n1,a\n2,b\n";
const records = [
  { x: 1, y: "a" },
  { x: 2, y: "b" },
];

describe("key=value folders", () => {
  it.each([undefined, 7])(
    "are columns before the file's own, in every format (partitions of %s)",
    async (partitionSize) => {
      const { rows, schema, warnings } = await read(
        {
          "year=2023/city=S%C3%A3o Paulo/a.csv": part,
          "year=2023/city=__HIVE_DEFAULT_PARTITION__/b.parquet": parquet(records),
          "year=2024/city=a%2Fb%3D100%25/c.xlsx": xlsx([["x", "y"], ...records.map(Object.values)]),
          "year=2024/city=x+y/d.json.gz": gzipSync(JSON.stringify(records)),
          "year=2025/e.zip": zip({ "city=Oslo/no header": "1,a\n2,b\n" }),
          "year=2026/f.csv": part,
        },
        { partitionSize },
      );
      expect({ target: schema.target, warnings }).toEqual({ target: "y", warnings: [] });
      expect(rows.filter((row) => row[3] === "b")).toEqual([
        [2023, "São Paulo", 2, "b"],
        [2023, null, 2, "b"],
        [2024, "a/b=100%", 2, "b"],
        [2024, "x+y", 2, "b"],
        [2025, "Oslo", 2, "b"],
        [2026, null, 2, "b"],
      ]);
    },
  );

  it("can be the target, or feed an expression", async () => {
    const parts = { "churned=0/a": part, "churned=1/a": part };
    expect((await read(parts, { target: "churned" })).dataset.classCounts).toEqual([2, 2]);
    expect((await read(parts, { where: "churned > 0" })).rows).toEqual([
      [1, 1, "a"],
      [1, 2, "b"],
    ]);
  });

  it("go beside the sparse features of LIBSVM", async () => {
    const rows = "1 1:1\n1 1:1\n";
    const { stored } = await train(
      { "k=p/a": rows, "k=q/a": rows.replace(/^1/gm, "0") },
      { algorithm: "logistic" },
    );
    const { lines } = await predict(stored, { "k=p/a": rows, "k=q/a": rows });
    expect(lines.map((line) => line[0])).toEqual(["1", "1", "0", "0"]);
  });

  it("give way to a column of the same name", async () => {
    expect((await read({ "X=7/a": part })).table).toEqual((await read(part)).table);
  });

  it("count in an input's own path only if they tell inputs apart, or are asked for", async () => {
    const parts = { "run=7/k=1/a": part, "run=7/k=2/a": part };
    const namesFor = async (options) => (await read(parts, options)).recipe.columns;
    expect(await namesFor({ input: "data/run=7/k=1" })).toEqual(["x", "y"]);
    expect(await namesFor({ input: ["data/run=7/k=1/a", "data/run=7/k=2/"] })).toEqual(["k", "x", "y"]);
    expect(await namesFor({ input: "data/run=7", target: "run" })).toEqual(["run", "k", "x", "y"]);
  });

  it("may be columns at prediction, or be absent with a warning", async () => {
    const { stored } = await train({ "k=p/a": "x,y\n1,a\n2,a\n", "k=q/a": "x,y\n1,b\n2,b\n" });
    const flat = await predict(stored, "k,x\nq,1\n,1\n");
    expect(flat).toMatchObject({ lines: [expect.stringMatching(/^b/), "a,0.5,0.5"] });
    expect((await predict(stored, { "k=q/new": "x\n1\n" }, { input: "data/k=q/new" })).lines).toEqual([
      flat.lines[0],
    ]);
    const lacking = await predict(stored, "x\n1\n");
    expect(lacking.lines).toEqual([flat.lines[1]]);
    expect(lacking.warnings).toContainEqual(
      expect.stringMatching(/^data has no column "k".*names of folders/),
    );
  });
});

describe("a folder", () => {
  const query = "0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b";

  it("has its exporters' side files passed over", async () => {
    const manifest = '{\n"entries": [{"url": "0000_part_00"}]\n}\n';
    const sideFiles = [
      "manifest",
      "sales_manifest",
      `${query}.csv.metadata`,
      `${query}-manifest.csv`,
      "out_$folder$",
      "_committed_1",
      "README.md",
      "~$book.xlsx",
    ];
    const parts = {
      ...Object.fromEntries(sideFiles.map((name) => [name, manifest])),
      "shipping-manifest.csv": CLEAN,
    };
    expect((await read(parts)).table).toEqual((await read(CLEAN)).table);
  });

  it("may not hold a part with none of the columns, at prediction either", async () => {
    const parts = { a: CLEAN, b: '{"entries": 3}\n' };
    const message = refusal(/^data\/b has none of the columns "size".*as in data\/a/);
    await expect(read(parts)).rejects.toMatchObject(message);
    await expect(predict((await train(CLEAN)).stored, parts)).rejects.toMatchObject(message);
  });

  it.each([
    ["Hudi", ".hoodie/hoodie.properties", "data"],
    ["Hudi", "data/k=1/.hoodie_partition_metadata", "data/data/k=1"],
  ])("is refused as %s if it has %s", async (name, sign, input) => {
    const parts = { [sign]: "{}", "data/k=1/a.parquet": parquet(typedRows()) };
    await expect(read(parts, { input })).rejects.toMatchObject(refusal(new RegExp(`Apache ${name} table`)));
  });
});

describe("a zip archive", () => {
  const halves = [BODY.slice(0, 30), BODY.slice(30)].map((rows) => toCsv([HEADER, ...rows]));
  /** With one field of its only entry changed in the directory. */
  const amended = (offset: number, value: number, bytes = 2) => {
    const archive = zip({ "t.csv": CLEAN });
    archive.writeUIntLE(value, archive.indexOf("PK\x01\x02") + offset, bytes);
    return archive;
  };

  it("is read in order of name, without what macOS and Windows add", async () => {
    const archive = zip({
      "données\\b.csv": halves[1],
      "données/": "",
      "données/a.csv": halves[0],
      "données/.DS_Store": "\0\0\0\x01",
      "données/desktop.ini": "[.ShellClassInfo]",
      "__MACOSX/données/._a.csv": "\0\x05\x16\x07",
    });
    expect((await read(archive)).table).toEqual((await read(CLEAN)).table);
  });

  it("can have one of several tables named", async () => {
    const files = { "contest.zip": zip({ "sample_submission.csv": "id,y\n1,a\n2,b\n", "train.csv": CLEAN }) };
    await expect(read(files)).rejects.toMatchObject(
      refusal(/another table.*as in data\/contest\.zip\/sample_submission\.csv/),
    );
    expect((await read(files, { input: "data/contest.zip/train.csv" })).rows).toHaveLength(60);
    await expect(read(files, { input: "data/contest.zip/tran.csv" })).rejects.toMatchObject(
      refusal(/does not hold tran\.csv.*"train\.csv"/),
    );
  });

  it.each([
    ["a password", amended(8, 1), /^data\/t\.csv is protected by a password/],
    ["Deflate64", amended(10, 9), /^data\/t\.csv is compressed with Deflate64/],
    ["a wrong checksum", amended(16, 0, 4), /checksum does not match/],
    ["more than its directory says", amended(24, 100, 4), /longer than the archive says/],
    ["more than the limit", amended(24, 2 ** 31, 4), /^data expands to more than 1024 MB/],
    [
      "archives nested too deep",
      zip({ "a.zip": zip({ "b.zip": zip({ "t.csv": CLEAN }) }) }),
      /too many times/,
    ],
    ["a bad row", zip({ "t.csv": `${CLEAN}1,2\n` }), /^data\/t\.csv, line 62/],
  ])("is refused with %s", async (_, archive, message) => {
    await expect(read(archive)).rejects.toMatchObject(refusal(message));
  });
});
