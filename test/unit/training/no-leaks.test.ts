// Watches whole runs: which rows each learner is really handed, and which rows each model is then judged on.
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { fingerprint } from "../../../shared/base/fingerprint.ts";
import { type Dataset, loadTable } from "../../../shared/data/dataset.ts";
import { selectedRows } from "../../../shared/data/selections/selected-rows.ts";
import type { Selection, SplitBy } from "../../../shared/data/selections/selection.ts";
import { numbersAt } from "../../../shared/data/table.ts";
import type { Context } from "../../../shared/engine/context.ts";
import type { Flow } from "../../../shared/engine/flow.ts";
import { type JobInput, parseJob } from "../../../shared/job/job.ts";
import type { StoredRows } from "../../../shared/learners/iterative/gather-rows.ts";
import { learners } from "../../../shared/learners/registry.ts";
import type { Sequence } from "../../../shared/learners/trees/boosting/boosting-task.ts";
import { type Estimator, modelsIn, partsOf } from "../../../shared/model/estimator.ts";
import type { Stack } from "../../../shared/model/families.ts";
import { trainJob } from "../../../shared/runs/train.ts";
import { runFlow } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";
import { leaksIn, type Visit, visits } from "../../support/visits.ts";

interface Rows {
  dataset: Dataset;
  rows: Selection;
}

/** The arguments of the passes that test models, or that gather rows for boosting and grow its trees. */
interface Args {
  estimator: Estimator;
  ensemble: Estimator;
  rows: Selection;
  selections: Selection[];
  folds: { rows: Selection; stack: Stack }[];
  sets: Selection[];
  request: { rows: Selection };
  folder: string;
  /** Of a resumable pass. */
  args: Sequence<StoredRows>;
}

const seen = vi.hoisted(() => ({
  passes: [] as { name: string; dataset: Dataset; args: Args }[],
  /** By a table of target statistics. */
  counted: new Map<unknown, Rows>(),
  comparedRows: Infinity,
}));

vi.mock(import("../../../shared/engine/flow.ts"), async (original) => {
  const flow = await original();
  const run: typeof flow.run = function* (pass, source, args, bytes) {
    const dataset = source as unknown as Dataset;
    seen.passes.push({ name: pass.name, dataset, args: args as Args });
    const results = yield* flow.run(pass, source, args, bytes);
    if (pass.name === "target statistics")
      for (const [set, rows] of (args as Args).sets.entries())
        seen.counted.set(results[0][set], { dataset, rows });
    return results;
  };
  return { ...flow, run };
});
vi.mock(import("../../../shared/training/auto/work-budget.ts"), async (original) => ({
  ...(await original()),
  comparedRows: () => seen.comparedRows,
}));

/** By a model's state. */
const trainedOn = new Map<object, Rows>();
for (const learner of learners) {
  const { train } = learner;
  learner.train = function* (fits, dataset): Flow<never[]> {
    const trained = yield* train.call(learner, fits, dataset);
    for (const [i, { state }] of trained.entries())
      if (state) trainedOn.set(state, { dataset, rows: fits[i].rows });
    return trained as never[];
  };
}

function fitsBehind(estimator: Estimator): Rows[] {
  return modelsIn(estimator).flatMap((part) => [trainedOn.get(part.state) as Rows, ...fitsBehindStack(part)]);
}

function fitsBehindStack({ textScorers = [], targetStatistics }: Stack): Rows[] {
  const counted = targetStatistics ? [seen.counted.get(targetStatistics.tables[0]) as Rows] : [];
  return [...textScorers.flatMap(fitsBehind), ...counted];
}

function gathered(stored: StoredRows[]): Rows[] {
  return stored.flatMap(({ keys }) =>
    seen.passes
      .filter(({ name, args }) => name === "bin rows" && keys[0]?.startsWith(args.folder))
      .map(({ dataset, args }) => ({ dataset, rows: args.request.rows })),
  );
}

function testsIn({ name, dataset, args }: (typeof seen.passes)[number]): { fits: Rows[]; test: Rows }[] {
  const on = (rows: Selection, ...models: Estimator[]) => ({
    fits: models.flatMap(fitsBehind),
    test: { dataset, rows },
  });
  if (name === "score") return [on(args.selections[0], args.estimator)];
  if (name === "validate") return [on(args.rows, args.estimator)];
  if (name === "score members") return [on(args.rows, args.ensemble)];
  if (name === "score out of fold") {
    return args.folds.map(({ rows, stack }) => ({ fits: fitsBehindStack(stack), test: { dataset, rows } }));
  }
  if (name !== "boost" || !args.args.patience) return [];
  return gathered(args.args.validation).map((test) => ({ fits: gathered(args.args.training), test }));
}

/** A synthetic row's is between those of two real ones. Text scorers see no features, so they are put back. */
async function serialsOf({ dataset, rows }: Rows, context: Context): Promise<number[]> {
  const features = [{ name: "serial", type: "numeric" as const, missing: 0 }];
  const seenAs = { ...dataset, schema: { ...dataset.schema, features } };
  const tables = await Promise.all(dataset.partitions.map((ref) => loadTable(seenAs, ref, context)));
  return tables.flatMap((table) => [...numbersAt(table.numbers(0), selectedRows(table, rows))]);
}

