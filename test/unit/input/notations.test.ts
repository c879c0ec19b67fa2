// Rarer spellings of dates and amounts, which only the models that were trained to read them do.
import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { respelledDate } from "../../../shared/data/cells/date-spellings.ts";
import { parseDate, secondsSince1970 } from "../../../shared/data/cells/dates.ts";
import type { StoredModel } from "../../../shared/model/estimator.ts";
import { toCsv } from "../../support/tables.ts";
import { predict, read, train } from "./reading.ts";
import { parquet } from "./writers.ts";

const withCells = (cells: unknown[]) =>
  toCsv([["x", "y"], ...cells.map((cell, i) => [`"${cell}"`, "ab"[i % 2]])]);
const typeOf = async (cells: unknown[], options = {}) =>
  (await read(withCells(cells), options)).columns[0].type;
const withUnits = (model: StoredModel, units?: Record<string, string>) => ({
  ...model,
  recipe: { ...model.recipe, units },
});

describe("dates", () => {
  it.each([
    ["20240717", "2024-07-17"],
    ["20240717.0", "2024-07-17"],
    ["1721222336", "2024-07-17T13:18:56Z"],
    ["1721222336000", "2024-07-17T13:18:56Z"],
    ["202407171318", "2024-07-17T13:18Z"],
    ["20240717131856", "2024-07-17T13:18:56Z"],
    ["20240717T131856Z", "2024-07-17T13:18:56Z"],
    ["20240717T1318+0200", "2024-07-17T11:18Z"],
    ["20240717_131856", "2024-07-17T13:18:56Z"],
    ["20240717 13:18:56", "2024-07-17T13:18:56Z"],
    ["17/Jul/2024:13:18:56 -0700", "2024-07-17T20:18:56Z"],
    ["[17/Jul/2024:13:18:56 +0000]", "2024-07-17T13:18:56Z"],
    ["17-JUL-24 01.18.56 PM", "2024-07-17T13:18:56Z"],
    ["17-JUL-24 01.18.56.500000000 PM +02:00", "2024-07-17T11:18:56.5Z"],
    ["2024-07-17-13.18.56.000000", "2024-07-17T13:18:56Z"],
    ["17JUL2024", "2024-07-17"],
    ["17JUL24:13:18:56", "2024-07-17T13:18:56Z"],
    ["2024-Jul-17", "2024-07-17"],
    ["Jul-17-2024", "2024-07-17"],
    ["2024:07:17 13:18:56", "2024-07-17T13:18:56Z"],
    ["2024年7月17日", "2024-07-17"],
    ["2024年07月17日 13:18", "2024-07-17T13:18Z"],
    ["2024年7月17日(水) 午後1時18分", "2024-07-17T13:18Z"],
    ["2024년 7월 17일 13시 18분 56초", "2024-07-17T13:18:56Z"],
    ["2024. 7. 17. 오후 1:18:56", "2024-07-17T13:18:56Z"],
    ["Wed Jul 17 13:18:56 +0100 2024", "2024-07-17T12:18:56Z"],
    ["Sun Jul  7 13:18:56 2024", "2024-07-07T13:18:56Z"],
    ["Wed Jul 17 13:18:56 PDT 2024", "2024-07-17T20:18:56Z"],
    ["Wed Jul 17 2024 13:18:56 GMT+0200 (Central European Summer Time)", "2024-07-17T11:18:56Z"],
    ["July 17, 2024 at 1:18 p.m.", "2024-07-17T13:18Z"],
    ["2024-07-17 13:18:56 +0000 UTC", "2024-07-17T13:18:56Z"],
    ["2024-07-17T13:18:56+02:00[Europe/Paris]", "2024-07-17T11:18:56Z"],
    ["7/17/2024 1:18 PM EDT", "2024-07-17T17:18Z"],
  ])("include %s", (text, iso) => {
    expect(1000 * secondsSince1970(parseDate(respelledDate(text), "mdy"))).toBe(Date.parse(iso));
  });

  it.each([
    "20241317",
    "20230229",
    "2024071",
    "202407171",
    "1.2.3",
    "10.20.30.40",
    "20240717-AB",
    "May 5 units",
  ])("do not include %s", (text) => expect(respelledDate(text)).toBeUndefined());

  const days = range(120).map((i) => new Date(Date.UTC(2021, 0, 1 + 8 * i)).toISOString().slice(0, 10));
  const compact = days.map((day) => day.replaceAll("-", ""));

  it("give the same model as numbers of eight digits, in any format and partitioning", async () => {
    const { table } = await read(withCells([...days, ""]));
    const typed = parquet([...compact, 0].map((day, i) => ({ x: Number(day), y: "ab"[i % 2] })));
    expect((await read(typed)).table).toEqual(table);
    for (const options of [{}, { partitionSize: 60 }, { types: { x: "date" as const } }])
      expect((await read(withCells([...compact, "00000000"]), options)).table).toEqual(table);
  });

  it("are not seen in other large numbers, or in a column that is typed numeric", async () => {
    expect(await typeOf(range(100).map((i) => 20_210_101 + 7 * i))).toBe("numeric");
    const unix = days.map((day) => Date.parse(day));
    expect(await typeOf(unix)).toBe("numeric");
    expect((await read(withCells(unix), { types: { x: "date" } })).table).toEqual(
      (await read(withCells(days))).table,
    );
    expect(await typeOf(compact, { types: { x: "numeric" } })).toBe("numeric");
  });

  it("are as written in comparisons, and are dates in date functions and as the time", async () => {
    const job = { where: "x >= 20220101 && length(x) == 8", derive: { z: "year(x)" }, target: "y" };
    for (const ignore of [[], ["x"]]) {
      const { rows } = await read(withCells(compact), { ...job, ignore });
      expect(new Set(rows.map((row) => row.at(-2)))).toEqual(new Set([2022, 2023]));
    }
    const stamps = withCells(["17/Jul/2024:12:00:00", "18/Jul/2024:00:00:00"]);
    const { rows } = await read(stamps, { time: "x", derive: { z: "x - date('2024-07-17')" }, target: "y" });
    expect(rows.map((row) => row.at(-2))).toEqual([0.5, 1]);
  });

  it("may be spelled in any way for a new model, and only as before for a stored one", async () => {
    const { stored, model } = await train(withCells(days), { algorithm: "logistic" });
    const rows = "x\n2021-03-14\n20210314\n14MAR2021\n?\n";
    const [date, ...others] = (await predict(stored, rows)).lines;
    const missing = others[2];
    expect(others).toEqual([date, date, expect.not.stringContaining(date)]);
    expect(model.predict({ x: 20210314 })).toEqual(model.predict({ x: "2021-03-14" }));
    expect((await predict(withUnits(stored), rows)).lines).toEqual([date, missing, missing, missing]);
  });
});

