// Holds the decoding of pages to hyparquet's, and the reader to its bounds on requests and memory.
import { brotliCompressSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import snappy from "snappyjs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { range, sum } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { cellValue } from "../../../../shared/data/cells/values.ts";
import { columnOf, countCodes, type Form } from "../../../../shared/data/shards/columns.ts";
import { expandBlock } from "../../../../shared/input/compression/lz77.ts";
import { LIMITS } from "../../../../shared/input/limits.ts";
import { MemoryStore } from "../../../../shared/store/memory.ts";
import { BY_WRITERS, cellsIn, footerStart, readInSpans, withFooter } from "../parquet-reading.ts";
import { refusal, train } from "../reading.ts";
import { STRING, typedParquet } from "../writers.ts";

async function byLibrary(content: Uint8Array, as: Form) {
  const rows = await parquetReadObjects({ file: new Uint8Array(content).buffer });
  const cellsOf = (name: string) =>
    cellsIn(
      columnOf(
        as,
        rows.map((row) => cellValue(row[name])),
      ),
    );
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, cellsOf(name)]));
}

describe.each(["numbers", "texts"] as const)("as %s", (as) => {
  it.each(Object.keys(BY_WRITERS))("%s gives the library's cells, whole and in spans", async (name) => {
    const expected = await byLibrary(BY_WRITERS["plain.parquet"], as);
    expect((await readInSpans(BY_WRITERS[name], { as })).columns).toEqual(expected);
    const { columns, lines } = await readInSpans(BY_WRITERS[name], { as, spans: 9, frameBytes: 400 });
    expect(columns).toEqual(expected);
    expect(lines).toEqual(range(150));
  });
});

it("finds pages by their headers, those of lists too", async () => {
  // A small group with no index at all would be fetched whole.
  const content = withFooter(BY_WRITERS["fallback.parquet"], ({ row_groups: [{ columns }] }) => {
    for (const chunk of columns.slice(1)) chunk.offset_index_length = undefined;
  });
  const { columns } = await readInSpans(content, { spans: 9, frameBytes: 400 });
  expect(columns).toEqual(await byLibrary(BY_WRITERS["plain.parquet"], "texts"));
});

it("counts the rows that hold each number", async () => {
  const { frames } = await readInSpans(BY_WRITERS["fallback.parquet"], { as: "numbers" });
  // The last two are nested.
  for (const { values, codes, counts, absent } of frames[0].columns.slice(0, -2)) {
    expect(counts).toEqual(countCodes(codes, values.length));
    expect(absent).toBe(codes.filter((code) => Number.isNaN(values[code])).length);
  }
});

const INTEGER_ENCODINGS = ["PLAIN", "RLE_DICTIONARY", "DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"];
const OTHER_ENCODINGS = ["PLAIN", "RLE_DICTIONARY", "BYTE_STREAM_SPLIT"];
const int64 = fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-999n, 999n));
const decimal = { converted_type: "DECIMAL", precision: 18, scale: 2 };
const KINDS: [type: object, cell: fc.Arbitrary<unknown>, encodings: string[]][] = [
  [{ type: "BOOLEAN" }, fc.boolean(), ["PLAIN", "RLE"]],
  [{ type: "INT32" }, fc.integer(), INTEGER_ENCODINGS],
  [{ type: "INT32", converted_type: "UINT_32" }, fc.integer({ min: 0, max: 2 ** 32 - 1 }), OTHER_ENCODINGS],
  [{ type: "INT32", converted_type: "DATE" }, fc.integer({ min: -1e5, max: 1e5 }), INTEGER_ENCODINGS],
  [{ type: "INT64" }, int64, INTEGER_ENCODINGS],
  [{ type: "INT64", converted_type: "UINT_64" }, int64.map((n) => BigInt.asUintN(64, n)), OTHER_ENCODINGS],
  [{ type: "INT64", ...decimal }, fc.bigInt(-(10n ** 17n), 10n ** 17n), OTHER_ENCODINGS],
  [
    { type: "FIXED_LEN_BYTE_ARRAY", type_length: 9, ...decimal },
    fc.bigInt(-(10n ** 9n), 10n ** 9n),
    OTHER_ENCODINGS,
  ],
  [{ type: "FLOAT" }, fc.integer({ min: -9999, max: 9999 }).map((n) => n / 4), OTHER_ENCODINGS],
  [{ type: "DOUBLE" }, fc.double(), OTHER_ENCODINGS],
  [
    STRING,
    fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom("007", "$5", "1.5", "NA")),
    ["PLAIN", "RLE_DICTIONARY", "DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"],
  ],
];