async function watch(rows: Visit[], keys: Partial<JobInput>, by: SplitBy) {
  const job = parseJob({
    input: "data",
    target: "label",
    ignore: ["note"],
    evaluation: { folds: 2 },
    ...keys,
  });
  const data = toCsv([
    ["serial", "who", "when", "size", "label", "note"],
    ...rows.map((row) => [...Object.values(row), `seen by ${row.who} for ${row.label} again`]),
  ]);
  seen.passes.length = 0;
  trainedOn.clear();
  const { value, context } = await runFlow(() => trainJob(job), {
    files: { data },
    partitionSize: job.partitionSize,
  });
  const leaky = new Set<string>();
  const checked = new Set<string>();
  for (const pass of seen.passes) {
    for (const { fits, test } of testsIn(pass)) {
      const tested = await serialsOf(test, context);
      const trained = (await Promise.all(fits.map((fit) => serialsOf(fit, context)))).flat();
      // Elsewhere, synthetic rows are made after the split, from its training rows.
      const mixes = [...tested, ...(pass.name === "boost" ? trained : [])].some((serial) => !rows[serial]);
      const [train, held] = [trained, tested].map((serials) =>
        serials.flatMap((serial) => rows[serial] ?? []),
      );
      if (mixes || leaksIn(train, held, by).length > 0) leaky.add(pass.name);
      if (train.length > 0 && held.length > 0) checked.add(pass.name);
    }
  }
  const lastFit = await serialsOf([...trainedOn.values()].at(-1) as Rows, context);
  const grown = seen.passes.filter(({ name }) => name === "boost").at(-1)?.args.args.training ?? [];
  const lastGrown = await Promise.all(gathered(grown).map((fit) => serialsOf(fit, context)));
  const passes = seen.passes.map(({ name }) => name);
  return {
    leaky: [...leaky].sort(),
    checked: [...checked].sort(),
    passes,
    lastFit,
    estimator: value.model.estimator,
    lastGrown: lastGrown.flat(),
  };
}

const boost = { algorithm: "boost", params: { maxTrees: 4, minLeaf: 2 } };
const search = { trials: 2, space: { leaves: [2, 4] } };
const numbers = { target: "size", task: "regression" } as const;
const withText = { ignore: [], types: { note: "text" } } as Partial<JobInput>;
const withStatistics = {
  ...boost,
  params: { ...boost.params, targetStatistics: "all" },
  derive: { again: "who" },
} as Partial<JobInput>;
const holdout = { evaluation: { holdout: 0.25 } };

/** Each with the passes that must be seen to test a fit. */
const JOBS: [string, Partial<JobInput>, string[]][] = [
  ["early stopping", boost, ["boost", "score"]],
  ["early stopping on a number", { ...boost, ...numbers }, ["boost", "score"]],
  ["stages", { ...boost, params: { ...boost.params, taskRows: 100 } }, ["boost", "score"]],
  ["a threshold", { algorithm: "nb", threshold: "f1" }, ["score", "validate"]],
  [
    "an interval",
    { algorithm: "linear", ...numbers, ...holdout, interval: 0.8 },
    ["boost", "score", "validate"],
  ],
  ["smote", { ...boost, balance: { method: "smote" } }, ["boost", "score"]],
  ["text scorers", { ...boost, ...withText, ...holdout }, ["boost", "score", "score out of fold"]],
  ["target statistics", { ...withStatistics, ...holdout }, ["boost", "score", "score out of fold"]],
  [
    "a search of ensembles",
    { ...boost, ...holdout, search, ensemble: { members: 2 } },
    ["boost", "score", "score members"],
  ],
  [
    "undersampled svms",
    { algorithm: "svm", ensemble: { members: 2 }, balance: { method: "undersample" } },
    ["score", "score members"],
  ],
];
const BY: SplitBy[] = [{ group: "who" }, { time: "when" }, { group: "who", time: "when" }];
const cases = fc.record({
  seed: fc.nat(1e6),
  groups: fc.integer({ min: 25, max: 150 }),
  times: fc.constantFrom(15, 1e6),
  partitionSize: fc.constantFrom(undefined, 4000),
});

describe.each(BY)("with %j, no fit sees what it is tested on", (by) => {
  it.each(JOBS)("in %s", async (_, keys, checked) => {
    await fc.assert(
      fc.asyncProperty(cases, async ({ partitionSize, ...shape }) => {
        const found = await watch(visits(shape), { ...keys, ...by, partitionSize, seed: shape.seed }, by);
        expect(found).toMatchObject({ leaky: [], checked });
      }),
      { numRuns: 2, endOnFailure: true },
    );
  });

  it("in auto, on samples that are copied out", async () => {
    seen.comparedRows = 90;
    const keys = { ...by, ...holdout, ...(by.time && numbers), partitionSize: 6000 };
    const found = await watch(visits({ rows: 400, classes: 3 }), keys, by);
    expect(found).toMatchObject({ leaky: [], checked: ["boost", "score", "validate"] });
    expect(found.passes).toContain("sample");
    expect(found.lastFit).toHaveLength(400);
  });

  it.each([1000, 100])("and boost ends on every row, with %i to a task", async (taskRows) => {
    const keys = { ...boost, ...by, params: { ...boost.params, taskRows }, evaluation: "none" } as const;
    expect(new Set((await watch(visits({}), keys, by)).lastGrown).size).toBe(200);
  });
});

it("publishes an ensemble of every row by time, and gives the figures of members that lacked the latest", async () => {
  const keys = { algorithm: "nb", time: "when", ensemble: { members: 1 }, evaluation: "none" } as const;
  const { leaky, checked, lastFit, estimator } = await watch(visits({}), keys, keys);
  expect([leaky, checked, lastFit.length]).toEqual([[], ["score members"], 200]);
  expect(fingerprint(partsOf(estimator)[0].state)).toBe(fingerprint([...trainedOn.keys()][1]));
});

it.each(BY.slice(0, 2))(
  "sees the leaks of %j in every kind of test when the job does not name it",
  async (by) => {
    const keys = { ...boost, ...withText, ...holdout, ensemble: { members: 2 } };
    expect((await watch(visits({}), keys, by)).leaky).toEqual([
      "boost",
      "score",
      "score members",
      "score out of fold",
    ]);
  },
);
