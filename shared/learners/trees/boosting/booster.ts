// Rows in the memory of the kernel in kernels/booster.as.ts, and the trees that it grows on them.

import { type ArrayType, type Kernel, kernelPool } from "../../../base/wasm.ts";
import { sumDoubles, type ThreadGroup } from "../../../engine/threads/thread-group.ts";
import type { BinnedColumn } from "../../../features/bin-codes.ts";
import type { Directions } from "../../learner.ts";
import { objectiveOf, type SmoothLoss } from "../../objectives/losses.ts";
import type { LossFunctions, SmoothObjective } from "../../objectives/objective.ts";
import type { GrownTrees } from "./grown-trees.ts";
import type { BoostRules } from "./rules.ts";
import { type BinnedBatch, type Run, rowsIn, type Share, shareOf } from "./strips.ts";

type Exported =
  | "levels"
  | "ordered"
  | "directions"
  | "codes"
  | "targets"
  | "weights"
  | "sizes"
  | "scores"
  | "gradients"
  | "hessians"
  | "stripStarts"
  | "stride"
  | "work"
  | "nodeColumns"
  | "nodeSizes"
  | "nodeCodes"
  | "leafValues"
  | "nodeGains"
  | "nodeCount"
  | "codeCount";

interface Functions extends LossFunctions, Record<Exported, WebAssembly.Global> {
  setShape(leaves: number, maxDepth: number, minLeaf: number, lambda: number, learningRate: number): void;
  setSampling(rows: number, columns: number, randomThresholds: boolean): void;
  setLongestStep(step: number): void;

  reserveRows(rows: number, columns: number): void;
  reserveGradients(outputs: number, sketchWidth: number): void;
  reserveDirections(anyConstrained: boolean): void;
  reserveQuantiles(quantile: number, centre: number, deviation: number): void;
  reserveStrips(all: number, first: number, own: number, rowsBefore: number): void;
  prepare(): void;
  addTree(seed: number): void;
}

/** What is boosted, whichever rows are in hand. */
export interface BoostSetup {
  loss: SmoothLoss;
  base: Float64Array;
  columns: BinnedColumn[];
  rules: BoostRules;
  monotone?: Directions;
}

/** The gradients of more classes than this are sketched. With a count and a hessian they fill two vectors. */
const MOST_SKETCH_WIDTH = 6;

/** A nearly pure leaf has a hessian near 0, so its Newton step is clipped. */
const LONGEST_STEP = 50;

/** That of the booster which is calling the kernel. */
let allReduce: (address: number, bytes: number) => void;
const kernels = kernelPool<Functions>("booster", {
  strips: { allReduce: (address: number, bytes: number) => allReduce(address, bytes) },
});

/**
 * One thread's share of the rows. All the threads of a group must call the same methods in the same order, and get the
 * same answers. A thread has one booster at a time.
 */
export class Booster {
  readonly #kernel = kernels.borrow();
  readonly #threads: ThreadGroup;
  readonly #objective: SmoothObjective;
  readonly #width: number;
  readonly #trainingRows: number;
  readonly #rows: number;
  readonly #validation: Omit<Share, "strips"> & { stripRows: number[] };
  /** For each run of rows in the kernel, its length, and its place among all the training and then the validation rows. */
  readonly #places: { first: number; rows: number }[] = [];
  readonly #allRows: number;

