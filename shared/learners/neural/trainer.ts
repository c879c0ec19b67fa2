// One network in a kernel: its forward and backward passes, and its steps of Adam.

import { sum } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import { hash } from "../../base/random.ts";
import { kernelPool } from "../../base/wasm.ts";
import { type ForwardFunctions, ForwardPass } from "../../model/neural/forward-pass.ts";
import { cellsInRow } from "../../model/neural/inputs.ts";
import { type Architecture, MIXES, WAVES } from "../../model/neural/layout.ts";
import { objectiveOf, type SmoothLoss } from "../objectives/losses.ts";
import type { LossFunctions, RowsInKernel, SmoothObjective } from "../objectives/objective.ts";
import type { EncodedRows } from "./encoded-rows.ts";

interface TrainingFunctions extends ForwardFunctions, LossFunctions {
  activateWithDropout(
    values: number,
    derivatives: number,
    count: number,
    isMish: boolean,
    dropout: number,
    seed: number,
    scratch: number,
  ): void;
  innerProducts(
    into: number,
    left: number,
    leftCount: number,
    right: number,
    rightCount: number,
    factor: number,
  ): void;
  pairedProducts(into: number, left: number, right: number, count: number, rightGap: number): void;
  multiplyEach(values: number, factors: number, count: number): void;
  addToVectors(vectors: number, width: number, from: number, picks: number): void;
  adam(parameters: number, count: number, gap: number, rate: number, kept: number): void;
  sparseAdam(vectors: number, picks: number, gap: number, rate: number, kept: number): void;
}

const kernels = kernelPool<TrainingFunctions>("backpropagation");

/** Of Adam's two moments, as in kernels/adam.ts. */
const FIRST_DECAY = 0.9;
const SECOND_DECAY = 0.95;
/** Multiples of the learning rate, from Holzmüller, Grinsztajn and Steinwart (2024). Their phases are in radians. */
const RATE_FACTORS = { scales: 6, biases: 0.1, periodic: 0.1, phases: 0.1 / (2 * Math.PI) };
/** A score's gradient is held within these, so that single precision neither overflows nor goes subnormal. */
const LARGEST_GRADIENT = 1e6;
const SMALLEST_GRADIENT = 1e-10;

export class Trainer {
  readonly parameters: Float32Array;
  /** The parameters and then Adam's moments: all that lasts from one step to the next. */
  readonly state: Float32Array;
  /** Of the batch's mean loss. */
  readonly gradients: Float32Array;
  readonly #kernel = kernels.borrow();
  readonly #pass: ForwardPass;
  readonly #objective: SmoothObjective;
  readonly #rows: RowsInKernel;
  readonly #cellsInRow: number;
  readonly #batchRows: number;
  /** The kernel's whole memory. */
  readonly #floats: Float32Array;
  readonly #doubles: Float64Array;
  /** The addresses of matrices: of each hidden layer's derivatives, of the cosines' derivatives, and of a line of 1s. */
  readonly #derivatives: number[];
  readonly #sines: number;
  readonly #ones: number;

