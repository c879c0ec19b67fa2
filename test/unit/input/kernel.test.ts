// Each fast path against the obvious slow way.
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseNumber } from "../../../shared/data/cells/values.ts";
import type { Column } from "../../../shared/data/shards/columns.ts";
import { pack, unpack } from "../../../shared/data/shards/packing.ts";
import { expand, type Numbers } from "../../../shared/data/table.ts";
import { parseSparseRows } from "../../../shared/input/formats/libsvm.ts";
import { RecordParser } from "../../../shared/input/formats/text/records.ts";
import type { Dialect } from "../../../shared/input/formats/text/scanner.ts";

const chunkOf = (text: string) => ({
  bytes: Buffer.from(text),
  until: Buffer.byteLength(text),
  isLast: true,
  line: 0,
});
const cellsOf = (column: Column) =>
  "texts" in column ? Array.from(column.codes, (code) => column.texts[code]) : Array.from(expand(column));

function parse(
  text: string,
  forms: ("numbers" | "texts")[],
  dialect: Dialect = { delimiter: "," },
  usesKernel = true,
) {
  const names = forms.map((_, i) => `c${i}`);
  const wanted = forms.map((as, cell) => ({ name: names[cell], as, cell }));
  const { frame, ...extent } = new RecordParser(
    { names, width: names.length, dialect } as never,
    wanted,
    usesKernel,
  ).parse(chunkOf(text));
  return { ...frame, extent, columns: frame.columns.map(cellsOf) };
}

it("finds the cells that the scanner finds", () => {
  const cell = fc.string({ unit: fc.constantFrom(..."aa11.-é \"'\\%\r\t,\n"), maxLength: 4 });
  const rows = fc.array(
    fc.array(
      fc.oneof(
        cell,
        cell.map((text) => `"${text}"`),
      ),
      { minLength: 2, maxLength: 2 },
    ),
  );
  const dialects = fc.constantFrom<Dialect>(
    { delimiter: "," },
    { delimiter: "\t", quotes: "loose" },
    { delimiter: "|", quotes: "none" },
    { delimiter: ",", quotes: "both", backslash: true, comment: "%" },
  );
  fc.assert(
    fc.property(rows, dialects, (records, dialect) => {
      const text = records.map((cells) => `${cells.join(dialect.delimiter)}\n`).join("");
      expect(parse(text, ["texts", "numbers"], dialect)).toEqual(
        parse(text, ["texts", "numbers"], dialect, false),
      );
    }),
    { numRuns: 1500, seed: 1 },
  );
});

it("reads a number exactly as Number does, in columns of few values or many", () => {
  const digits = (maxLength: number) =>
    fc.string({ unit: fc.constantFrom(..."00123456789"), maxLength, size: "max" });
  const written = fc.tuple(
    fc.constantFrom("", "-", "+"),
    digits(21),
    fc.constantFrom("", "."),
    digits(22),
    fc.constantFrom("", "", "e5", "E-17", "e+300", "e", "x"),
  );
  const nearOne = fc
    .double({ min: -1000, max: 1000, noNaN: true })
    .chain((x) => fc.constantFrom(String(x), x.toExponential(18), x.toFixed(6)));
  const cells = fc.sample(
    fc.oneof(
      written.map((parts) => parts.join("")),
      nearOne,
      fc.nat().map((n) => String(n / 7919)),
    ),
    { numRuns: 20_000, seed: 2 },
  );
  for (const some of [["9007199254740993", "-0", "0.1e", ...cells], cells.slice(0, 1000)]) {
    const expected = some
      .map((cell) => parseNumber(cell))
      .map((number) => (Number.isFinite(number) ? number : Number.NaN));
    const { columns } = parse(some.map((cell) => `${cell},${cell}\n`).join(""), ["numbers", "texts"]);
    expect(columns).toEqual([expected, some]);
  }
});

it("reads the sparse rows that the plain reader reads", () => {
  const token = fc.constantFrom(
    "1",
    "-1",
    "a",
    "0:0",
    "0:1",
    "1:2",
    "2:0",
    "3:.5",
    "3:1e2",
    "12345678:1",
    "123456789:1",
    "4:",
    ":4",
    "5:1x",
    "#",
    "\r",
    "",
  );
  fc.assert(
    fc.property(fc.array(fc.array(token, { maxLength: 4 })), (lines) => {
      const chunk = chunkOf(lines.map((tokens) => `${tokens.join(" ")}\n`).join(""));
      const wanted = [{ name: "label", as: "texts" as const }];
      expect(parseSparseRows(chunk, wanted)).toEqual(parseSparseRows(chunk, wanted, undefined, false));
    }),
    { numRuns: 500, seed: 3 },
  );
});

it("gets back exactly the numbers that it packs, and halves decimals", () => {
  const decimal = fc.tuple(fc.integer(), fc.nat(9)).map(([whole, places]) => whole / 10 ** places);
  fc.assert(
    fc.property(
      fc.array(
        fc.oneof(
          decimal,
          fc.double().map((x) => x + 0),
          fc.constant(Number.NaN),
        ),
        { maxLength: 3 },
      ),
      (numbers) => {
        const values = Float64Array.from(numbers);
        expect((unpack(pack({ values })) as Numbers).values).toEqual(values);
      },
    ),
    { numRuns: 1000, seed: 4 },
  );
  expect(pack({ values: Float64Array.of(1, 0.07, -2.125) })).toEqual({
    scaled: Int32Array.of(1000, 70, -2125),
    scale: 1000,
  });
});