  /** `validation` rows are scored, and not fitted. */
  constructor(
    { loss, base, columns, rules, monotone }: BoostSetup,
    batches: Record<"training" | "validation", BinnedBatch[]>,
    threads: ThreadGroup,
  ) {
    this.#threads = threads;
    allReduce = reducerFor(this.#kernel, threads);
    const { call } = this.#kernel;
    const [training, { strips, ...validation }] = [
      shareOf(batches.training, threads),
      shareOf(batches.validation, threads),
    ];
    this.#objective = objectiveOf(loss);
    this.#width = base.length;
    this.#validation = { ...validation, stripRows: strips.map(rowsIn) };
    this.#trainingRows = rowsIn(training.strips.flat());
    this.#rows = this.#trainingRows + rowsIn(strips.flat());
    this.#allRows = training.rows + validation.rows;

    call.setShape(rules.leaves, rules.maxDepth, rules.minLeaf, rules.lambda, rules.learningRate);
    call.setSampling(rules.rowShare, rules.columnShare, rules.thresholds === "random");
    call.setLongestStep(this.#objective.longestStep ?? LONGEST_STEP);

    call.reserveRows(this.#rows, columns.length);
    call.reserveGradients(base.length, Math.min(base.length, MOST_SKETCH_WIDTH));
    const { quantile = 0, centre = 0, deviation = 1 } = this.#objective.leafQuantile ?? {};
    call.reserveQuantiles(quantile, centre, deviation);
    call.reserveDirections(monotone !== undefined);
    call.reserveStrips(
      training.stripCount,
      training.before.strips,
      training.strips.length,
      training.before.rows,
    );
    this.#view(Int32Array, "levels", columns.length).set(columns.map(({ levels }) => levels));
    this.#view(Int32Array, "ordered", columns.length).set(columns.map(({ isOrdered }) => Number(isOrdered)));
    this.#view(Int32Array, "directions", columns.length).set(monotone ?? []);
    const starts = this.#view(Int32Array, "stripStarts", training.strips.length + 1);
    for (const [strip, runs] of training.strips.entries()) starts[strip + 1] = starts[strip] + rowsIn(runs);
    this.#fill(
      [
        ...training.strips.flat(),
        ...strips.flat().map((run) => ({ ...run, first: training.rows + run.first })),
      ],
      base,
    );
    call.prepare();
  }

  release(): void {
    allReduce = () => {};
    this.#kernel.release();
  }

  /** About a nanosecond of one thread each, and the same count on any machine. */
  work(): number {
    const each = new Float64Array(this.#threads.size);
    each[this.#threads.rank] = this.#kernel.call.work.value;
    return sumDoubles(this.#threads, each);
  }

  /** The scores of the training rows and then of the validation ones, at `[row * width + score]`. */
  scores(): Float64Array {
    const all = new Float64Array(this.#width * this.#allRows);
    this.#visitScores((own, row, at) => {
      all[at] = own[row];
    });
    this.#threads.allReduce(new Int32Array(all.buffer));
    return all;
  }

  restore(scores: Float64Array): void {
    this.#visitScores((own, row, at) => {
      own[row] = scores[at];
    });
  }

  addTree(seed: number): GrownTrees {
    this.#differentiate(0, this.#trainingRows, false);
    this.#kernel.call.addTree(seed);
    const nodes = this.#at("nodeCount");
    return {
      columns: this.#view(Uint32Array, "nodeColumns", nodes).slice(),
      sizes: this.#view(Uint32Array, "nodeSizes", nodes).slice(),
      codes: this.#view(Uint32Array, "nodeCodes", this.#at("codeCount")).slice(),
      values: this.#view(Float32Array, "leafValues", (this.#width * (nodes + 1)) / 2).slice(),
      gains: this.#view(Float32Array, "nodeGains", nodes).slice(),
    };
  }

  /** The weighted sum of the validation rows' losses. */
  validationLoss(): number {
    const { stripCount, before, stripRows } = this.#validation;
    const losses = new Float64Array(stripCount);
    let first = this.#trainingRows;
    for (const [strip, rows] of stripRows.entries()) {
      losses[before.strips + strip] = this.#differentiate(first, rows, true);
      first += rows;
    }
    return sumDoubles(this.#threads, losses);
  }

  #fill(runs: Run[], base: Float64Array): void {
    const rows = this.#rows;
    const allCodes = this.#view(Uint16Array, "codes", rows * (runs.at(0)?.batch.codes.length ?? 0));
    const allTargets = this.#view(Float64Array, "targets", rows);
    const [sizes, lossWeights] = [
      this.#view(Float32Array, "sizes", rows),
      this.#view(Float64Array, "weights", rows),
    ];
    const allScores = Array.from(base, (_, k) => this.#ownScores(k));
    let row = 0;
    for (const { batch, start, end, first } of runs) {
      const { codes, targets, weights, factors, scores } = batch;
      this.#places.push({ first, rows: end - start });
      for (const [column, values] of codes.entries())
        allCodes.set(values.subarray(start, end), column * rows + row);
      for (let i = start; i < end; i++, row++) {
        allTargets[row] = targets[i];
        sizes[row] = weights ? weights[i] : 1;
        lossWeights[row] = factors ? sizes[row] * factors[i] : sizes[row];
        for (let k = 0; k < base.length; k++)
          allScores[k][row] = scores ? scores[i * base.length + k] : base[k];
      }
    }
  }

  #ownScores(score: number): Float64Array {
    return new Float64Array(
      this.#kernel.buffer(),
      this.#at("scores") + score * this.#at("stride"),
      this.#rows,
    );
  }

  /** Pairs each score in the kernel with its index in `scores()`. */
  #visitScores(visit: (own: Float64Array, row: number, at: number) => void): void {
    for (let score = 0; score < this.#width; score++) {
      const own = this.#ownScores(score);
      let row = 0;
      for (const { first, rows } of this.#places) {
        for (let i = 0; i < rows; i++) visit(own, row++, (first + i) * this.#width + score);
      }
    }
  }

  #differentiate(first: number, count: number, wantsValue: boolean): number {
    const from = (name: Exported): number => this.#at(name) + 8 * first;
    const rows = {
      count,
      stride: this.#at("stride"),
      targets: from("targets"),
      weights: from("weights"),
      margins: from("scores"),
      gradients: from("gradients"),
      hessians: from("hessians"),
      shares: from("hessians"),
    };
    return this.#objective.differentiateIn(this.#kernel.call, rows, wantsValue);
  }

  /** An address above 2 GiB comes out of a kernel negative. */
  #at(name: Exported): number {
    return this.#kernel.call[name].value >>> 0;
  }

  #view<View>(Type: ArrayType<View>, name: Exported, length: number): View {
    return this.#kernel.view(Type, this.#at(name), length);
  }
}

function reducerFor({ view }: Kernel<Functions>, threads: ThreadGroup): typeof allReduce {
  return threads.size > 1
    ? (address, bytes) => threads.allReduce(view(Int32Array, address, bytes / 4))
    : () => {};
}

/** What one row takes: in its block, and in the kernel by column, as a record, and in the arrays of gradients.ts. */
export function bytesOfRow(columns: number, width: number): number {
  return 6 * columns + 24 * width + (width > 1 ? 8 * MOST_SKETCH_WIDTH + 100 : 76);
}
