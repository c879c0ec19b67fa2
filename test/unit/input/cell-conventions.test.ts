// Codes, amounts, units, spaces, footers and the order of dates.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { dateOfDays, MONTHS } from "../../../shared/data/cells/dates.ts";
import { parseNumber } from "../../../shared/data/cells/values.ts";
import { toCsv } from "../../support/tables.ts";
import { asFormat1, predict, read, refusal, train } from "./reading.ts";
import { xlsx } from "./writers.ts";

const withCells = (cells: unknown[]) =>
  toCsv([["x", "y"], ...cells.map((cell, i) => [`"${cell}"`, "ab"[i % 2]])]);
const valuesOf = async (content, options = {}) => (await read(content, options)).rows.map(([value]) => value);
const typeOf = async (cells: unknown[]) => (await read(withCells(cells))).columns[0].type;

describe("codes", () => {
  it("are categories, which match with or without their zeros", async () => {
    const { stored, model } = await train(withCells(["02702", "10001", "02702", "10001", "07", "007"]));
    expect(stored.recipe.schema.features[0]).toMatchObject({ categories: ["007", "02702", "07", "10001"] });
    const { lines } = await predict(stored, "x\n02702\n2702\n7\nnone\n");
    expect(lines).toEqual([lines[0], lines[0], lines[3], lines[3]]);
    expect(lines[0]).not.toBe(lines[3]);
    expect(model.predict({ x: 2702 })).toEqual(model.predict({ x: "02702" }));
  });

  it("are found however late they come, among few values or many", async () => {
    for (const distinct of [50, 3000]) {
      const plain = range(6000).map((i) => 10_000 + (i % distinct));
      expect(await typeOf([...plain, ...Array(100).fill("02702")])).toBe("categorical");
      expect(await typeOf([...plain, ...Array(100).fill("9007199254740993")])).toBe("categorical");
      expect(await typeOf([...plain, "02702"])).toBe("numeric");
    }
  });

  it("are numbers beside fractions, or if the job says so", async () => {
    expect(await valuesOf(withCells(["01", "2.5"]))).toEqual([1, 2.5]);
    expect(await valuesOf(withCells(["01", "02"]), { types: { x: "numeric" } })).toEqual([1, 2]);
  });
});

it("keeps 3.1 and 3.10 apart in a target that is typed as categorical, and warns otherwise", async () => {
  const text = "x,v\n1,3.1\n2,3.10\n3,3.9\n4,3.10\n";
  expect(await read(text, { types: { v: "categorical" } })).toMatchObject({
    schema: { classes: ["3.1", "3.10", "3.9"] },
    dataset: { classCounts: [1, 2, 1] },
    warnings: [],
  });
  expect((await read(text)).warnings).toEqual([
    expect.stringMatching(/"3\.1", "3\.10".*categorical in types/),
  ]);
});

describe("accounting negatives", () => {
  it("are numbers", async () => {
    const cells = ["(2,291.56)", "327.81-", "($5)", "$ (5.50)", "(12%)", "$ -", "7"];
    expect(await valuesOf(withCells(cells))).toEqual([-2291.56, -327.81, -5, -5.5, -0.12, 0, 7]);
    const german = [
      ["x", "y"],
      ["(1.200,50)", "a"],
      ["3,25-", "b"],
    ];
    for (const content of [german.map((cells) => cells.join(";")).join("\n"), xlsx(german)])
      expect(await valuesOf(content)).toEqual([-1200.5, -3.25]);
  });

  it.each(["(-5)", "5--", "(a)", "()", "1-2", "(5", "-"])("do not include %s", (text) => {
    expect(parseNumber(text)).toBeUndefined();
  });
});

describe("units", () => {
  const weights = range(60).map((i) => `${40 + i} kg`);

  it.each([
    [
      ["72 kg", "3.5kg", "1,200 KG", "8", ""],
      [72, 3.5, 1200, 8, Number.NaN],
    ],
    [
      ["1 month", "36 months"],
      [1, 36],
    ],
    [
      ["-3 °C", "21.5°C"],
      [-3, 21.5],
    ],
    [
      ["1,5 m²", "20,25 m²"],
      [1.5, 20.25],
    ],
  ])("come off %j", async (cells, values) => {
    const { rows, warnings } = await read(withCells(cells));
    expect({ values: rows.map(([value]) => value), warnings }).toEqual({ values, warnings: [] });
  });

  it.each([[["1st", "2nd", "1st"]], [["12A", "14A"]], [["5m", "7m", "500"]]])(
    "are not seen in %j",
    async (cells) => {
      expect(await typeOf(cells)).toBe("categorical");
    },
  );

  it.each([
    [[...weights, "160 lb"], '"kg", "lb"'],
    [["1 kg", "2 lbs", "3 kg", "4 lb"], '"kg", "lb"'],
    [["$5", "€6"], '"$", "€"'],
  ])("get a warning when they are mixed (%#)", async (cells, units) => {
    expect((await read(withCells(cells))).warnings[0]).toContain(`"x" mixes the units ${units}`);
  });

  it("are remembered by the model, which takes no other for its own", async () => {
    const { stored, model } = await train(withCells(weights), {
      algorithm: "logistic",
      derive: { twice: "2 * x" },
    });
    const { lines, warnings } = await predict(stored, "x\n90 kg\n90\n90 lb\n?\n");
    expect(lines).toEqual([lines[0], lines[0], lines[3], lines[3]]);
    expect(lines[0]).not.toBe(lines[3]);
    expect(warnings).toContainEqual(expect.stringMatching(/mixes the units "kg", "lb"/));
    expect(model.predict({ x: "90 kg" })).toEqual(model.predict({ x: 90 }));
  });
});

