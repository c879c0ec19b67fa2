import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { everyRow, range } from "../../../shared/base/arrays.ts";
import { DATE_PARTS, PART_OF, parseDate } from "../../../shared/data/cells/dates.ts";
import { parseDuration } from "../../../shared/data/cells/durations.ts";
import { rankValues } from "../../../shared/data/shards/columns.ts";
import { numbersByCode } from "../../../shared/data/shards/date-columns.ts";
import { toCsv } from "../../support/tables.ts";
import { predict, read, refusal, train } from "./reading.ts";

const withCells = (cells: string[]) => toCsv([["at", "y"], ...cells.map((cell, i) => [cell, "ab"[i % 2]])]);
const firstColumn = async (cells: string[]) => (await read(withCells(cells))).rows.map(([value]) => value);

describe("dates", () => {
  it("have the parts that the language's own calendar gives, however they are written", () => {
    const anySecond = fc.integer({ min: -2e10, max: 2e10 }).map((seconds) => new Date(1000 * seconds));
    fc.assert(
      fc.property(anySecond, (date) => {
        const days = date.getTime() / 864e5;
        const expected = [
          days,
          date.getUTCFullYear(),
          date.getUTCMonth(),
          date.getUTCDate(),
          Math.floor(days) - Date.UTC(date.getUTCFullYear(), 0, 0) / 864e5,
          (date.getUTCDay() + 6) % 7,
          24 * (days - Math.floor(days)),
        ].map((part) => expect.closeTo(part, 6));
        for (const text of [date.toISOString(), date.toISOString().slice(0, 19), date.toUTCString()])
          expect(DATE_PARTS.map((part) => PART_OF[part](parseDate(text, "dmy")))).toEqual(expected);
      }),
    );
  });

  it.each(["2023-02-29", "1900-02-29", "2024-13-01", "2024-00-10", "2024-04-31", "2024-0x-01"])(
    "do not include %s",
    (text) => expect(parseDate(text, "dmy")).toBeUndefined(),
  );

  it("keep the time as written, and place the moment by its zone", () => {
    const moment = parseDate("1970-01-01 12:30 am -05:30", "dmy");
    expect([PART_OF.timeOfDay(moment), PART_OF.moment(moment)]).toEqual([0.5, 0.25]);
  });

  it.each([
    [["2023-03-01", "2024-05-07"], "moment year month day dayOfYear weekday"],
    [["2024-03-01", "2024-05-07"], "moment day weekday"],
    [["2023-09-01", "2024-05-07"], "moment day weekday"],
    [["2022-03-01", "2023-05-01"], "moment year month weekday"],
    [["2024-03-01 09:00", "2024-03-08 09:00"], "moment"],
    [["2024-03-01 09:00", "2024-03-01 17:00"], "moment"],
    [["2024-03-01 09:00", "2024-03-04 17:00"], "moment timeOfDay"],
    [["13/03/2023 09:00", "02/05/2024 17:00"], "moment year month day dayOfYear weekday timeOfDay"],
    [["2024-03-01", "2024-03-01"], "moment"],
  ])("such as %s become only %s, at any partitioning", async (cells, parts) => {
    const text = withCells(cells.flatMap((cell) => Array(20).fill(cell)));
    for (const partitionSize of [undefined, 100]) {
      const { schema } = await read(text, { partitionSize });
      expect(schema.features.map(({ name }) => name)).toEqual(parts.split(" ").map((part) => `at.${part}`));
    }
  });

  it("give way to a column that has the name of a part", async () => {
    const { schema, warnings } = await read("at,at.day,y\n2024-03-01,5,a\n2024-05-07,6,b\n");
    expect(schema.features.map(({ name }) => name)).toEqual(["at.moment", "at.weekday", "at.day"]);
    expect(warnings).toEqual([expect.stringMatching(/part of "at" was left out.*"at.day"/)]);
  });

  it("are ranked without sorting as they would be with it", () => {
    const values = Float64Array.from(range(20_000), (i) => (i % 11 === 0 ? Number.NaN : (i * 37) % 366));
    const { values: ascending, codes } = numbersByCode(values, everyRow(values.length));
    expect({ ascending, ranks: Uint32Array.from(codes) }).toEqual(rankValues(values));
  });
});

describe("times", () => {
  it.each([
    ["04:21", 15_660],
    ["4:21:55", 15_715],
    ["12:05 AM", 300],
    ["1:05 p.m.", 47_100],
    ["36:00:00.5", 129_600.5],
    ["1:23.5", 83.5],
    ["-0:30", -1800],
    ["1 days 02:03:04", 93_784],
    ["-1 days +23:00:00", -3600],
    ["2 days, 0:00:01", 172_801],
    ["P1DT1H30M", 91_800],
    ["3:1", undefined],
    ["12:60", undefined],
    ["PT", undefined],
  ])("reads %s as %s seconds", (text, seconds) => expect(parseDuration(text)).toBe(seconds));

  it("tells a stopwatch from a clock", async () => {
    expect(await firstColumn(["59:30", "12:00", "1:02:03"])).toEqual([3570, 720, 3723]);
    expect(await firstColumn(["23:30", "12:00", "1:02:03"])).toEqual([84_600, 43_200, 3723]);
  });

  it.each(["", "2024-02-11 "])("are learned from and predicted by, after '%s'", async (day) => {
    const cells = range(60).map((i) => `${day}${i % 2 ? 14 : 4}:${String(i).padStart(2, "0")}`);
    const { stored: model } = await train(withCells(cells), { algorithm: "tree" });
    const { lines, warnings } = await predict(model, `at\n${day}3:00\n${day}16:00\nsoon\n`);
    expect(lines.slice(0, 2).map((line) => line[0])).toEqual(["a", "b"]);
    expect(warnings).toEqual([expect.stringMatching(/"at" holds \w+ but has 1 cell with other text/)]);
  });
});

describe("in expressions", () => {
  const TEXT =
    "start,end,clock,slashed,y\n" +
    "2024-02-28 06:00:00,2024-03-01 18:30:15,09:45,01/02/2024,a\n" +
    ",2024-03-01 18:30:15,,,b\n";
  const derive = (z: string) =>
    read(TEXT, { derive: { z }, ignore: ["start", "end", "clock", "slashed"], target: "y" });

  it.each([
    ["year(start) * 100 + month(start)", 202_402],
    ["day(start) + dayOfYear(start)", 87],
    ["weekday(start)", 3],
    ["hour(clock) + minute(clock) + second(end)", 69],
    ["floor(end - start)", 2],
    ["seconds(start, end)", 217_815],
    ["hours(clock)", 9.75],
    ["days(start)", 19_781.25],
    ["date(slashed, 'dmy') - '2024-01-01'", 31],
    ["month(date(slashed, 'mdy'))", 1],
  ])("%s is %s, and missing for an empty cell", async (formula, value) => {
    const { rows, warnings } = await derive(formula);
    expect({ values: rows.map(([z]) => z), warnings }).toEqual({ values: [value, Number.NaN], warnings: [] });
  });

  it("does not guess whether the day or the month is first", async () => {
    await expect(derive("month(slashed)")).rejects.toMatchObject(
      refusal(/01\/02\/2024.*date\(column, 'dmy'\)/),
    );
  });

  it("warns of a date in other arithmetic", async () => {
    expect((await derive("start * 2")).warnings).toEqual([expect.stringContaining("2024-02-28")]);
  });
});
