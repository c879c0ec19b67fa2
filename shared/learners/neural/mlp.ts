// A multilayer perceptron for tables, after RealMLP (Holzmüller, Grinsztajn and Steinwart 2024). Its steps depend on
// each other, so mappers only encode the rows, and one task takes many steps. Several networks are averaged.

import { sum } from "../../base/arrays.ts";
import { byteSize, count } from "../../base/format.ts";
import type { Dataset } from "../../data/dataset.ts";
import { isRegression, TARGET_KINDS } from "../../data/schema.ts";
import { sizeOf } from "../../data/selections/selection.ts";
import { balancedWeightsOf, weightOf } from "../../data/weights/class-weights.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, subflow } from "../../engine/flow.ts";
import type { NeuralModel } from "../../model/neural/state.ts";
import { dataShapeOf } from "../effort.ts";
import {
  planEnsembleValidation,
  planValidation,
  selectionsFor,
  type ValidationPlan,
} from "../iterative/early-stopping.ts";
import { taskMemory } from "../iterative/gather-rows.ts";
import type { Fit, Learner, Trained } from "../learner.ts";
import { findLoss, lossRefusal } from "../objectives/loss-params.ts";
import { objectiveOf, targetOf } from "../objectives/losses.ts";
import {
  likelySize,
  mlpEffort,
  parametersIn,
  paramsWithin,
  sizeOfNetwork,
  taskRowsFor,
  trainingBytes,
} from "./effort.ts";
import { gatherEncodedRows } from "./encoded-rows.ts";
import { findInputs } from "./find-inputs.ts";
import { trainInOneTask } from "./in-one-task.ts";
import { trainInRounds } from "./in-rounds.ts";
import { type MlpParams, membersFor, mlpParams, networksFor, rulesFor, unitsFor } from "./params.ts";
import type { NetworkSetup, NeuralFit, TrainedNetworks } from "./training-run.ts";

/** In rounds the coordinator has each parameter, its velocity, its best and its change, and a copy in its checkpoint. */
const COORDINATOR_PARAMETER_BYTES = 40;

export const mlpLearner: Learner<NeuralModel, MlpParams> = {
  name: "mlp",
  title: "Neural network",
  tasks: TARGET_KINDS,
  params: mlpParams,
  takes: { text: "scores" },
  refuses: lossRefusal,
  earlyStopping: { paramsWithin, paramsFor: (epochs) => ({ epochs, maxEpochs: undefined }) },
  effort: mlpEffort,
  bytes({ params, rows }, dataset) {
    // The shape counts only the common categories.
    const vectors = sum(
      dataset.schema.features.map((column) => (column.type === "categorical" ? column.categories.length : 0)),
    );
    const size = { ...likelySize(dataShapeOf(dataset, sizeOf(rows)), params), vectors };
    return COORDINATOR_PARAMETER_BYTES * networksFor(params, true) * parametersIn(size);
  },
  *train(fits, dataset) {
    const memory = yield* taskMemory();
    return yield* all(fits.map((fit) => trainFit(fit, dataset, memory)));
  },
};

function* trainFit(fit: Fit<MlpParams>, dataset: Dataset, memory: number): Flow<Trained<NeuralModel>> {
  const setup = yield* subflow(findSetup(fit, dataset));
  const { architecture, loss, rules } = setup;
  const state = { ...architecture, ...objectiveOf(loss).output, networks: [] };
  const size = sizeOfNetwork(architecture);
  const needed = trainingBytes(size, rules.batchSize);
  if (needed > memory / 2) {
    const failure = `An mlp of ${count(parametersIn(size))} parameters needs ${byteSize(needed)} to train, and a task can give it ${byteSize(memory / 2)}. Lower "width", or leave out some columns.`;
    return { state, rounds: 0, failure };
  }
  const taskRows = taskRowsFor(fit.params, size, rules.batchSize, memory);
  const { networks, epochs, rounds } = yield* trainNetworks(fit, setup, dataset, taskRows);
  if (!networks.every((parameters) => parameters.every(Number.isFinite)))
    return { state, rounds, failure: `mlp diverged with a learningRate of ${rules.learningRate}. Lower it.` };
  return { state: { ...state, networks }, rounds: 1 + rounds, iterations: epochs };
}

function* findSetup({ params, rows }: Fit<MlpParams>, dataset: Dataset): Flow<NetworkSetup> {
  const [inputs, loss] = yield* both(findInputs(dataset, rows), findLoss(dataset, rows, params));
  const target = targetOf(dataset.schema);
  const base = objectiveOf(loss).initialScores(balancedWeightsOf(rows));
  return {
    architecture: {
      inputs,
      units: unitsFor(params, base.length),
      activation: isRegression(target) ? "mish" : "selu",
    },
    loss,
    base,
    rules: rulesFor(params, target, sizeOf(rows), weightOf(rows)),
  };
}

function* trainNetworks(
  fit: Fit<MlpParams>,
  setup: NetworkSetup,
  dataset: Dataset,
  taskRows: number,
): Flow<TrainedNetworks> {
  const fitsInTask = sizeOf(fit.rows) <= taskRows;
  const members = membersFor(fit.params, fitsInTask, fit.seed);
  const neural: NeuralFit = { fit, setup, members, stopping: validationFor(fit, members.length, fitsInTask) };
  if (!fitsInTask) return yield* trainInRounds(neural, dataset, taskRows);
  const { inputs } = setup.architecture;
  const requests = selectionsFor(fit, neural.stopping).map((rows) => ({ rows, inputs }));
  const trained = yield* trainInOneTask(neural, yield* subflow(gatherEncodedRows(dataset, requests)));
  return { ...trained, rounds: 1 + trained.rounds };
}

/** None when the number of epochs is given. */
function validationFor(fit: Fit<MlpParams>, networks: number, fitsInTask: boolean): ValidationPlan {
  if (fit.params.epochs) return { splits: [], refits: true };
  return fitsInTask ? planEnsembleValidation(fit, networks) : planValidation(fit);
}