/** Runs of cells from a pool, so that both kinds of run occur, and both few values and many. */
const anyColumn = fc.constantFrom(...KINDS).chain(([type, cell, encodings]) =>
  fc.record({
    type: fc.constant(type),
    encoding: fc.constantFrom(...encodings),
    pool: fc.array(cell, { minLength: 1, maxLength: 300, size: "max" }),
    runLength: fc.constantFrom(1, 3, 20),
    nullShare: fc.constantFrom(undefined, 0, 0.1, 0.9, 1),
    isList: fc.constantFrom(false, false, false, true),
  }),
);

function written({ type, encoding, pool, runLength, nullShare, isList }, rows: number, options: object) {
  const cellAt = (i: number) => {
    const run = Math.floor(i / runLength);
    return uniform(1, run) < (nullShare ?? 0) ? null : pool[Math.floor(uniform(2, run) * pool.length)];
  };
  const listAt = (row: number) => (row % 7 === 3 ? null : range(row % 4).map((i) => cellAt(row + i)));
  const leaf = { ...type, name: "x", repetition_type: nullShare === undefined ? "REQUIRED" : "OPTIONAL" };
  const list = [
    { name: "x", repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
  ];
  const schema = [{ name: "root", num_children: 1 }, ...(isList ? list : []), leaf];
  const data = range(rows).map(isList ? listAt : cellAt);
  const columnData = [{ name: "x", data, encoding, ...options }];
  return new Uint8Array(parquetWriteBuffer({ columnData, schema, statistics: false, ...options }));
}

it("gives the library's cells for any type, encoding, pages and spans", async () => {
  const writing = fc.record({
    pageSize: fc.constantFrom(40, 300, 2 ** 20),
    rowGroupSize: fc.constantFrom(70, 1000),
    offsetIndex: fc.boolean(),
  });
  const reading = fc.record({
    as: fc.constantFrom<Form>("numbers", "texts"),
    spans: fc.integer({ min: 1, max: 7 }),
    frameBytes: fc.constantFrom(60, 500, 2 ** 20),
  });
  await fc.assert(
    fc.asyncProperty(
      anyColumn,
      fc.integer({ min: 1, max: 400 }),
      writing,
      reading,
      async (column, rows, options, how) => {
        const content = written(column, rows, options);
        expect((await readInSpans(content, how)).columns).toEqual(await byLibrary(content, how.as));
      },
    ),
    { numRuns: Number(process.env.SHOAL_FUZZ_RUNS ?? 150) },
  );
});

const doubles = (cells: unknown[], options: object = {}, column: object = {}) =>
  new Uint8Array(
    parquetWriteBuffer({
      columnData: [{ name: "x", data: cells, type: "DOUBLE", ...column }],
      rowGroupSize: Infinity,
      statistics: false,
      ...options,
    }),
  );

it.each([
  ["short decimals", (row: number) => (row % 9 ? row / 100 : null)],
  ["any doubles", (row: number) => [null, -0, -Infinity][row] ?? row / 7],
])("gives %s that are too varied for codes", async (_, cellAt) => {
  const content = doubles(range(3000).map(cellAt));
  const { columns, frames } = await readInSpans(content, { as: "numbers" });
  expect(frames[0].columns[0].codes).toBeUndefined();
  expect(columns).toEqual(await byLibrary(content, "numbers"));
});

it("reads the LZ4 of Hadoop and of early Arrow", async () => {
  const block = (bytes: Uint8Array) => Buffer.concat([Buffer.of(0xf0, bytes.length - 15), bytes]);
  const bigEndian = (length: number) => Buffer.of(0, 0, 0, length);
  const piece = (bytes: Uint8Array) =>
    Buffer.concat([bigEndian(bytes.length), bigEndian(bytes.length + 2), block(bytes)]);
  const inPieces = (bytes: Uint8Array) =>
    Buffer.concat([piece(bytes.subarray(0, 20)), piece(bytes.subarray(20))]);
  for (const LZ4 of [block, inPieces]) {
    const content = doubles(range(9), { codec: "LZ4", compressors: { LZ4 } });
    expect((await readInSpans(content, { as: "numbers" })).columns.x).toEqual(range(9));
  }
});

it("expands Snappy as it was compressed, and to no other length", () => {
  const repeated = fc.tuple(fc.uint8Array({ maxLength: 300, size: "max" }), fc.nat(30));
  fc.assert(
    fc.property(fc.array(repeated), (parts) => {
      const content = Buffer.concat([
        Buffer.of(1),
        ...parts.flatMap(([bytes, times]) => Array(times).fill(bytes)),
      ]);
      const block = snappy.compress(content);
      expect(content.equals(expandBlock("snappy", block, content.length))).toBe(true);
      for (const wrong of [-1, 1])
        expect(() => expandBlock("snappy", block, content.length + wrong)).toThrow();
    }),
  );
});

describe("a large row group", () => {
  const cells = range(300_000).map((row) => uniform(1, row));
  const inPages = (pageSize: number, offsetIndex: boolean) =>
    doubles(cells, { pageSize, codec: "UNCOMPRESSED" }, { offsetIndex, encoding: "PLAIN" });
  const how = { as: "numbers", spans: 10, frameBytes: 2 ** 16 } as const;
  const withEmptyIndex = (content: Uint8Array) =>
    withFooter(content, ({ row_groups: [{ columns }] }) =>
      Object.assign(columns[0], { offset_index_length: 1 }),
    );
  const indexed = inPages(20_000, true);

  it.each([
    ["the offset index", indexed],
    ["their headers, if the index is of no use", withEmptyIndex(inPages(150_000, true))],
  ])("is shared among spans, which find their pages by %s", async (_, content) => {
    const store = new MemoryStore();
    const get = vi.spyOn(store, "get");
    const { columns, lines } = await readInSpans(content, { ...how, only: 5, store });
    expect(lines.length).toBeGreaterThan(0);
    expect(lines.length).toBeLessThan(cells.length / 5);
    expect(columns.x).toEqual(cells.slice(lines[0], lines[0] + lines.length));
    const ranges = get.mock.calls.map(([, { range }]) => range).filter(({ end }) => end < content.length);
    expect(sum(ranges.map(({ start, end }) => end - start))).toBeLessThan(content.length / 2.5);
  });

  it("is fetched once if it is small and has no index", async () => {
    const [store, content] = [new MemoryStore(), inPages(20_000, false)];
    const get = vi.spyOn(store, "get");
    expect((await readInSpans(content, { ...how, spans: 1, store })).columns.x).toEqual(cells);
    expect(get.mock.calls.filter(([, { range }]) => range.end < content.length)).toHaveLength(1);
  });

  it("is read a few frames at a time by a span that has it all", async () => {
    const store = new MemoryStore();
    const get = vi.spyOn(store, "get");
    const { lines } = await readInSpans(indexed, { ...how, spans: 1, store });
    expect(lines).toHaveLength(cells.length);
    expect(Math.max(...get.mock.calls.map(([, { range }]) => range.end - range.start))).toBeLessThan(2 ** 20);
  });

  it("passes on the store's own error", async () => {
    const store = new MemoryStore();
    const get = store.get.bind(store);
    const failure = new Error("connection reset");
    store.get = (address, options) =>
      options.range.end < indexed.length ? Promise.reject(failure) : get(address, options);
    await expect(readInSpans(indexed, { ...how, store })).rejects.toBe(failure);
  });
});

it("gives the same rows whichever byte of the offset index is wrong", async () => {
  const content = doubles(range(60), { pageSize: 100 });
  const [{ offset_index_offset: offset, offset_index_length: length }] =
    parquetMetadata(content).row_groups[0].columns;
  expect(length).toBeGreaterThan(20);
  for (const at of range(length).map((i) => Number(offset) + i)) {
    const { columns } = await readInSpans(content.with(at, content[at] ^ 2), {
      as: "numbers",
      spans: 9,
      frameBytes: 6,
    });
    expect(columns.x).toEqual(range(60));
  }
});

it("makes frames of long texts no larger than others", async () => {
  const texts = range(200).map((row) => String(row).repeat(500));
  const content = new Uint8Array(parquetWriteBuffer({ columnData: [{ name: "x", data: texts }] }));
  const { frames, columns } = await readInSpans(content, { frameBytes: 20_000 });
  expect(columns.x).toEqual(texts);
  expect(Math.max(...frames.map(({ rows }) => rows))).toBeLessThan(20);
});

it("trains the same tree at any partitioning", async () => {
  const options = { algorithm: "tree", target: "small" } as const;
  const [whole, split] = [undefined, 3000].map((partitionSize) =>
    train(BY_WRITERS["snappy.parquet"], { ...options, partitionSize }),
  );
  expect((await split).stored.estimator).toEqual((await whole).stored.estimator);
});

describe("a file that claims too much", () => {
  const sound = typedParquet([["x", range(20), { type: "DOUBLE" }]]);
  const withRows = (rows: bigint) =>
    withFooter(sound, ({ row_groups: [group] }) => {
      group.num_rows = rows;
      group.columns[0].meta_data.num_values = rows;
    });

  it("is read if its footer is only written again", async () => {
    expect((await readInSpans(withRows(20n))).lines).toHaveLength(20);
  });

  it.each([
    [2n ** 40n, /^data expands to more than 1024 MB, the limit for a file of its size/],
    [2n ** 29n, /column "x" is damaged, as it has too few or too many values/],
    [19n, /column "x" is damaged, as it has too few or too many values/],
    [-1n, /a row group has an impossible number of rows/],
  ])("is refused for %s rows", async (rows, message) => {
    await expect(readInSpans(withRows(rows))).rejects.toMatchObject(refusal(message));
  });

  it("is refused if a group of no rows has values", async () => {
    const content = withFooter(sound, ({ row_groups: [group] }) => Object.assign(group, { num_rows: 0n }));
    await expect(readInSpans(content)).rejects.toMatchObject(refusal(/impossible number of rows/));
  });

  it("is refused for a list in its footer that is not there", async () => {
    const footer = Buffer.from("19fcffffff0f00", "hex");
    const content = Buffer.concat([
      sound.subarray(0, footerStart(sound)),
      footer,
      Buffer.from("\x07\0\0\0PAR1"),
    ]);
    await expect(readInSpans(content)).rejects.toMatchObject(
      refusal(/its footer is damaged, as it is cut short/),
    );
  });

  it.each([
    ["GZIP", gzipSync],
    ["BROTLI", brotliCompressSync],
    ["SNAPPY", snappy.compress],
  ])("is refused for a page of %s that expands past its header's size", async (codec, compress) => {
    const padded = (bytes: Uint8Array) => compress(Buffer.concat([bytes], 2 ** 16));
    const content = doubles(range(20), { codec, compressors: { [codec]: padded } });
    await expect(readInSpans(content)).rejects.toMatchObject(refusal(/column "x" is damaged/));
  });

  const limitTo = (limits: object) => {
    const before = { ...LIMITS };
    Object.assign(LIMITS, limits);
    onTestFinished(() => void Object.assign(LIMITS, before));
  };
  const zeros = doubles(Array(2 ** 14).fill(0), {}, { encoding: "PLAIN" });

  it("is refused for a page past the limit", async () => {
    limitTo({ parquetPageBytes: 2 ** 18 });
    await readInSpans(zeros);
    limitTo({ parquetPageBytes: 2 ** 16 });
    await expect(readInSpans(zeros)).rejects.toMatchObject(refusal(/a page of column "x" that takes over/));
  });

  it("is not refused for long lists, which are decoded a frame at a time", async () => {
    const schema = [
      { name: "root", num_children: 1 },
      { name: "x", repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
      { name: "list", repetition_type: "REPEATED", num_children: 1 },
      { name: "element", repetition_type: "OPTIONAL", type: "INT32" },
    ];
    const columnData = [{ name: "x", data: Array(200).fill(range(50)) }];
    const content = new Uint8Array(parquetWriteBuffer({ columnData, schema, pageSize: 1000 }));
    limitTo({ parquetPageBytes: 2 ** 16 });
    expect((await readInSpans(content, { frameBytes: 6000 })).lines).toHaveLength(200);
  });

  it("is refused when its pages expand past the limit, though its footer says that they do not", async () => {
    limitTo({ freelyExpandedBytes: 2 ** 16, expansion: 1 });
    const content = withFooter(zeros, ({ row_groups: [group] }) => {
      group.columns[0].meta_data.total_uncompressed_size = 1n;
    });
    await expect(readInSpans(content)).rejects.toMatchObject(refusal(/^data expands to more than/));
  });
});
