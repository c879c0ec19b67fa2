// Steps of Adam on rows in memory: what a task does, whether it has all of a fit's rows or only some.

import { sum } from "../../base/arrays.ts";
import { hash, seedFor } from "../../base/random.ts";
import type { Architecture } from "../../model/neural/layout.ts";
import type { ValidationPlan } from "../iterative/early-stopping.ts";
import type { Fit } from "../learner.ts";
import type { SmoothLoss } from "../objectives/losses.ts";
import type { EncodedRows } from "./encoded-rows.ts";
import type { Member } from "./initial-parameters.ts";
import { MiniBatches } from "./mini-batches.ts";
import type { MlpParams, TrainingRules } from "./params.ts";
import { rateAt, regularisationAt } from "./schedule.ts";
import { Trainer } from "./trainer.ts";

/** All that a task needs to know of a fit. */
export interface NetworkSetup {
  architecture: Architecture;
  loss: SmoothLoss;
  /** The raw scores that a network starts with. */
  base: Float64Array;
  rules: TrainingRules;
}

/** A fit, with all that has been worked out for it before any rows are gathered. */
export interface NeuralFit {
  fit: Fit<MlpParams>;
  setup: NetworkSetup;
  stopping: ValidationPlan;
  members: Member[];
}

export interface TrainedNetworks {
  networks: Float32Array[];
  /** How far they had been trained, on average. */
  epochs: number;
  rounds: number;
}

export interface Course {
  epochs: number;
  /** The part of the schedule that these epochs go through. Default: all. */
  span?: [from: number, to: number];
  seed: number;
}

/** Adam's first steps go by moments of very few gradients, so the rate rises over this many (Ma and Yarats 2021). */
const WARM_UP_STEPS = 20;

export class TrainingRun {
  readonly trainer: Trainer;
  readonly steps: number;
  readonly #batches: MiniBatches;
  readonly #rules: TrainingRules;
  readonly #span: [number, number];
  readonly #dropoutSeed: number;

  constructor({ architecture, loss, rules }: NetworkSetup, rows: EncodedRows[], course: Course) {
    const { epochs, span = [0, 1], seed } = course;
    const draws = Math.round(rules.drawsPerRow * sum(rows.map(({ targets }) => targets.length)));
    this.trainer = new Trainer(architecture, loss, rules.batchSize);
    this.steps = Math.ceil((epochs * draws) / rules.batchSize);
    this.#batches = new MiniBatches(rows, draws, seedFor(seed, "batches"));
    this.#rules = rules;
    this.#span = span;
    this.#dropoutSeed = seedFor(seed, "dropout");
  }

  /** Takes the steps [first, end). */
  advance(first: number, end: number): void {
    const { batchSize, learningRate, dropout, weightDecay } = this.#rules;
    const [from, to] = this.#span;
    for (let step = first; step < end; step++) {
      const progress = from + ((to - from) * (step + 0.5)) / this.steps;
      const regularisation = regularisationAt(progress);
      const warmth = from > 0 ? Math.min(1, (step + 1) / WARM_UP_STEPS) : 1;
      this.#batches.fill(this.trainer, step, batchSize);
      this.trainer.backpropagate(regularisation * dropout, hash(this.#dropoutSeed, step));
      this.trainer.update(step + 1, warmth * rateAt(progress) * learningRate, regularisation * weightDecay);
    }
  }
}
