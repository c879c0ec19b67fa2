import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { hash } from "../../../shared/base/random.ts";
import { MOST_CATEGORIES } from "../../../shared/input/profiling/categories.ts";
import {
  distinctIn,
  frequenciesOf,
  MOST_LISTED,
  mergeFrequencies,
} from "../../../shared/input/profiling/frequencies.ts";
import { toCsv } from "../../support/tables.ts";
import { read, refusal } from "./reading.ts";
import { parquet, xlsx } from "./writers.ts";

const withCells = (cells: (string | number)[], name = "x") =>
  toCsv([[name, "n", "y"], ...cells.map((cell, i) => [cell, i % 5, ["a", "b"][i % 2]])]);
const withLabels = (labels: (string | number)[]) =>
  toCsv([["x", "y"], ...labels.map((label, i) => [i % 7, label])]);

describe("labels", () => {
  it.each([
    [
      ["1", "1.0", "0.00", "0"],
      ["0", "1"],
    ],
    [
      ["-1", "+1", "+1"],
      ["+1", "-1"],
    ],
    [
      ["'-1'", "'1'"],
      ["-1", "1"],
    ],
    [
      ["TRUE", "true", "False"],
      ["False", "TRUE"],
    ],
    [
      ["007", "7", "1E5"],
      ["007", "1E5", "7"],
    ],
    [
      ["None", "Mild"],
      ["Mild", "None"],
    ],
  ])("%j are %j", async (labels, classes) => {
    const { schema, dataset, warnings } = await read(withLabels(labels));
    expect({ classes: schema.classes, rows: dataset.rows, warnings }).toEqual({
      classes,
      rows: labels.length,
      warnings: [],
    });
  });

  it("skips and counts rows with none, which among numbers includes NA", async () => {
    const { dataset, warnings } = await read(withLabels([1, "", 0, "?", "NA", "NaN", 1]));
    expect(dataset.classCounts).toEqual([1, 2]);
    expect(warnings).toEqual(['Skipped 4 rows with no "y", counting "NA", "NaN" as missing.']);
  });

  it("points out classes that differ only in case or a full stop", async () => {
    expect((await read(withLabels(["yes", "no", "Yes."]))).warnings).toEqual([
      expect.stringMatching(/"Yes\.", "yes" as separate classes/),
    ]);
  });

  it("keeps NA among words, and says how to drop it", async () => {
    const text = withLabels(["EU", "NA", "AS", "NA"]);
    const { schema, warnings } = await read(text);
    expect(schema.classes).toEqual(["AS", "EU", "NA"]);
    const [, where] = /where: "(.*)"/.exec(warnings[0]) ?? [];
    expect((await read(text, { where })).schema.classes).toEqual(["AS", "EU"]);
  });

  it.each([
    [range(1200).map((i) => i / 8), /1200 distinct values.*looks continuous/],
    [range(1200).map((i) => `user${i}`), /looks like an identifier/],
    [range(4000).map((i) => `k${i % 1001}`), /the limit is 1000 classes/],
  ])("refuses a target that is no set of classes (%#)", async (labels, message) => {
    await expect(read(withLabels(labels), { task: "classification" })).rejects.toMatchObject(
      refusal(message),
    );
  });
});

describe("numbers", () => {
  it("reads amounts as a spreadsheet shows them", async () => {
    const { rows } = await read(withCells(['"$1,200.50"', "-£3", "7 €", "4.1%", "−２"]));
    expect(rows.map(([value]) => value)).toEqual([1200.5, -3, 7, 0.041, -2]);
  });

  it("counts infinities as missing", async () => {
    const { schema, warnings } = await read(withCells([1, "inf", "-Infinity", "1e999", 2]));
    expect(schema.features[0]).toEqual({ name: "x", type: "numeric", missing: 3 });
    expect(warnings).toEqual(['Column "x" has 3 infinite values, read as missing.']);
  });

  it.each([undefined, 9000])(
    "names the first of a few late words (partitions of %s)",
    async (partitionSize) => {
      const { schema, warnings } = await read(withCells([...range(5000), "oops", 1, "again"]), {
        partitionSize,
      });
      expect(schema.features[0]).toEqual({ name: "x", type: "numeric", missing: 2 });
      expect(warnings).toEqual([expect.stringMatching(/"x".*2 cells.*"oops" at data, line 5002\./)]);
    },
  );

  it("types a column alike whether its words come early or late", async () => {
    const few = [...range(600).map((i) => i % 3), ...Array(200).fill("more")];
    const many = [...range(600), ...Array(200).fill("unknown")];
    for (const [cells, type] of [
      [few, "categorical"],
      [many, "numeric"],
    ] as const) {
      const [late, early] = [await read(withCells(cells)), await read(withCells(cells.toReversed()))];
      expect(late.schema.features[0].type).toBe(type);
      expect(early.schema).toEqual(late.schema);
      expect(late.warnings).toEqual([expect.stringContaining("line 602")]);
    }
  });
});

