// What the tasks of a round do for a network that is trained in rounds.

import { fingerprint } from "../../base/fingerprint.ts";
import { seedFor } from "../../base/random.ts";
import { scale } from "../../base/vectors.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { definePass, type Sized, type Source } from "../../engine/pass.ts";
import { sizedByWork } from "../iterative/checkpoints.ts";
import { loadRows, type StoredRows } from "../iterative/gather-rows.ts";
import { addSlices, joinSlices, type Slice, sliceUp } from "../iterative/slices.ts";
import { VALIDATION_WORK_SHARE, workOfRowIn } from "./effort.ts";
import type { EncodedRows } from "./encoded-rows.ts";
import { loadGroup, type ShuffledGroups } from "./shuffled-groups.ts";
import { Trainer } from "./trainer.ts";
import { type Course, type NetworkSetup, TrainingRun } from "./training-run.ts";

interface Network {
  setup: NetworkSetup;
  parameters: Float32Array;
}

type LocalSteps = Network & { groups: ShuffledGroups; course: Course };

/** A task has the parameters, their moments and gradients, and a change or two in doubles. */
const PARAMETER_BYTES = 40;

/** A worker for each visit trains a copy of the network on that visit's group, which takes `work`. */
export function* meanChange(args: LocalSteps, visits: number[], work: number): Flow<Float64Array> {
  const partitions = visits.map((visit) => ({ ...sizedByWork(work), visit }));
  const source = { id: fingerprint([args.groups.folder, args.course, partitions]), partitions };
  const slices = yield* run(takeLocalSteps, source, args, PARAMETER_BYTES * args.parameters.length);
  return scale(joinSlices(slices, new Float64Array()), 1 / visits.length);
}

/** The weighted sum of the rows' losses. */
export function* validationLoss({ setup, parameters }: Network, validation: StoredRows): Flow<number> {
  const partitions = [sizedByWork(VALIDATION_WORK_SHARE * workOfRowIn(setup) * validation.rows)];
  const source = { id: fingerprint([validation, partitions]), partitions };
  const args = { setup, parameters, validation };
  const [total] = yield* run(validateNetwork, source, args, PARAMETER_BYTES * parameters.length);
  return total;
}

/** A change is rounded to a multiple of this, so that sums of them are exact whichever workers share a task. */
const CHANGE_STEP = 2 ** -30;

const takeLocalSteps = definePass<Source<Sized & { visit: number }>, LocalSteps, Slice>({
  name: "train network locally",
  map:
    ({ setup, groups, parameters, course }, _, context) =>
    async ({ visit }) => {
      context.collectGarbage?.();
      const rows = await loadGroup(groups, visit % groups.count, context);
      const change = new Float64Array(parameters.length);
      if (rows.length === 0) return sliceUp(change);
      const local = new TrainingRun(setup, rows, { ...course, seed: seedFor(course.seed, "visit", visit) });
      const own = local.trainer.parameters;
      own.set(parameters);
      local.advance(0, local.steps);
      for (let i = 0; i < change.length; i++)
        change[i] = CHANGE_STEP * Math.round((own[i] - parameters[i]) / CHANGE_STEP);
      local.trainer.release();
      return sliceUp(change);
    },
  merge: addSlices,
});

const validateNetwork = definePass<Source, Network & { validation: StoredRows }, number>({
  name: "validate network",
  map:
    ({ setup, validation, parameters }, _, context) =>
    async () => {
      const rows = await loadRows<EncodedRows>([validation], context);
      const trainer = new Trainer(setup.architecture, setup.loss, setup.rules.batchSize);
      trainer.parameters.set(parameters);
      const total = trainer.lossOn(rows);
      trainer.release();
      return [total];
    },
  merge: (only) => only,
});
