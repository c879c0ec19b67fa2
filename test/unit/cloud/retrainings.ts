// A seeded retraining under "if-no-worse", and how the two models really compare on a large fresh test set.

import { range, sum } from "../../../shared/base/arrays.ts";
import { seedFor, uniform } from "../../../shared/base/random.ts";
import { loadModel } from "../../../shared/model/index.ts";
import { toCsv } from "../../support/tables.ts";
import { Rig } from "./rig.ts";

const TEST_ROWS = 20_000;

/** What a stretch of rows is drawn from. */
interface World {
  /** How far the columns' effects have turned, in radians, by a row's number. */
  turn?: (row: number) => number;
  /** From which row on the noise is less, or the targets are other rows'. */
  easyFrom?: number;
  shuffledFrom?: number;
}

interface Change extends World {
  /** The new run's rows. The live run had [0, size). */
  rows: [number, number];
  isTimed?: boolean;
}

type Choose = <T>(...choices: T[]) => T;

export const KINDS: Record<string, (size: number, choose: Choose) => Change> = {
  "appended rows": (size, choose) => ({
    rows: [0, size * choose(1.02, 1.1, 1.3, 2)],
    isTimed: choose(false, false, true),
  }),
  "sliding window": (size, choose) => {
    const shift = size * choose(0.1, 0.3, 1);
    return { rows: [shift, size + shift] };
  },
  "same rows": (size) => ({ rows: [0, size] }),
  "fewer rows": (size, choose) => {
    const first = choose(0, size);
    return { rows: [first, first + size * choose(0.1, 0.3)] };
  },
  "easier rows": (size, choose) => ({ rows: [choose(0, size), 2 * size], easyFrom: size }),
  drift: (size, choose) => {
    const [first, end, rate] = [choose(0, size / 2), size * choose(1.5, 2), choose(0.15, 0.5)];
    return {
      rows: [first, end],
      turn: (row) => (rate * Math.min(row, end)) / size,
      isTimed: choose(false, true),
    };
  },
  "shuffled labels": (size, choose) =>
    choose<Change>(
      { rows: [0, size], shuffledFrom: 0 },
      { rows: [size, 2 * size], shuffledFrom: 0 },
      { rows: [0, 1.5 * size], shuffledFrom: size },
    ),
};

const jobsFor = (isRegression: boolean) => [
  { algorithm: isRegression ? "linear" : "logistic" },
  { algorithm: "boost", params: { trees: 60, learningRate: 0.15 } },
  { algorithm: "boost", params: { trees: 15, learningRate: 0.15 } },
  { algorithm: "boost", params: { trees: 60, learningRate: 0.15 }, ignore: ["x3"] },
  { algorithm: "forest", params: { trees: 30, smoothing: 0.2 } },
  { algorithm: "forest", params: { trees: 30, minLeaf: 8 } },
  { algorithm: "tree", params: { maxDepth: 5, minLeaf: 20 } },
];

function rowsOf(seed: number, classes: number, [first, end]: number[], world: World) {
  const rowAt = (row: number) => {
    const normal = (i: number) =>
      Math.sqrt(-2 * Math.log(1 - uniform(seed, 32 * row + 2 * i))) *
      Math.cos(2 * Math.PI * uniform(seed, 32 * row + 2 * i + 1));
    const [x0, x1, x2, x3, x4, noise] = range(6).map(normal);
    const shop = Math.floor(5 * uniform(seed + 1, row));
    const turn = world.turn?.(row) ?? 0;
    const signal =
      1.5 * (Math.cos(turn) * x0 + Math.sin(turn) * x4) +
      0.7 * x1 * x2 +
      Math.abs(x2) +
      0.6 * x3 +
      0.3 * shop -
      1.4;
    const value = signal + (row >= (world.easyFrom ?? Infinity) ? 0.6 : 1.2) * noise;
    const label = classes === 2 ? Number(value > 0.5) : Number(value > -1) + Number(value > 1);
    const cells = Object.fromEntries([x0, x1, x2, x3, x4].map((x, i) => [`x${i}`, Number(x.toFixed(4))]));
    return {
      ...cells,
      shop: `shop ${shop}`,
      day: Math.floor(row / 10),
      y: classes ? `class ${label}` : Number(value.toFixed(4)),
    };
  };
  return range(Math.round(end - first)).map((i) => {
    const row = Math.round(first) + i;
    return row >= (world.shuffledFrom ?? Infinity) ? { ...rowAt(row), y: rowAt(row + 1e6).y } : rowAt(row);
  });
}

/** Log loss, or RMSE. */
async function lossOf(bytes: Uint8Array, rows) {
  const answers = (await loadModel(bytes)).predictAll(rows);
  if (!answers[0].probabilities)
    return Math.sqrt(
      sum(answers.map(({ prediction }, i) => (Number(prediction) - rows[i].y) ** 2)) / rows.length,
    );
  return (
    -sum(answers.map(({ probabilities }, i) => Math.log(Math.max(1e-15, probabilities[rows[i].y])))) /
    rows.length
  );
}

/** `ratio` is the new model's loss over the live one's. */
export async function retrain(seed: number) {
  let draws = 0;
  const choose: Choose = (...choices) =>
    choices[Math.floor(uniform(seedFor(seed, "choices"), draws++) * choices.length)];
  const kind = Object.keys(KINDS)[seed % Object.keys(KINDS).length];
  const [size, classes] = [choose(1500, 4000), choose(0, 0, 2, 3)];
  const change = KINDS[kind](size, choose);
  const live = choose(...jobsFor(classes === 0));
  const other = choose(...jobsFor(classes === 0));
  const retrained = kind === "same rows" ? other : choose(live, other);
  const evaluation = choose({ folds: 3 }, { folds: 5 }, { folds: 5 }, { holdout: 0.25 });

  const rig = new Rig({ promote: "if-no-worse" });
  const run = async (rows, job) => {
    await rig.put("datasets/a.csv", toCsv([Object.keys(rows[0]), ...rows.map((row) => Object.values(row))]));
    const roles = {
      target: "y",
      time: change.isTimed ? "day" : undefined,
      ignore: ["day", ...(job.ignore ?? [])],
    };
    const outcome = await rig.run({ name: "m", input: "datasets/a.csv", evaluation, ...job, ...roles });
    if (outcome.status !== "done") throw new Error(`Retraining ${seed} failed: ${JSON.stringify(outcome)}`);
    return `models/m/${outcome.run.id}`;
  };
  const world = seedFor(seed, "rows");
  const before = await run(rowsOf(world, classes, [0, size], { turn: change.turn }), {
    ...live,
    promote: "always",
    evaluation: "none",
  });
  const after = await run(rowsOf(world, classes, change.rows, change), retrained);
  const test = rowsOf(world, classes, [1e5, 1e5 + TEST_ROWS], { ...change, shuffledFrom: undefined });
  const [old, fresh] = await Promise.all(
    [before, after].map(async (folder) => lossOf(await rig.read(`${folder}/model.safetensors`), test)),
  );
  const { promotion } = await rig.json(`${after}/metrics.json`);
  return {
    kind,
    ratio: fresh / old,
    ...promotion,
    about: { size, classes, rows: change.rows, live, retrained, evaluation, isTimed: change.isTimed },
  };
}
