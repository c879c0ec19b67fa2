// Trains networks on rows that fit in a task, each network in a task of its own. The result is the same wherever a task
// stops to save.

import { sum } from "../../base/arrays.ts";
import { all, type Flow } from "../../engine/flow.ts";
import { defineResumable, TASK_WORK } from "../iterative/checkpoints.ts";
import { EarlyStopping, fitWithEarlyStopping } from "../iterative/early-stopping.ts";
import { loadRows, type StoredRows } from "../iterative/gather-rows.ts";
import { objectiveOf } from "../objectives/losses.ts";
import { VALIDATION_WORK_SHARE, workOfRowIn } from "./effort.ts";
import type { EncodedRows } from "./encoded-rows.ts";
import { initialParameters, type Member } from "./initial-parameters.ts";
import { CHECKS, hasStalled } from "./schedule.ts";
import { type NetworkSetup, type NeuralFit, type TrainedNetworks, TrainingRun } from "./training-run.ts";

/** `stored` has the rows of `selectionsFor`. */
export function* trainInOneTask(
  { fit, setup, stopping, members }: NeuralFit,
  stored: StoredRows[],
): Flow<TrainedNetworks> {
  const common = { setup, epochs: setup.rules.epochs, taskSteps: fit.params.taskSteps };
  if (!stopping.refits) {
    return yield* trainEach(
      members.map((member, index) => {
        const split = index % stopping.splits.length;
        return { ...common, training: [stored[2 * split]], validation: [stored[2 * split + 1]], member };
      }),
    );
  }
  const { model, rounds } = yield* fitWithEarlyStopping(stopping, stored, {
    *stopEarly(training, validation) {
      const trial = yield* trainEach([
        { ...common, training: [training], validation: [validation], member: members[0] },
      ]);
      return { iterations: trial.epochs, rounds: trial.rounds, model: () => trial };
    },
    *refit(training, epochs = common.epochs) {
      const refitted = yield* trainEach(
        members.map((member) => ({ ...common, epochs, training, validation: [], member })),
      );
      return { model: refitted, rounds: refitted.rounds };
    },
  });
  return { ...model, rounds };
}

interface NetworkRequest {
  setup: NetworkSetup;
  training: StoredRows[];
  /** With none, the network is kept as it ends. */
  validation: StoredRows[];
  epochs: number;
  taskSteps?: number;
  member: Member;
}

function* trainEach(requests: NetworkRequest[]): Flow<TrainedNetworks> {
  const tasks = yield* all(
    requests.map((request) => trainNetwork(request, Math.min(TASK_WORK, workOf(request)))),
  );
  const kept = tasks.map((outputs) => outputs[outputs.length - 1] as Kept);
  return {
    networks: kept.map(({ parameters }) => parameters),
    epochs: sum(kept.map(({ epochs }) => epochs)) / kept.length,
    rounds: Math.max(...tasks.map(({ length }) => length)),
  };
}

/** If it runs to the end. */
function workOf({ setup, training, validation, epochs }: NetworkRequest): number {
  const [trained, validated] = [training, validation].map((stored) => sum(stored.map(({ rows }) => rows)));
  return (
    workOfRowIn(setup) *
    (epochs * setup.rules.drawsPerRow * trained + VALIDATION_WORK_SHARE * CHECKS * validated)
  );
}

interface Kept {
  parameters: Float32Array;
  epochs: number;
}

interface Checkpoint {
  step: number;
  /** As in `Trainer` and in `EarlyStopping`. */
  state: Float32Array;
  history: number[];
  best?: Float32Array;
}

const trainNetwork = defineResumable<NetworkRequest, Kept | undefined, Checkpoint>(
  "train network",
  async (request, from, context) => {
    const { setup, epochs, taskSteps = Infinity, member } = request;
    const [training, validation] = await Promise.all(
      [request.training, request.validation].map((stored) => loadRows<EncodedRows>(stored, context)),
    );
    const run = new TrainingRun(setup, training, { epochs, seed: member.seed });
    const { trainer, steps } = run;
    trainer.state.set(from?.state ?? initialParameters(setup.architecture, setup.base, member));
    const stopping = new EarlyStopping(objectiveOf(setup.loss).metric, Infinity, from?.history ?? []);
    let [step, best] = [from?.step ?? 0, from?.best];
    const pause = step + Math.min(taskSteps, Math.ceil((steps * TASK_WORK) / (workOf(request) || 1)));

    while (stopping.history.length <= CHECKS && !hasStalled(stopping)) {
      const check = stopping.history.length;
      const due = Math.round((steps * check) / CHECKS);
      run.advance(step, Math.min(due, pause));
      step = Math.min(due, pause);
      if (step < due) {
        const checkpoint = { step, state: trainer.state.slice(), history: stopping.history, best };
        trainer.release();
        return { output: undefined, checkpoint };
      }
      // With no validation rows, later is taken to be better.
      stopping.record(validation.length > 0 ? trainer.lossOn(validation) : -check);
      if (stopping.best === check) best = trainer.parameters.slice();
    }
    trainer.release();
    return { output: { parameters: best as Float32Array, epochs: (epochs * stopping.best) / CHECKS } };
  },
);
