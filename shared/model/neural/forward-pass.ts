// Takes a batch of rows through a network, in a kernel's memory. Training does so in single precision, and
// prediction in double.
//
// Every matrix is stored as lines. A line has one feature's or one unit's value for each row of the batch, so a SIMD
// vector holds several rows, and no row's result depends on those beside it.

import { sum } from "../../base/arrays.ts";
import { type Architecture, type Layout, layoutOf, MIXES, WAVES } from "./layout.ts";

/** What kernels/lines.ts and kernels/activations.ts give, in one precision. */
export interface ForwardFunctions {
  setBatch(lineBytes: number, stride: number): void;
  multiply(
    into: number,
    count: number,
    weights: number,
    lineStep: number,
    depthStep: number,
    from: number,
    depth: number,
    factor: number,
    biases: number,
  ): void;
  scaleLines(into: number, from: number, count: number, scales: number): void;
  lookUp(into: number, width: number, vectors: number, picks: number): void;
  cosines(
    into: number,
    numbers: number,
    count: number,
    frequencies: number,
    phases: number,
    shift: number,
  ): void;
  activate(values: number, count: number, isMish: boolean, scratch: number): void;
}

const CACHE_LINE_BYTES = 64;
/** The kernels take two SIMD vectors of a line at a time. */
const STEP_BYTES = 32;

export class ForwardPass {
  readonly layout: Layout;
  readonly isMish: boolean;
  /** From one line to the next. It is an odd number of cache lines, so that lines do not evict each other. */
  readonly stride: number;
  /** What it needs of the kernel's memory. */
  readonly bytes: number;
  /** The addresses of its matrices. The numbers among the cells are also the first features. */
  cells = 0;
  features = 0;
  waves = 0;
  /** What each layer takes in, and lastly the raw scores. */
  activations: number[] = [];
  readonly #call: ForwardFunctions;
  readonly #valueBytes: number;

  constructor(call: ForwardFunctions, architecture: Architecture, valueBytes: 4 | 8, mostRows: number) {
    this.layout = layoutOf(architecture);
    this.isMish = architecture.activation === "mish";
    this.stride = CACHE_LINE_BYTES * (Math.ceil((mostRows * valueBytes) / CACHE_LINE_BYTES) | 1);
    this.bytes = this.stride * sum(this.#lineCounts());
    this.#call = call;
    this.#valueBytes = valueBytes;
  }

  /** The memory must start as zeros, since a batch is filled up with whatever cells were there before. */
  placeAt(address: number): void {
    let next = address;
    [this.cells, this.features, this.waves, ...this.activations] = this.#lineCounts().map((count) => {
      next += count * this.stride;
      return next - count * this.stride;
    });
  }

  /** From the cells to the raw scores. `parameters` is an address. Training gives an `activate` of its own. */
  run(parameters: number, rows: number, activate = (layer: number): void => this.#activate(layer)): void {
    const [call, valueBytes] = [this.#call, this.#valueBytes];
    const { layout, stride, features, waves, activations } = this;
    const at = (place: number): number => parameters + valueBytes * place;
    call.setBatch(STEP_BYTES * Math.ceil((rows * valueBytes) / STEP_BYTES), stride);
    for (let j = 0; j < layout.numberCount; j++) {
      const [frequencies, phases] = [at(layout.frequencies + j * WAVES), at(layout.phases + j * WAVES)];
      const mixed = features + stride * (layout.numberCount + j * MIXES);
      call.cosines(waves, features + stride * j, WAVES, frequencies, phases, 0);
      call.multiply(mixed, MIXES, at(layout.mixes + j * MIXES * WAVES), WAVES, 1, waves, WAVES, 1, 0);
    }
    layout.embeddings.forEach(({ start, firstFeature, width }, j) => {
      call.lookUp(features + stride * firstFeature, width, at(start), this.cells + stride * j);
    });
    call.scaleLines(activations[0], features, layout.featureCount, at(layout.scales));
    layout.layers.forEach(({ fanIn, units, factor, weights, biases }, layer) => {
      const [from, into] = [activations[layer], activations[layer + 1]];
      call.multiply(into, units, at(weights), fanIn, 1, from, fanIn, factor, at(biases));
      if (layer + 1 < layout.layers.length) activate(layer);
    });
  }

  #activate(layer: number): void {
    this.#call.activate(
      this.activations[layer + 1],
      this.layout.layers[layer].units,
      this.isMish,
      this.waves,
    );
  }

  #lineCounts(): number[] {
    const { embeddings, featureCount, layers } = this.layout;
    return [embeddings.length, featureCount, WAVES, featureCount, ...layers.map(({ units }) => units)];
  }
}