describe("amounts", () => {
  it.each([
    [
      ["324", "12.3K", "1.1M", "2B", "5k"],
      [324, 12_300, 1_100_000, 2e9, 5000],
    ],
    [
      ["$500", "$1.2M", "-$3K"],
      [500, 1_200_000, -3000],
    ],
    [
      ["2 million", "1.5 billion"],
      [2e6, 1.5e9],
    ],
    [
      ["85 Lac", "1.2 Cr"],
      [8_500_000, 12_000_000],
    ],
    [
      ["980", "1.2万", "3億"],
      [980, 12_000, 3e8],
    ],
    [
      ["1,5K", "2,25M"],
      [1500, 2_250_000],
    ],
    [
      ["300 K", "273 K"],
      [300, 273],
    ],
    [
      ["4500円", "1200 円", "80"],
      [4500, 1200, 80],
    ],
    [
      ["₩4500", "-₩300"],
      [4500, -300],
    ],
    [
      ["1,964.03 DR", "588.46 CR", "$7Dr", "0"],
      [-1964.03, 588.46, -7, 0],
    ],
    [
      ["16GB", "32GB"],
      [16, 32],
    ],
    [
      ["45USD", "50USD"],
      [45, 50],
    ],
    [
      ["5reps", "8reps"],
      [5, 8],
    ],
  ])("such as %j are numbers", async (cells, values) => {
    const { rows, warnings } = await read(withCells(cells));
    expect({ values: rows.map(([value]) => value), warnings }).toEqual({ values, warnings: [] });
  });

  it("are negative with CR where debits have no mark, and a warning says so", async () => {
    const { rows, warnings } = await read(withCells(["12.50", "80.00 CR", "3.00"]));
    expect(rows.map(([value]) => value)).toEqual([12.5, -80, 3]);
    expect(warnings).toEqual([expect.stringMatching(/marked CR.*negative/)]);
  });

  it.each([
    [[...Array(20).fill("459PC"), "470HS"]],
    [["459PC", "187PC"]],
    [[...Array(20).fill("459 pc"), "470 hs"]],
    [["12A", "12B", "14K", "3C"]],
    [["1B", "2B", "3B"]],
  ])("are not seen in the codes %j", async (cells) => {
    const { columns, warnings } = await read(withCells(cells));
    expect({ type: columns[0].type, warnings }).toEqual({ type: "categorical", warnings: [] });
  });

  it("are seen in codes that are typed numeric, but not in house numbers", async () => {
    const { rows } = await read(withCells(["459PC", "187PC"]), { types: { x: "numeric" } });
    expect(rows.map(([value]) => value)).toEqual([459, 187]);
    const houses = await read(withCells([...range(60), "12A", "221B", "4K"]));
    expect(houses.rows.slice(60).map(([value]) => value)).toEqual(Array(3).fill(Number.NaN));
  });

  it.each([
    [["1K", "9K", "2K", "800"], "5K", 5000, undefined],
    [["1円", "9円", "2円", "8円"], "7円", 7, { x: "円" }],
    [["1 DR", "9 CR", "2 DR", "8 CR"], "5 CR", 5, { x: "dr" }],
  ])("such as %j are read by a new model, and not by a stored one", async (cells, cell, value, old) => {
    const { stored, model } = await train(withCells(cells), { algorithm: "logistic" });
    const rows = `x\n${cell}\n${value}\n?\n`;
    const [written, plain, missing] = (await predict(stored, rows)).lines;
    expect([written, missing === plain]).toEqual([plain, false]);
    expect(model.predict({ x: cell })).toEqual(model.predict({ x: value }));
    expect((await predict(withUnits(stored, old), rows)).lines).toEqual([missing, plain, missing]);
  });
});

it("points out categories that differ only in their spaces", async () => {
  expect((await read(withCells(["New York", "New  York", "Boston", "Boston"]))).warnings).toEqual([
    expect.stringMatching(/"New {2}York", "New York" as separate categories/),
  ]);
});
