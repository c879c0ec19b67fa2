// Trains on more rows than a task holds, as DiLoCo does (Douillard and others 2023). In each round, workers take Adam
// steps from the same network on a group of rows each, reducers add up their changes, and the coordinator applies the
// mean with Nesterov momentum. The first round has one worker, since changes to a random network average badly.

import { range, sum } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import { combine } from "../../base/vectors.ts";
import type { Dataset } from "../../data/dataset.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { atMost } from "../../data/selections/splits.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, loop, subflow } from "../../engine/flow.ts";
import { TASK_WORK } from "../iterative/checkpoints.ts";
import { WORKER_WORK, workOfRowIn } from "./effort.ts";
import { gatherEncodedRows } from "./encoded-rows.ts";
import { initialParameters, type Member } from "./initial-parameters.ts";
import { usualEpochs } from "./params.ts";
import { meanChange, validationLoss } from "./round-passes.ts";
import { CHECKS, FIFTEENTHS } from "./schedule.ts";
import { shuffleIntoGroups } from "./shuffled-groups.ts";
import type { Course, NeuralFit, TrainedNetworks } from "./training-run.ts";

/** When the validation rows are too important to leave out, half the rounds go to a refit on all rows. */
export function* trainInRounds(neural: NeuralFit, dataset: Dataset, taskRows: number): Flow<TrainedNetworks> {
  const { fit, setup, stopping } = neural;
  const [split] = stopping.splits;
  const { epochs } = setup.rules;
  if (!split) return yield* trainOn(neural, dataset, { rows: fit.rows, epochs, rounds: CHECKS, taskRows });
  const validation = {
    ...atMost(split.test, taskRows, seedFor(fit.seed, "validation")),
    weighting: split.test.weighting,
  };
  const rounds = stopping.mustRefit ? FIFTEENTHS : CHECKS;
  const first = yield* trainOn(neural, dataset, { rows: split.train, validation, epochs, rounds, taskRows });
  if (!stopping.mustRefit) return first;
  const again = yield* trainOn(neural, dataset, {
    rows: fit.rows,
    epochs: Math.max(1, first.epochs),
    rounds,
    taskRows,
  });
  return { ...again, rounds: first.rounds + again.rounds };
}

interface Plan {
  rows: Selection;
  validation?: Selection;
  epochs: number;
  /** Over which the schedule is spread. */
  rounds: number;
  taskRows: number;
}

/**
 * Steps that are averaged do less than the same steps in sequence, so there are as few workers as memory and time allow.
 * Groups are taken in turn. A worker goes through its group once, unless there are more epochs than rounds.
 */
function workersFor(
  { rows, epochs, rounds, taskRows }: Plan,
  rowWork: number,
): { workers: number; groups: number } {
  const sweeps = Math.min(epochs, rounds);
  const byMemory = (sizeOf(rows) * sweeps) / (rounds * taskRows);
  const byTime = (sizeOf(rows) * epochs * rowWork) / (rounds * WORKER_WORK);
  const workers = Math.ceil(Math.max(byMemory, byTime));
  return { workers, groups: Math.ceil((rounds * workers) / sweeps) };
}

const MOST_MOMENTUM = 0.9;

/** After a round. Round 0 is the start, on one group. */
interface Progress {
  round: number;
  parameters: Float32Array;
  velocity: Float32Array;
  /** The one of lowest validation loss among those before it. */
  best?: Kept & { loss: number };
}

interface Kept {
  round: number;
  parameters: Float32Array;
}

/** It runs the whole schedule, since the start has been annealed and may be hard to beat before the last cycle. */
function* trainOn({ setup, members }: NeuralFit, dataset: Dataset, plan: Plan): Flow<TrainedNetworks> {
  const { architecture, base, rules } = setup;
  const { inputs } = architecture;
  const { epochs, rounds } = plan;
  const rowWork = workOfRowIn(setup) * rules.drawsPerRow;
  const { workers, groups: count } = workersFor(plan, rowWork);
  const [groups, [validation]] = yield* both(
    shuffleIntoGroups(dataset, plan.rows, inputs, count),
    gatherEncodedRows(dataset, plan.validation ? [{ rows: plan.validation, inputs }] : []),
  );
  const groupRows = sizeOf(plan.rows) / count;
  // The mean of k changes has 1 / sqrt(k) of their noise, so momentum may lengthen it by sqrt(k).
  const momentum = Math.min(MOST_MOMENTUM, 1 - 1 / Math.sqrt(workers));
  const changeBy = (parameters: Float32Array, course: Course, visits: number[]): Flow<Float64Array> =>
    meanChange({ setup, parameters, groups, course }, visits, course.epochs * groupRows * rowWork);

  /** It goes through its group as a fit of so few rows would, but takes no more than the other rounds, or than a task. */
  function* start(member: Member): Flow<Progress> {
    const initial = initialParameters(architecture, base, member);
    const own = Math.min(usualEpochs(groupRows), epochs * count, TASK_WORK / (groupRows * rowWork));
    const change = yield* changeBy(initial, { epochs: own, seed: member.seed }, [count - 1]);
    return {
      round: 0,
      parameters: combine(initial, initial, 1, change),
      velocity: new Float32Array(initial.length),
    };
  }

  function* bestAfter({ round, parameters, best }: Progress): Flow<Progress["best"]> {
    if (!validation) return undefined;
    const loss = yield* validationLoss({ setup, parameters }, validation);
    return !best || loss < best.loss ? { round, parameters, loss } : best;
  }

  /** A round also validates what the one before it gave. */
  function* step(before: Progress, seed: number): Flow<Progress> {
    const { round, parameters } = before;
    const span: Course["span"] = [round / rounds, (round + 1) / rounds];
    const course = { epochs: (epochs * count) / (rounds * workers), span, seed };
    const visits = range(workers).map((worker) => count + round * workers + worker);
    const [change, best] = yield* both(changeBy(parameters, course, visits), bestAfter(before));
    const velocity = combine(before.velocity.slice(), change, momentum, before.velocity);
    const moved = combine(parameters.slice(), parameters, 1, change);
    return { round: round + 1, parameters: combine(moved, moved, momentum, velocity), velocity, best };
  }

  function* trainNetwork(member: Member): Flow<Kept> {
    const first = yield* subflow(start(member));
    const last = yield* loop(
      first,
      ({ round }) => round < rounds,
      (before) => step(before, member.seed),
    );
    const { round, parameters } = (yield* bestAfter(last)) ?? last;
    return { round, parameters };
  }

  const kept = yield* all(members.map(trainNetwork));
  return {
    networks: kept.map(({ parameters }) => parameters),
    epochs: (epochs * sum(kept.map(({ round }) => round))) / (rounds * kept.length),
    rounds: rounds + (validation ? 3 : 2),
  };
}
