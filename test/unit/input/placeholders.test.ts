import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { decode } from "../../../shared/base/codec.ts";
import { uniform } from "../../../shared/base/random.ts";
import { describeModel } from "../../../shared/model/describe.ts";
import { interpolate } from "../../../shared/training/balancing/interpolate.ts";
import { toCsv } from "../../support/tables.ts";
import { read, train } from "./reading.ts";

type Cell = number | string;
type Ordinary = (share: number) => Cell;

/** `y` follows `x`, but is 30 where one of the `spikes` replaces it. Each does in a tenth of the rows. */
function table(xOf: Ordinary, spikes: Cell[], spoilt: Record<number, Cell> = {}) {
  const rows = range(400).map((row) => {
    const spike = spoilt[row] ?? spikes[row % 10];
    return spike === undefined ? [xOf(uniform(1, row)), (10 * uniform(1, row)).toFixed(3)] : [spike, 30];
  });
  return toCsv([["x", "y"], ...rows]);
}

const ages = (share: number) => (20 + 60 * share).toFixed(2);
const days = (share: number) => new Date(Date.UTC(2019, 0, 1 + 1500 * share)).toISOString().slice(0, 10);
const LINEAR = { algorithm: "linear", params: { lambda: 1e-6 } };

describe.each([undefined, 1500])("in partitions of %s bytes", (partitionSize) => {
  it.each([
    [[999999999], ages],
    [[-999, 999], ages],
    [[-999], (share) => Math.round(50_000 * share)],
    [[365243], (share) => Math.round(-18_000 * share)],
    [["9999-12-31"], days],
    [["1900-01-01", "9999-12-31T23:59:59Z"], days],
  ])("%j is named, and does not spoil a linear model", async (spikes, xOf) => {
    const { warnings, model, bytes } = await train(table(xOf, spikes), { ...LINEAR, partitionSize });
    const named = `Column "x" has ${spikes.join(" or ")} in ${40 * spikes.length} cells`;
    expect(warnings.filter((warning) => /placeholder|outlier/.test(warning))).toEqual([
      expect.stringContaining(named),
    ]);
    const rows = [...spikes, xOf(0.2), xOf(0.9)].map((x) => ({ x }));
    expect(model.predictAll(rows).map(({ prediction }) => prediction)).toEqual(
      [...spikes.map(() => 30), 2, 9].map((value) => expect.closeTo(value, 1)),
    );
    expect(decode(bytes).formatVersion).toBe(3);
  });
});

it.each([
  ["zeros among amounts", (share) => Math.round(400 + 100 * share), [0]],
  ["a cap", (share) => Math.round(990 * share), [999]],
  ["a top price", (share) => (5 + 60 * share).toFixed(2), [99.99]],
  ["the largest city", (share) => 1e5 * Math.ceil(30 * share), [8.3e6]],
  ["a long term among short ones", (share) => Math.ceil(3 * share), [60]],
  ["one of two values", () => 0, [999]],
  ["the year's last day", days, ["2023-12-31"]],
])("takes %s for ordinary", async (_, xOf, spikes) => {
  const { schema, warnings } = await read(table(xOf, spikes));
  expect([warnings, schema.features.filter((feature) => "placeholders" in feature)]).toEqual([[], []]);
});

it.each([
  [{ 5: 70_000 }, "1 outlier: 70000. "],
  [{ 5: -70_000 }, "1 outlier: -70000 at data, line 7"],
])("still finds the outlier %j beside a placeholder", async (spoilt, named) => {
  expect((await read(table(ages, [999999999], spoilt))).warnings).toEqual([
    expect.stringContaining("999999999 in 40 cells"),
    expect.stringContaining(named),
  ]);
});

it("takes a lone far date for a placeholder", async () => {
  const { warnings } = await read(table(days, [], { 5: "0001-01-01" }));
  expect(warnings).toEqual([expect.stringContaining("0001-01-01 in 1 cell,")]);
});

it("keeps a placeholder apart from a missing value", async () => {
  const { model, stored } = await train(`${table(ages, [-999])}${",-7\n".repeat(20)}`, LINEAR);
  const predictions = model.predictAll([{ x: -999 }, { x: null }]).map(({ prediction }) => prediction);
  expect(predictions).toEqual([expect.closeTo(30, 1), expect.closeTo(-7, 1)]);
  expect(describeModel(stored.estimator, stored.recipe.schema).join()).toMatch(/x is -999.*x is missing/);
});

it("names one in the target, and leaves a tree in format 2", async () => {
  const asTarget = await read(table(ages, [-999]), { target: "x" });
  expect(asTarget.warnings).toEqual([expect.stringMatching(/-999 in 40 cells.*It is the target/)]);
  const { bytes } = await train(table(ages, [-999]), { algorithm: "tree" });
  expect(decode(bytes).formatVersion).toBe(2);
});

it("is never mixed with a real value by smote", () => {
  const rows = { targets: new Float64Array(3), columns: [Float64Array.of(10, -999, 20)] };
  const feature = { name: "x", type: "numeric", missing: 0, placeholders: [-999] };
  const points = [
    [0, 1],
    [1, 0],
    [0, 2],
  ].map(([near, far]) => ({ near, far, gap: 0.5 }));
  expect(interpolate(rows, [feature], points).columns).toEqual([Float64Array.of(10, -999, 15)]);
});
