// The figures of docs/neural.md: the kernel's speed, and what training in rounds recovers on 3 million flights.
import { range, sum } from "../../shared/base/arrays.ts";
import { uniform } from "../../shared/base/random.ts";
import { allRows, sizeOf } from "../../shared/data/selections/selection.ts";
import { atMost, holdout } from "../../shared/data/selections/splits.ts";
import { ingestTraining } from "../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../shared/job/job.ts";
import { sizeOfNetwork, workOfRow } from "../../shared/learners/neural/effort.ts";
import { initialParameters } from "../../shared/learners/neural/initial-parameters.ts";
import { TrainingRun } from "../../shared/learners/neural/training-run.ts";
import { paramsFor } from "../../shared/learners/registry.ts";
import { METRICS } from "../../shared/metrics/metric.ts";
import { layoutOf } from "../../shared/model/neural/layout.ts";
import { crossValidate } from "../../shared/training/fits/out-of-fold.ts";
import { runFlow } from "../support/run.ts";
import { LATE_FLIGHTS } from "./flights.ts";
import { printTable } from "./measure.ts";

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const SHAPES = [
  { columns: 20, width: 128, batchSize: 256, activation: "selu" },
  { columns: 20, width: 128, batchSize: 256, activation: "mish" },
  { columns: 20, width: 128, batchSize: 32, activation: "selu" },
  { columns: 200, width: 128, batchSize: 256, activation: "selu" },
  { columns: 20, width: 32, batchSize: 256, activation: "selu" },
  { columns: 20, width: 512, batchSize: 256, activation: "selu" },
] as const;
const ROWS = 10_000;

/** Whole steps of three hidden layers, on random numbers. Only the layers' products count as operations. */
export function networkSpeed(): void {
  const lines = SHAPES.map(({ columns, width, batchSize, activation }) => {
    const numbers = range(columns).map((feature) => ({ feature, centre: 0, factor: 1 }));
    const architecture = { inputs: { embedded: [], numbers }, units: [width, width, width, 1], activation };
    const rules = {
      epochs: 1,
      batchSize,
      learningRate: 0.04,
      dropout: 0.15,
      weightDecay: 0.02,
      drawsPerRow: 1,
    };
    const setup = {
      architecture,
      rules,
      loss: { kind: "log", positive: 1 } as const,
      base: Float64Array.of(0),
    };
    const rows = {
      cells: new Float32Array(ROWS * columns).map((_, i) => 2 * uniform(1, i) - 1),
      targets: new Float64Array(ROWS).map((_, i) => i % 2),
    };
    const foreseen = workOfRow(sizeOfNetwork(architecture), batchSize);
    const run = new TrainingRun(setup, [rows], { epochs: 1e9 / foreseen / ROWS, seed: 1 });
    run.trainer.parameters.set(initialParameters(architecture, setup.base, { seed: 1, frequency: 1 }));
    const warm = Math.ceil(run.steps / 4);
    run.advance(0, warm);
    const start = cpuSeconds();
    run.advance(warm, run.steps);
    const nanoseconds = (1e9 * (cpuSeconds() - start)) / ((run.steps - warm) * batchSize);
    const operations = 6 * sum(layoutOf(architecture).layers.map(({ fanIn, units }) => fanIn * units));
    const figures = [nanoseconds / 1000, foreseen / 1000, operations / nanoseconds];
    return [columns, width, batchSize, activation, ...figures.map((figure) => figure.toFixed(1))];
  });
  printTable(["Columns", "Width", "Batch", "Activation", "µs a row", "Its effort", "GFLOP/s"], lines);
}

const SMALL_NETWORK = { layers: 2, width: 96, networks: 1, maxEpochs: 3 };

/** Each is tested on the same twentieth of the rows. A sample is given its default epochs, as it has time for them. */
export async function networkInRounds(wanted = /./): Promise<void> {
  const ways = [
    { name: "A sixteenth, in one task", share: 1 / 16, maxEpochs: undefined },
    { name: "All, in rounds, a sixteenth in a task", taskShare: 1 / 16 },
    { name: "All, in rounds, a 160th in a task", taskShare: 1 / 160 },
    { name: "All, in one task" },
  ].filter(({ name }) => wanted.test(name));
  function* flow() {
    const { dataset } = yield* ingestTraining(parseJob(LATE_FLIGHTS));
    const { train, test } = holdout(allRows(dataset), 0.05, 1);
    const lines = [];
    for (const { name, share = 1, taskShare, ...own } of ways) {
      const start = cpuSeconds();
      const taskRows = taskShare && Math.ceil(taskShare * sizeOf(train));
      const approach = { algorithm: "mlp", params: paramsFor("mlp", { ...SMALL_NETWORK, taskRows, ...own }) };
      const splits = [{ train: atMost(train, share * sizeOf(train), 2), test }];
      const [[{ predictions, fitted }]] = yield* crossValidate(dataset, [
        { approach, splits, seed: 1, keepsModels: true },
      ]);
      lines.push([
        name,
        METRICS.logLoss.score(predictions).toFixed(4),
        fitted.rounds,
        (cpuSeconds() - start).toFixed(0),
      ]);
    }
    return lines;
  }
  printTable(["Rows, and how", "Log loss", "Rounds", "CPU s"], (await runFlow(flow)).value);
}