it("takes any space for a space, and points out categories that differ only in case", async () => {
  const { schema, warnings } = await read(withCells(["New York", "New\u00a0York", "Paris\u200b", "paris"]));
  expect(schema.features[0]).toMatchObject({ categories: ["New York", "Paris", "paris"] });
  expect(warnings).toEqual([expect.stringMatching(/"Paris", "paris" as separate categories/)]);
});

it("reads cells for a model of format 1 as they were read in its training", async () => {
  const numeric = (await train(withCells([-9, 5, -8, 6]), { algorithm: "logistic" })).stored;
  const [negative, missing] = (await predict(asFormat1(numeric), "x\n(9)\n?\n")).lines;
  expect(negative).toBe(missing);
  const { stored } = await train(withCells(["a b", "a~b", "a b", "a~b"]));
  Object.assign(stored.recipe.schema.features[0], { categories: ["a b", "a\u00a0b"] });
  expect((await predict(asFormat1(stored), "x\na\u00a0b\n")).lines[0]).toMatch(/^b/);
});

describe("footers", () => {
  const table = "brand,litres,sold\nShell,12,1\nEsso,30,0\nShell,7,1\n";

  it("are passed over with a warning", async () => {
    for (const content of [`${table}Total,49,2\n`, gzipSync(`${table}\n(3 rows affected)\n`)]) {
      const { rows, warnings } = await read(content);
      expect(rows).toHaveLength(3);
      expect(warnings).toEqual([
        expect.stringMatching(/^data has a footer below its rows.*"(Total 49 2|\(3 rows affected\))"/),
      ]);
    }
  });

  it.each(["Total (3 brands),49,\n", "All,98,4\n", ",98,4\n"])("include the totals %j", async (last) => {
    const rows = table.slice(table.indexOf("\n") + 1);
    expect((await read(table + rows + last)).rows).toHaveLength(6);
  });

  it.each([
    "Total,20,1\n",
    "Total Energies,31,1\n",
    ",31,1\n",
    "Total,3,0\nTotal,90,1\n",
    "Average,90,1\n",
    '"a\n\nNote: so b",3,1\n',
  ])("do not include the data %j", async (last) => {
    expect((await read(table + last)).warnings).toEqual([]);
  });

  it("do not include a row that was cut short", async () => {
    await expect(read(`${table}Royal Dutch`)).rejects.toMatchObject(refusal(/line 5: the row has 1 cell/));
  });
});

describe("the order of day and month", () => {
  const monthsOf = async (content, options = {}) => {
    const { rows, schema, warnings } = await read(content, options);
    const column = schema.features.findIndex(({ name }) => name === "x.moment");
    return { months: rows.map((row) => MONTHS[dateOfDays(row[column]).getUTCMonth()]), warnings };
  };

  it("follows the other columns of the file", async () => {
    const text = "x,left,y\n01/02/2024,31/12/2024,a\n03/04/2024,01/01/2025,b\n";
    expect(await monthsOf(text)).toEqual({ months: ["Feb", "Apr"], warnings: [] });
  });

  it.each([undefined, 20])("may differ between files (partitions of %s)", async (partitionSize) => {
    const parts = {
      uk: withCells(["01/02/2024", "31/12/2024"]),
      us: withCells(["01/02/2024", "12/31/2024"]),
    };
    expect(await monthsOf(parts, { partitionSize })).toEqual({
      months: ["Feb", "Dec", "Jan", "Dec"],
      warnings: [],
    });
    const { warnings } = await monthsOf({ ...parts, vague: withCells(["01/02/2024"]) }, { partitionSize });
    expect(warnings).toEqual([expect.stringMatching(/day first or month first/)]);
  });
});