  constructor(architecture: Architecture, loss: SmoothLoss, batchRows: number) {
    const kernel = this.#kernel;
    const pass = new ForwardPass(kernel.call, architecture, 4, batchRows);
    const { size } = pass.layout;
    this.#objective = objectiveOf(loss);
    const stride = 2 * pass.stride;
    const [state, lines, sines, targets, weights, margins, gradients, hessians, ...rest] = kernel.layOut(
      16 * size,
      pass.bytes,
      WAVES * pass.stride,
      ...[1, 1, ...Array(3).fill(this.#objective.width)].map((count) => count * stride),
      ...[...architecture.units.slice(0, -1), 1].map((count) => count * pass.stride),
    );
    pass.placeAt(lines);
    this.#pass = pass;
    this.#rows = { count: 0, stride, targets, weights, margins, gradients, hessians, shares: hessians };
    this.#cellsInRow = cellsInRow(architecture.inputs);
    this.#batchRows = batchRows;
    this.#sines = sines;
    this.#ones = rest[rest.length - 1];
    this.#derivatives = rest.slice(0, -1);
    this.#floats = new Float32Array(kernel.buffer()).fill(0, state / 4, this.#ones / 4);
    this.#floats.fill(1, this.#ones / 4, (this.#ones + pass.stride) / 4);
    this.#doubles = new Float64Array(kernel.buffer());
    this.state = kernel.view(Float32Array, state, 3 * size);
    this.parameters = this.state.subarray(0, size);
    this.gradients = kernel.view(Float32Array, state + 12 * size, size);
  }

  release(): void {
    this.#kernel.release();
  }

  /** Makes one of the given rows the batch's i-th. */
  place(i: number, { cells, targets }: EncodedRows, row: number, weight: number): void {
    const [floats, width, step] = [this.#floats, this.#cellsInRow, this.#pass.stride / 4];
    for (let j = 0, at = this.#pass.cells / 4 + i; j < width; j++, at += step)
      floats[at] = cells[row * width + j];
    this.#doubles[this.#rows.targets / 8 + i] = targets[row];
    this.#doubles[this.#rows.weights / 8 + i] = weight;
  }

  /** The weighted sum of the rows' losses, with no dropout. It does not depend on how the rows are divided. */
  lossOn(parts: EncodedRows[]): number {
    const losses: number[] = [];
    let count = 0;
    const flush = (): void => {
      this.#pass.run(this.parameters.byteOffset, count);
      losses.push(this.#differentiateLoss(count, true));
      count = 0;
    };
    for (const part of parts) {
      for (let row = 0; row < part.targets.length; row++) {
        this.place(count++, part, row, part.weights ? part.weights[row] : 1);
        if (count === this.#batchRows) flush();
      }
    }
    if (count > 0) flush();
    return sum(losses);
  }

  /** Sets the gradients from a full batch. Returns the sum of its losses, if that is wanted. */
  backpropagate(dropout: number, seed: number, wantsLoss = false): number {
    const [{ call }, pass] = [this.#kernel, this.#pass];
    pass.run(this.parameters.byteOffset, this.#batchRows, (layer) => {
      const [values, derivatives] = [pass.activations[layer + 1], this.#derivatives[layer]];
      const { units } = pass.layout.layers[layer];
      call.activateWithDropout(
        values,
        derivatives,
        units,
        pass.isMish,
        dropout,
        hash(seed, layer),
        pass.waves,
      );
    });
    const loss = this.#differentiateLoss(this.#batchRows, wantsLoss);
    this.#replaceScoresByGradients();
    this.#backThroughLayers();
    this.#backThroughFeatures();
    return loss;
  }

  /** Step `step`, from 1, of Adam. */
  update(step: number, learningRate: number, weightDecay: number): void {
    const [{ call }, { layout, cells, stride }] = [this.#kernel, this.#pass];
    const gap = 4 * layout.size;
    const rate = (learningRate * Math.sqrt(1 - SECOND_DECAY ** step)) / (1 - FIRST_DECAY ** step);
    const adam = (start: number, count: number, factor: number, decay: number): void =>
      call.adam(this.#at(start), count, gap, factor * rate, Math.max(0, 1 - factor * learningRate * decay));
    const waves = layout.numberCount * WAVES;
    adam(layout.frequencies, waves, RATE_FACTORS.periodic, weightDecay);
    adam(layout.phases, waves, RATE_FACTORS.phases, 0);
    adam(layout.mixes, MIXES * waves, RATE_FACTORS.periodic, weightDecay);
    adam(layout.scales, layout.featureCount, RATE_FACTORS.scales, weightDecay);
    for (const { weights, biases, fanIn, units } of layout.layers) {
      adam(weights, units * fanIn, 1, weightDecay);
      adam(biases, units, RATE_FACTORS.biases, 0);
    }
    layout.embeddings.forEach(({ start }, j) => {
      call.sparseAdam(this.#at(start), cells + stride * j, gap, rate, 1 - learningRate * weightDecay);
    });
  }

  #at(place: number): number {
    return this.parameters.byteOffset + 4 * place;
  }

  #gradientAt(place: number): number {
    return this.gradients.byteOffset + 4 * place;
  }

  /** The losses are shared with other learners, and work in doubles. */
  #differentiateLoss(count: number, wantsLoss: boolean): number {
    const [floats, doubles, rows, { activations, stride }] = [
      this.#floats,
      this.#doubles,
      this.#rows,
      this.#pass,
    ];
    for (let k = 0; k < this.#objective.width; k++) {
      const from = (activations[activations.length - 1] + k * stride) / 4;
      doubles.set(floats.subarray(from, from + count), (rows.margins + k * rows.stride) / 8);
    }
    return this.#objective.differentiateIn(this.#kernel.call, { ...rows, count }, wantsLoss);
  }

  #replaceScoresByGradients(): void {
    const [floats, doubles, rows, { activations, stride }] = [
      this.#floats,
      this.#doubles,
      this.#rows,
      this.#pass,
    ];
    const count = this.#batchRows;
    for (let k = 0; k < this.#objective.width; k++) {
      const from = (rows.gradients + k * rows.stride) / 8;
      const into = (activations[activations.length - 1] + k * stride) / 4;
      for (let i = 0; i < count; i++) {
        const gradient = clamp(-LARGEST_GRADIENT, LARGEST_GRADIENT, doubles[from + i]);
        floats[into + i] = Math.abs(gradient) < SMALLEST_GRADIENT ? 0 : gradient / count;
      }
      floats.fill(0, into + count, into + stride / 4);
    }
  }

  /** Once a layer's inputs have given its weights' gradients, their own gradients take their place. */
  #backThroughLayers(): void {
    const [{ call }, { layout, activations }] = [this.#kernel, this.#pass];
    for (let layer = layout.layers.length - 1; layer >= 0; layer--) {
      const { fanIn, units, factor, weights, biases } = layout.layers[layer];
      const [inputs, outputs] = [activations[layer], activations[layer + 1]];
      call.innerProducts(this.#gradientAt(weights), outputs, units, inputs, fanIn, factor);
      call.pairedProducts(this.#gradientAt(biases), outputs, this.#ones, units, 0);
      call.multiply(inputs, fanIn, this.#at(weights), 1, fanIn, outputs, units, factor, 0);
      if (layer > 0) call.multiplyEach(inputs, this.#derivatives[layer - 1], fanIn);
    }
  }

  /** A number's cosines are computed again, as storing them would take 16 lines for each column. */
  #backThroughFeatures(): void {
    const [{ call }, { layout, activations, features, cells, waves, stride }] = [this.#kernel, this.#pass];
    const [gradients] = activations;
    call.pairedProducts(this.#gradientAt(layout.scales), gradients, features, layout.featureCount, stride);
    call.scaleLines(gradients, gradients, layout.featureCount, this.#at(layout.scales));
    layout.embeddings.forEach(({ start, firstFeature, width }, j) => {
      call.addToVectors(
        this.#gradientAt(start),
        width,
        gradients + stride * firstFeature,
        cells + stride * j,
      );
    });
    for (let j = 0; j < layout.numberCount; j++) {
      const [number, mixed] = [features + stride * j, gradients + stride * (layout.numberCount + j * MIXES)];
      const [frequencies, phases] = [layout.frequencies + j * WAVES, layout.phases + j * WAVES];
      const mixes = layout.mixes + j * MIXES * WAVES;
      call.cosines(waves, number, WAVES, this.#at(frequencies), this.#at(phases), 0);
      call.innerProducts(this.#gradientAt(mixes), mixed, MIXES, waves, WAVES, 1);
      // The derivative of cos(2 pi t) is 2 pi times the cosine a quarter of a turn later.
      call.multiply(waves, WAVES, this.#at(mixes), 1, WAVES, mixed, MIXES, 2 * Math.PI, 0);
      call.cosines(this.#sines, number, WAVES, this.#at(frequencies), this.#at(phases), 1 / 4);
      call.multiplyEach(waves, this.#sines, WAVES);
      call.pairedProducts(this.#gradientAt(frequencies), waves, number, WAVES, 0);
      call.pairedProducts(this.#gradientAt(phases), waves, this.#ones, WAVES, 0);
    }
  }
}
