// A thread group runs the built script, so these tests need the build.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { range } from "../../shared/base/arrays.ts";
import { uniform } from "../../shared/base/random.ts";
import { growInTask } from "../../shared/learners/trees/boosting/boosting-task.ts";
import { joinGrown } from "../../shared/learners/trees/boosting/grown-trees.ts";
import { boostParams, rulesFor } from "../../shared/learners/trees/boosting/rules.ts";
import { builtScript } from "../../shared/local/pool.ts";
import { scratch, shoal } from "../support/cli.ts";
import { syntheticRows, toCsv } from "../support/tables.ts";

// The second and the last are counted as one bundle by a thread that has rows enough, and apart by others.
const LEVELS = [40, 7, 300, 10];
const on = (count: number, script = builtScript("group-thread")) => ({ cores: { count, script } });

function batch(rows: number, seed: number, classes: number) {
  const codes = LEVELS.map((levels, j) =>
    Uint16Array.from(range(rows), (i) => uniform(seed + j, i) ** 2 * (levels + 1)),
  );
  const signal = (i: number) => codes[0][i] / 10 + (codes[1][i] % 3) + uniform(seed + 5, i);
  return {
    codes,
    targets: Float64Array.from(range(rows), (i) => (classes ? Math.floor(signal(i)) % classes : signal(i))),
    weights: Float32Array.from(range(rows), (i) => 0.5 + uniform(seed + 6, i)),
  };
}

function sequenceOf(loss: object, classes: number, validationRows: number) {
  const width = classes > 2 ? classes : 1;
  return {
    setup: {
      loss,
      base: new Float64Array(width),
      columns: LEVELS.map((levels, feature) => ({ feature, levels, isOrdered: feature !== 1 })),
      rules: rulesFor(boostParams.parse({ leaves: 12 }), 10_000, width),
    },
    training: [batch(6001, 10, classes), batch(3333, 20, classes)],
    validation: [batch(validationRows, 30, classes)],
    mostTrees: 5,
    patience: 3,
    nextShare: 0.2,
    seed: 1,
  };
}

it.each([
  ["two classes", 2, sequenceOf({ kind: "log", positive: 1 }, 2, 9001)],
  ["eight classes", 3, sequenceOf({ kind: "softmax", classes: 8 }, 8, 501)],
  ["a number", 5, sequenceOf({ kind: "squared", mean: 3, deviation: 2 }, 0, 501)],
  ["a quantile", 3, sequenceOf({ kind: "quantile", quantile: 0.8, centre: 3, deviation: 2 }, 0, 501)],
])("boosts %s on %i threads to the bits of one, and can hand on to one", async (_, threads, sequence) => {
  const alone = await growInTask(sequence, 1, {});
  expect(await growInTask(sequence, threads, on(threads))).toEqual(alone);

  const begun = await growInTask({ ...sequence, taskTrees: 4 }, threads, on(threads));
  expect(begun).toEqual(await growInTask({ ...sequence, taskTrees: 4 }, 1, {}));
  expect(begun.checkpoint.history.at(-1)).toBeLessThan(begun.checkpoint.history[0]);
  const { output } = await growInTask({ ...sequence, from: begun.checkpoint }, 1, {});
  expect({ ...output, trees: joinGrown([begun.output.trees, output.trees]) }).toEqual(alone.output);
});

it("fails, and does not wait for ever, when one thread of a group dies", async () => {
  const folder = scratch({
    "dying.mjs": `import { workerData } from "node:worker_threads";
if (workerData.rank === 1) throw new Error("out of memory");
await import(${JSON.stringify(builtScript("group-thread"))});`,
  });
  const sequence = sequenceOf({ kind: "log", positive: 1 }, 2, 10);
  await expect(growInTask(sequence, 2, on(2, `${folder}/dying.mjs`))).rejects.toThrow("out of memory");
});

it.each(["logistic", "svm"])("%s has the same bytes on any number of workers", async (algorithm) => {
  const [header, ...rows] = syntheticRows(240_000);
  const parts = range(6).map((part) => [
    `in/${part}.csv`,
    toCsv([header, ...rows.slice(40_000 * part, 40_000 * (part + 1))]),
  ]);
  const folder = scratch(Object.fromEntries(parts));
  const models: Buffer[] = [];
  for (const workers of ["1", "3"]) {
    const { stdout } = await shoal(
      [
        "train",
        "in",
        "--algorithm",
        algorithm,
        "--no-eval",
        "--workers",
        workers,
        "--out",
        workers,
        "--json",
      ],
      folder,
    );
    expect(JSON.parse(stdout).timeline.at(-2).partitions).toBeGreaterThan(2);
    models.push(readFileSync(`${folder}/${workers}/model.safetensors`));
  }
  expect(models[1].equals(models[0])).toBe(true);
});
