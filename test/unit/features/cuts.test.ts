import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { countBelow, range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import type { Dataset } from "../../../shared/data/dataset.ts";
import { allRows } from "../../../shared/data/selections/selection.ts";
import { folds } from "../../../shared/data/selections/splits.ts";
import { all, type Flow } from "../../../shared/engine/flow.ts";
import { readParts } from "../../../shared/engine/text-parts.ts";
import { binningSchema } from "../../../shared/features/cuts/binning.ts";
import { findCuts } from "../../../shared/features/cuts/find-cuts.ts";
import { cutDistributed } from "../../../shared/features/cuts/mdlp-distributed.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { discretizeJob } from "../../../shared/runs/discretize.ts";
import { describeWithData, reference, sharedData } from "../../support/needs.ts";
import { type RunOptions, runFlow, trainHere } from "../../support/run.ts";
import { syntheticCsv, toCsv } from "../../support/tables.ts";
import { sequentialCuts } from "./sequential.ts";

type Row = [value: number, label: number];

/** Runs a flow on the dataset of a CSV. */
function withDataset<T>(
  csv: string | Uint8Array,
  use: (dataset: Dataset) => Flow<T>,
  options: RunOptions = {},
) {
  function* flow() {
    const { dataset } = yield* ingestTraining(
      parseJob({ input: "data.csv", partitionSize: options.partitionSize }),
    );
    return yield* use(dataset);
  }
  return runFlow(flow, { ...options, files: { "data.csv": csv } });
}

const csvOf = (rows: Row[]) =>
  toCsv([["x", "label"], ...rows.map(([x, label]) => [Number.isNaN(x) ? "" : x, `c${label}`])]);

async function cutsOf(rows: Row[], params: object, options?: RunOptions) {
  const binning = binningSchema.parse(params);
  const find = (dataset: Dataset) => findCuts(dataset, [{ binning, rows: allRows(dataset) }]);
  return [...(await withDataset(csvOf(rows), find, options)).value[0][0]];
}

/** Three classes in noisy bands, over about `values` distinct values and a few missing ones. */
function bands(rows: number, values: number, seed: number): Row[] {
  return range(rows).map((row) => {
    const [place, noise] = [uniform(seed, 2 * row), uniform(seed, 2 * row + 1)];
    const label = noise < 0.1 ? Math.floor(noise * 30) : Math.floor(9 * place ** 2) % 3;
    return [noise > 0.97 ? Number.NaN : Math.floor(place * values) - 7, label];
  });
}

function expectedCuts(rows: Row[], maxCuts?: number) {
  const sorted = rows.filter(([x]) => !Number.isNaN(x)).sort(([a], [b]) => a - b);
  return sequentialCuts(
    sorted.map(([x]) => x),
    sorted.map(([, label]) => label),
    3,
    maxCuts,
  );
}

describeWithData("MDLP on public data", () => {
  it.each(reference("mdlp.json"))("cuts $file where Weka does", async ({ file, cuts }) => {
    const job = parseJob({ input: sharedData(file), partitionSize: 20_000 });
    const { value } = await runFlow(() => discretizeJob(job), job);
    expect(value.cuts).toEqual(cuts);
  });
});

describe("MDLP", () => {
  const columns = fc.record({
    rows: fc
      .tuple(fc.integer({ min: 20, max: 600 }), fc.constantFrom(12, 100, 1e6), fc.nat())
      .map((args) => bands(...args)),
    maxCuts: fc.option(fc.nat(5), { nil: undefined }),
    partitionSize: fc.integer({ min: 500, max: 5000 }),
  });

  it("gives the cuts of a sequential pass, breadth first, at any partition size", async () => {
    await fc.assert(
      fc.asyncProperty(columns, async ({ rows, maxCuts, partitionSize }) => {
        expect(await cutsOf(rows, { maxCuts }, { partitionSize })).toEqual(expectedCuts(rows, maxCuts));
      }),
      { numRuns: 30 },
    );
  });

  it("gives them too when a column is spread over ranges, in rounds too small for all", async () => {
    await fc.assert(
      fc.asyncProperty(
        columns,
        fc.integer({ min: 10, max: 200 }),
        async ({ rows, maxCuts, partitionSize }, rangeValues) => {
          const spread = (dataset: Dataset) =>
            cutDistributed(dataset, {
              feature: 0,
              rows: allRows(dataset),
              rangeValues,
              maxCuts,
              maxCandidates: 0,
            });
          const { value } = await withDataset(csvOf(rows), spread, {
            partitionSize,
            roundBytes: 8000,
            cold: true,
          });
          expect([...value]).toEqual(expectedCuts(rows, maxCuts));
        },
      ),
      { numRuns: 15 },
    );
  });

  it("cuts weighted rows where it cuts repeated ones, when they are spread over ranges", async () => {
    const rows = bands(400, 1e4, 1);
    const copiesOf = (row: number) => 1 + (row % 7);
    const csv = toCsv([
      ["w", "x", "label"],
      ...rows.map(([x, label], row) => [copiesOf(row), Number.isNaN(x) ? "" : x, `c${label}`]),
    ]);
    function* flow() {
      const { dataset } = yield* ingestTraining(parseJob({ input: "data.csv", weight: "w" }));
      return yield* cutDistributed(dataset, {
        feature: 0,
        rows: allRows(dataset),
        rangeValues: 50,
        maxCandidates: 0,
      });
    }
    const { value } = await runFlow(flow, { files: { "data.csv": csv } });
    expect([...value]).toEqual(expectedCuts(rows.flatMap((cells, row) => Array(copiesOf(row)).fill(cells))));
  });

  it("takes the lowest of two equal cuts", async () => {
    const rows = range(90).map((x): Row => [x, Number(x >= 30 && x < 60)]);
    expect(await cutsOf(rows, { maxCuts: 1 })).toEqual([29.5]);
  });

  it("spreads 5 million distinct values over several reducers, and cuts them exactly", async () => {
    const ROWS = 5_000_000;
    const values = new Float64Array(ROWS).map((_, rank) => 1_000_000 + rank);
    const shares = [0.2, 0.5, 0.51, 0.9];
    const labels = new Uint8Array(ROWS).map((_, rank) =>
      Number(uniform(1, rank) < shares[Math.floor(rank / 1_300_000)]),
    );
    // Lines such as "1234567,a", in an order that gives every partition values from the whole range.
    const csv = Buffer.alloc(10 * (ROWS + 1), "0000000,a\n");
    csv.write("value,tag\n");
    for (let row = 0; row < ROWS; row++) {
      const rank = (row * 1_234_567) % ROWS;
      const line = 10 * (row + 1);
      for (let digit = 6, rest = values[rank]; digit >= 0; digit--, rest = Math.floor(rest / 10))
        csv[line + digit] += rest % 10;
      csv[line + 8] += labels[rank];
    }
    const binning = binningSchema.parse({ maxCandidates: 0 });
    const find = (dataset: Dataset) => findCuts(dataset, [{ binning, rows: allRows(dataset) }]);
    const { value, timeline } = await withDataset(csv, find, { partitionSize: 8 * 2 ** 20 });

    expect(timeline.find(({ label }) => label === "sort value ranges")?.reducers).toBeGreaterThan(1);
    expect(timeline.find(({ label }) => label === "search value ranges")?.mappers).toBeGreaterThan(4);
    expect(value[0][0].length).toBeGreaterThanOrEqual(3);
    expect([...value[0][0]]).toEqual(sequentialCuts(values, labels, 2));
  });

  it("cuts only at quantiles once a column has more than maxCandidates values", async () => {
    const rows = bands(2000, 1e6, 1);
    const quantiles = await cutsOf(rows, { binning: "equal-frequency", bins: 50 });
    const binned = rows.map(([x, label]): Row => [Number.isNaN(x) ? x : countBelow(quantiles, x), label]);
    const expected = expectedCuts(binned).map((between) => quantiles[Math.floor(between)]);
    expect(expected.length).toBeGreaterThan(5);
    expect(await cutsOf(rows, { maxCandidates: 50 }, { partitionSize: 4000, cold: true })).toEqual(expected);
  });

  it("samples for quantiles in its first round when rows are many, and cuts as it would have", async () => {
    const rows = bands(2000, 1e6, 1);
    const quantiles = await cutsOf(rows, { binning: "equal-frequency", bins: 30 });
    const binned = rows.map(([x, label]): Row => [Number.isNaN(x) ? x : countBelow(quantiles, x), label]);
    const binning = binningSchema.parse({ maxCandidates: 30 });
    const find = (dataset: Dataset) => findCuts(dataset, [{ binning, rows: allRows(dataset) }]);
    const { value, timeline } = await withDataset(csvOf(rows), find, { partitionSize: 4000, cold: true });
    expect([...value[0][0]]).toEqual(expectedCuts(binned).map((between) => quantiles[Math.floor(between)]));
    expect(timeline.slice(1).map(({ label }) => label)).toEqual([
      "find cuts, find quantiles",
      "find cuts among quantiles",
    ]);
  });

  // The folds have about 300 distinct values each, so at that limit some are coarsened and some are not.
  it.each([0, 20, 300])(
    "cuts folds together as it does alone, with maxCandidates %i",
    async (maxCandidates) => {
      const binning = binningSchema.parse({ maxCandidates });
      const bothWays = (dataset: Dataset) => {
        const selections = [...folds(allRows(dataset), 5, 1).map(({ train }) => train), allRows(dataset)];
        const requests = selections.map((rows) => ({ binning, rows }));
        return all(
          [requests, ...requests.map((request) => [request])].map((some) => findCuts(dataset, some)),
        );
      };
      const { value } = await withDataset(csvOf(bands(715, 400, 2)), bothWays, { partitionSize: 1500 });
      const [together, ...alone] = value;
      expect(together).toEqual(alone.flat());
      expect(together[0]).not.toEqual(together[1]);
    },
  );
});

describe("unsupervised binning", () => {
  const column = (values: number[]) => values.map((x, row): Row => [x, row % 2]);
  const squares = column([...range(100).map((x) => ((x * 37) % 100) ** 2), Number.NaN]);

  it.each([
    ["equal-width", [2450.25, 4900.5, 7350.75]],
    ["equal-frequency", [600.5, 2450.5, 5550.5]],
  ])("makes %s intervals", async (binning, expected) => {
    expect(await cutsOf(squares, { binning, bins: 4 }, { partitionSize: 200 })).toEqual(expected);
    expect(await cutsOf(column([3, 3, 3, 3]), { binning })).toEqual([]);
  });

  it("gives a very common value one bin, and shares out the rest", async () => {
    const values = [...new Array(900).fill(0), ...range(90).map((x) => x + 1)];
    expect(await cutsOf(column(values), { binning: "equal-frequency", bins: 4 })).toEqual([0.5, 30.5, 60.5]);
  });

  it("reads the quantiles of many rows from a sample that does not depend on partitions", async () => {
    const rows = column(range(120_000));
    const params = { binning: "equal-frequency", bins: 4 };
    const cuts = await cutsOf(rows, params);
    expect(cuts.map((cut) => Math.round(cut / 3000))).toEqual([10, 20, 30]);
    expect(await cutsOf(rows, params, { partitionSize: 300_000 })).toEqual(cuts);
  });
});

describe("the discretised table", () => {
  async function discretize(csv: string, more = {}) {
    const job = parseJob({ input: "data.csv", ...more });
    const options = { files: { "data.csv": csv }, partitionSize: job.partitionSize };
    const { value, context } = await runFlow(() => discretizeJob(job, { writeTable: true }), options);
    let text = "";
    for await (const piece of readParts(value.table, context)) text += Buffer.from(piece);
    return text;
  }

  it("has intervals in place of numbers, and keeps categories and gaps", async () => {
    const csv = 'x,same,word,label\n0,1,"a,b",no\n2,1,,no\n,1,c,yes\n3,1,c,yes\n6,1,c,yes\n';
    expect(await discretize(csv, { params: { binning: "equal-width", bins: 3 } })).toBe(
      "x,same,word,label\n" +
        '(-inf..2],(-inf..inf),"a,b",no\n' +
        "(-inf..2],(-inf..inf),,no\n" +
        ",(-inf..inf),c,yes\n" +
        "(2..4],(-inf..inf),c,yes\n" +
        "(4..inf),(-inf..inf),c,yes\n",
    );
  });

  it("is evaluated just as the input is with discretizeOnce", async () => {
    const csv = syntheticCsv(300, { classes: 3 });
    const files = { "raw.csv": csv, "cut.csv": await discretize(csv, { partitionSize: 1000 }) };
    const raw = await trainHere(
      { input: "raw.csv", algorithm: "waode", evaluation: { discretizeOnce: true } },
      { files },
    );
    const cut = await trainHere({ input: "cut.csv", algorithm: "waode" }, { files });
    expect(cut.evaluation.confusion).toEqual(raw.evaluation.confusion);
    expect(cut.evaluation.logLoss).toBeCloseTo(raw.evaluation.logLoss, 9);
  });
});
