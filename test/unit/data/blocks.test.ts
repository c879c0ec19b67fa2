import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { loadTable } from "../../../shared/data/dataset.ts";
import { selectedRows } from "../../../shared/data/selections/selected-rows.ts";
import { allRows, type Selection, type Split, sizeOf } from "../../../shared/data/selections/selection.ts";
import {
  atMost,
  coveringFolds,
  disjointSamples,
  folds,
  holdout,
  sample,
} from "../../../shared/data/selections/splits.ts";
import { inBlocks } from "../../../shared/data/shards/ranked-shards.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { type JobInput, parseJob } from "../../../shared/job/job.ts";
import { runFlow } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";
import { leaksIn, type Visit, visits } from "../../support/visits.ts";

async function ranked(rows: Visit[], keys: Partial<JobInput>, mostFolds?: number) {
  const job = parseJob({ input: "data", target: "label", ...keys });
  const data = toCsv([["when", "who", "label"], ...rows.map(({ when, who, label }) => [when, who, label])]);
  const { value: dataset, context } = await runFlow(
    function* () {
      return yield* inBlocks((yield* ingestTraining(job)).dataset, mostFolds);
    },
    { files: { data }, partitionSize: job.partitionSize },
  );
  const tables = await Promise.all(dataset.partitions.map((ref) => loadTable(dataset, ref, context)));
  const rowsIn = (selection: Selection) =>
    tables.flatMap((table) =>
      Array.from(selectedRows(table, selection), (row) => rows[table.firstRow + row]),
    );
  return { all: allRows(dataset), rowsIn, classes: dataset.schema.classes };
}

const BY = [{ group: "who" }, { time: "when" }, { group: "who", time: "when" }];

it("nests any splits and samples with no leak, with exact counts, however the input is partitioned", async () => {
  const shapes = fc.record({
    rows: fc.integer({ min: 8, max: 1500 }),
    groups: fc.constantFrom(1, 2, 7, 60, 1400),
    times: fc.constantFrom(1, 2, 9, 5000),
    classes: fc.integer({ min: 2, max: 5 }),
    seed: fc.nat(1000),
  });
  const steps = fc.array(fc.tuple(fc.nat(4), fc.nat(1000)), { minLength: 1, maxLength: 4 });
  let splitsSeen = 0;
  await fc.assert(
    fc.asyncProperty(shapes, fc.constantFrom(...BY), steps, async (shape, by, path) => {
      const rows = visits(shape);
      const [whole, parted] = [await ranked(rows, by), await ranked(rows, { ...by, partitionSize: 2500 })];
      let current = whole.all;
      for (const [kind, seed] of path) {
        const wanted = current.counts.map((count, label) => Math.round(count * uniform(seed, label)));
        const splits: Split[] = [
          () => folds(current, 2 + (seed % 6), seed),
          () => [holdout(current, 0.3, seed)],
          () => coveringFolds(current, 3, seed),
          () => [],
          () => [],
        ][kind]();
        const samples = [sample(current, wanted, seed), ...disjointSamples(current, 3, seed)];
        expect(samples[0].counts).toEqual(wanted);
        expect(new Set(samples.slice(1).flatMap(whole.rowsIn))).toEqual(new Set(whole.rowsIn(current)));
        expect(sum(samples.slice(1).map(sizeOf))).toBe(sizeOf(current));
        const parent = new Set(whole.rowsIn(current));
        for (const selection of [...samples, ...splits.flatMap(({ train, test }) => [train, test])]) {
          const kept = whole.rowsIn(selection);
          const counts = whole.classes.map((name) => kept.filter(({ label }) => label === name).length);
          expect(counts).toEqual(selection.counts);
          expect(kept.every((row) => parent.has(row))).toBe(true);
          expect(
            parted
              .rowsIn(selection)
              .map(({ serial }) => serial)
              .join(),
          ).toBe(kept.map(({ serial }) => serial).join());
        }
        for (const { train, test } of splits)
          expect(leaksIn(whole.rowsIn(train), whole.rowsIn(test), by)).toEqual([]);
        splitsSeen += splits.length;
        current = splits.length > 0 ? splits[seed % splits.length].train : samples[seed % 2];
      }
    }),
    { numRuns: 40 },
  );
  expect(splitsSeen).toBeGreaterThan(80);
});

it("refuses to take blocks from the shards as they were first read", async () => {
  const rows = visits({});
  const [grouped, plain] = [await ranked(rows, { group: "who" }), await ranked(rows, {})];
  expect(() => plain.rowsIn(holdout(grouped.all, 0.2, 1).test)).toThrow(/no ranks/);
});

describe("folds by group", () => {
  it("test every row once, and share out each class, with more groups than blocks", async () => {
    const { all, rowsIn } = await ranked(visits({ rows: 6000, groups: 2000, classes: 3 }), { group: "who" });
    const splits = folds(all, 10, 1);
    expect(all.blocks?.bundles).toBeLessThanOrEqual(512);
    expect(new Set(splits.flatMap(({ test }) => rowsIn(test))).size).toBe(6000);
    const shares = splits.flatMap(({ test }) => test.counts.map((count, label) => count / all.counts[label]));
    expect(Math.max(...shares.map((share) => Math.abs(share - 0.1)))).toBeLessThan(0.01);
  });

  it("leave one group out when there are as many", async () => {
    const rows = visits({ rows: 3000, groups: 600 });
    const groups = new Set(rows.map(({ who }) => who)).size;
    const { all } = await ranked(rows, { group: "who" }, groups);
    expect(folds(all, groups, 1)).toHaveLength(groups);
  });

  it("are many, though one group has nearly all the rows", async () => {
    const rows = visits({ rows: 9000, groups: 1e6 }).map((row, i) => (i % 12 ? { ...row, who: "" } : row));
    const { all } = await ranked(rows, { group: "who" });
    const sizes = folds(all, 10, 1).map(({ test }) => sizeOf(test));
    expect([sizes.length, sizes.at(-1)]).toEqual([10, expect.closeTo(8250, -2)]);
  });

  it("give other holdouts with other seeds", async () => {
    const { all } = await ranked(visits({ rows: 300, groups: 12 }), { group: "who" });
    const held = range(5).map((seed) => JSON.stringify(holdout(all, 0.25, seed).test.slices));
    expect(new Set(held).size).toBeGreaterThan(3);
  });
});

describe("folds by time", () => {
  const rows = visits({ rows: 4000, times: 1e6 });

  it("chain forward through the later half", async () => {
    const { all } = await ranked(rows, { time: "when" });
    const sizes = folds(all, 5, 1).map(({ train, test }) => [sizeOf(train), sizeOf(test)]);
    expect(sizes).toEqual(
      [3600, 3200, 2800, 2400, 2000].map((size) => [size, 400].map((due) => expect.closeTo(due, -1.5))),
    );
  });

  it("hold out their share of a sample", async () => {
    const { all, rowsIn } = await ranked(rows, { time: "when" });
    const { train, test } = holdout(atMost(all, 1000, 1), 0.2, 1);
    expect(sizeOf(test)).toBeCloseTo(200, -1);
    expect(leaksIn(rowsIn(train), rowsIn(test), { time: "when" })).toEqual([]);
  });
});
