// The work and the memory that a network takes, and how it keeps within a budget.

import { sum } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import { cellsInRow } from "../../model/neural/inputs.ts";
import { type Architecture, layoutOf, MIXES, VECTOR_LENGTH, WAVES } from "../../model/neural/layout.ts";
import { type DataShape, type Effort, NANO, weightIn, withTextScoring } from "../effort.ts";
import { TASK_WORK } from "../iterative/checkpoints.ts";
import { validationRowsAmong } from "../iterative/early-stopping.ts";
import { TASK_BYTES } from "../iterative/gather-rows.ts";
import { defaultObjective } from "../objectives/losses.ts";
import { bytesOfRow } from "./encoded-rows.ts";
import {
  type MlpParams,
  mlpParams,
  networksFor,
  rulesFor,
  type TrainingRules,
  unitsFor,
  usualEpochs,
} from "./params.ts";
import { CHECKS } from "./schedule.ts";

/** What a network's cost goes by. */
export interface NetworkSize {
  cells: number;
  numbers: number;
  features: number;
  /** Of all its embeddings. */
  vectors: number;
  units: number[];
}

export function sizeOfNetwork(architecture: Architecture): NetworkSize {
  const { numberCount, featureCount, embeddings } = layoutOf(architecture);
  return {
    cells: cellsInRow(architecture.inputs),
    numbers: numberCount,
    features: featureCount,
    vectors: sum(embeddings.map(({ vectors }) => vectors)),
    units: architecture.units,
  };
}

/** Before a fit has its inputs. A category is taken to cost what a number does, besides its vectors. */
export function likelySize(shape: DataShape, params: MlpParams): NetworkSize {
  const columns = shape.alphabets.length;
  return {
    cells: columns,
    numbers: columns,
    features: (1 + MIXES) * columns,
    vectors: sum(shape.alphabets),
    units: unitsFor(params, defaultObjective(shape).width),
  };
}

function weightsIn({ features, units }: NetworkSize): number {
  return sum(units.map((count, layer) => count * (layer > 0 ? units[layer - 1] : features)));
}

export function parametersIn(size: NetworkSize): number {
  return weightsIn(size) + size.numbers * WAVES * (2 + MIXES) + size.vectors * VECTOR_LENGTH;
}

/** Nanoseconds. `npm run bench -- "neural: speed"` prints them beside the CPU times of six shapes. */
const WORK = { row: 100, weight: 0.17, unit: 3, number: 60, update: 1 };
/** Of validating on a row, beside training on it. */
export const VALIDATION_WORK_SHARE = 1 / 3;
/** The most that a worker does in a round. The engine may give two workers one task. */
export const WORKER_WORK = TASK_WORK / 2;

/** Of training on one row, once. */
export function workOfRow(size: NetworkSize, batchSize: number): number {
  const { row, weight, unit, number, update } = WORK;
  return (
    row + (weight + update / batchSize) * weightsIn(size) + unit * sum(size.units) + number * size.numbers
  );
}

export function workOfRowIn({
  architecture,
  rules,
}: {
  architecture: Architecture;
  rules: TrainingRules;
}): number {
  return workOfRow(sizeOfNetwork(architecture), rules.batchSize);
}

/** Of each parameter in a task: itself, its gradient and its moments, the best so far, and a checkpoint in and out. */
const PARAMETER_BYTES = 48;

/** What a task needs besides its rows. */
export function trainingBytes(size: NetworkSize, batchSize: number): number {
  return PARAMETER_BYTES * parametersIn(size) + 8 * (batchSize + 32) * (size.features + 4 * sum(size.units));
}

/** The rows get half of what the network leaves, as they are held twice on their way through a reducer. */
export function taskRowsFor(params: MlpParams, size: NetworkSize, batchSize: number, memory: number): number {
  const fitting = (memory - trainingBytes(size, batchSize)) / (2 * bytesOfRow(size.cells));
  return Math.min(params.taskRows ?? Infinity, Math.floor(fitting));
}

/** Finding the inputs, and gathering or shuffling the rows. */
const PREPARING_ROUNDS = 2;

/** It is for the whole schedule, as most networks use it all. */
export function mlpEffort(shape: DataShape, params: MlpParams): Effort {
  const { rows } = shape;
  const { epochs, batchSize, drawsPerRow } = rulesFor(params, shape, rows, weightIn(shape));
  const size = likelySize(shape, params);
  const taskRows = Math.max(0, taskRowsFor(params, size, batchSize, TASK_BYTES));
  const fitsInTask = rows <= taskRows;
  const heldOut = params.epochs ? 0 : validationRowsAmong(rows);
  const visits = epochs * drawsPerRow * (rows - heldOut) + VALIDATION_WORK_SHARE * CHECKS * heldOut;
  const start = fitsInTask ? 0 : Math.min(epochs * rows, usualEpochs(taskRows) * taskRows);
  const work = visits * workOfRow(size, batchSize) + Math.min(TASK_WORK, start * workOfRow(size, batchSize));
  const rounds = PREPARING_ROUNDS + (fitsInTask ? Math.ceil(work / TASK_WORK) : CHECKS + 2);
  return withTextScoring({ rounds, work: networksFor(params, fitsInTask) * work * NANO }, shape);
}

/** A shorter schedule learns too little to judge a network by. */
const FEWEST_EPOCHS = 4;

/** When the budget is small, the schedule is shorter. */
export function paramsWithin(
  budget: number,
  shape: DataShape,
  given: Partial<MlpParams>,
): Partial<MlpParams> {
  const params = mlpParams.parse(given);
  const { epochs } = rulesFor(params, shape, shape.rows, weightIn(shape));
  const [one, two] = [1, 2].map(
    (maxEpochs) => mlpEffort(shape, { ...params, epochs: undefined, maxEpochs }).work,
  );
  const affordable = 1 + Math.floor((budget - one) / (two - one));
  return { maxEpochs: clamp(Math.min(FEWEST_EPOCHS, epochs), epochs, affordable) };
}