describe("categories", () => {
  it("spells accents and truth values one way, in any format", async () => {
    const rows = [
      { x: "café", on: true, y: "a" },
      { x: "tea", on: false, y: "a" },
    ];
    expect((await read("x,on,y\ncafe\u0301,TRUE,a\ntea,False,a\n")).table).toEqual(
      (await read(JSON.stringify(rows))).table,
    );
  });

  it("keeps NA apart from blanks where a column has both", async () => {
    const { schema } = await read(withCells(["EU", "NA", "", "None"]));
    expect(schema.features[0]).toMatchObject({ categories: ["EU", "NA", "None"], missing: 1 });
  });

  it.each([
    ["code", range(40).map((i) => `u${i}`), /an identifier/, "categorical"],
    ["user_id", range(40).map((i) => 7 * i), /an identifier/, "numeric"],
  ] as const)("leaves %s out, unless it is given a type", async (name, cells, reason, type) => {
    const { schema, warnings } = await read(withCells(cells, name));
    expect(schema.features.map((feature) => feature.name)).toEqual(["n"]);
    expect(warnings).toEqual([expect.stringMatching(reason)]);
    expect(
      (await read(withCells(cells, name), { types: { [name]: type } })).schema.features[0],
    ).toMatchObject({ name, type });
  });

  it("keeps whole numbers that all differ, and what ARFF declares", async () => {
    expect((await read(withCells(range(40), "paid"))).schema.features).toHaveLength(2);
    const ids = range(40).map((i) => `u${i}`);
    const arff = `@relation r\n@attribute id {${ids}}\n@attribute y {a,b}\n@data\n${ids.map((id) => `${id},a\n`).join("")}`;
    expect((await read(arff)).schema.features[0]).toMatchObject({ name: "id", type: "categorical" });
  });

  it("keeps a sequence whole, and insists that it is there", async () => {
    const cells = range(1500).map((i) => `ACGT${i}é`);
    const { rows } = await read(withCells(cells), { features: { weightedDegree: { column: "x" } } });
    expect(rows.map(([sequence]) => sequence)).toEqual(cells);
    await expect(
      read(withCells(cells), { features: { weightedDegree: { column: "z" } } }),
    ).rejects.toMatchObject(refusal(/no column "z"/));
  });

  it.each([3000, 10 * MOST_LISTED])(
    "keeps the commonest of up to %i, however they are partitioned",
    async (rare) => {
      const cells = range(50_000).map((i) => (i % 2 ? `c${hash(1, i) % 1200}` : `r${hash(2, i) % rare}`));
      const [whole, split] = [
        await read(withCells(cells)),
        await read(withCells(cells), { partitionSize: 150_000 }, true),
      ];
      const counts = new Map<string, number>();
      for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
      const commonest = [...counts]
        .sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1))
        .slice(0, MOST_CATEGORIES - 1)
        .map(([text]) => text);
      expect(whole.schema.features[0]).toMatchObject({ categories: [...commonest.sort(), "(other)"] });
      const kept = new Set(commonest);
      expect(whole.rows.map(([cell]) => cell).join()).toBe(
        cells.map((cell) => (kept.has(cell) ? cell : "(other)")).join(),
      );
      expect([split.schema, split.warnings]).toEqual([whole.schema, whole.warnings]);
    },
  );

  it("tallies any number of values in bounded memory", () => {
    const parts = range(10).map((part) => range(15_000).map((i) => `${part} ${i}`));
    const tally = parts
      .map((texts) =>
        frequenciesOf(
          texts,
          texts.map(() => 1),
        ),
      )
      .reduce(mergeFrequencies);
    expect(tally.texts.length).toBeLessThanOrEqual(MOST_LISTED);
    expect(distinctIn(tally) / 150_000).toBeCloseTo(1, 1);
  });
});

describe("dates", () => {
  const parts = (rows: unknown[][]) => rows.map((row) => row.slice(1, 6));
  const expected = [
    [2024, "Feb", 1, 32, "Thu"],
    [1999, "Dec", 31, 365, "Fri"],
  ];

  it.each([
    ["2024-02-01", "1999-12-31"],
    ["2024-02-01T23:30:00-08:00", "1999/12/31 07:00"],
    ["01/02/2024", "31/12/1999"],
    ["2/1/24 1:05 PM", "12/31/99"],
    ["01.02.2024", "31.12.1999"],
    ["1-Feb-2024", '"December 31, 1999"'],
  ])("makes %s a year, a month, a day, a day of the year and a weekday", async (...cells) => {
    const { rows, warnings } = await read(withCells(cells));
    expect({ rows: parts(rows), warnings }).toEqual({ rows: expected, warnings: [] });
  });

  it("reads the dates of typed formats", async () => {
    const rows = ["2024-02-01", "1999-12-31T12:00Z"].map((text) => ({ x: new Date(text), y: "a" }));
    expect(parts((await read(parquet(rows))).rows)).toEqual(expected);
    expect(parts((await read(xlsx([["x", "y"], ...rows.map(Object.values)]))).rows)).toEqual(expected);
  });

  it("warns when day and month could be either way round, unless it is told", async () => {
    const text = withCells(["01/02/2024", "03/04/2022"]);
    expect((await read(text)).warnings).toEqual([expect.stringMatching(/month first.*format\.dates/)]);
    const { rows, warnings } = await read(text, { format: { dates: "dmy" } });
    expect({ first: parts(rows)[0], warnings }).toEqual({ first: expected[0], warnings: [] });
  });
});
