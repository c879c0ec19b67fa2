// A network's shape, and where each of its parameters is in the one vector that holds them all.
//
// The first layer's features are, in order: the squashed numbers, three learned mixes of 16 cosines of each number, and
// a learned vector for each embedded column. Each feature is multiplied by a learned scale.

import type { Inputs } from "./inputs.ts";

export interface Architecture {
  inputs: Inputs;
  /** The units of each layer. The last layer's are the raw scores, and have no activation. */
  units: number[];
  activation: "selu" | "mish";
}

/** For each number x: the cosines cos(2 pi (frequency * x + phase)), and the linear mixes of them. */
export const WAVES = 16;
export const MIXES = 3;
/** The room that each of an embedding's vectors has. A column of fewer values uses a place for each. */
export const VECTOR_LENGTH = 8;

/** Computes factor * weights x + biases. The weights are stored unit by unit. */
export interface Layer {
  fanIn: number;
  units: number;
  factor: number;
  weights: number;
  biases: number;
}

export interface Embedding {
  /** Where its vectors start, and how many it has. */
  start: number;
  vectors: number;
  /** The features that it gives. */
  firstFeature: number;
  width: number;
}

/** A name in the plural is where those parameters start. The periodic ones are stored number by number. */
export interface Layout {
  numberCount: number;
  featureCount: number;
  frequencies: number;
  phases: number;
  mixes: number;
  scales: number;
  layers: Layer[];
  embeddings: Embedding[];
  size: number;
}

/** Each part starts at a multiple of this, so that a SIMD vector never spans two. */
const ALIGNMENT = 4;

export function layoutOf({ inputs, units: layerUnits }: Architecture): Layout {
  let size = 0;
  function take(count: number): number {
    const start = size;
    size += ALIGNMENT * Math.ceil(count / ALIGNMENT);
    return start;
  }

  const numberCount = inputs.numbers.length;
  let featureCount = numberCount * (1 + MIXES);
  const embeddings = inputs.embedded.map(({ values }): Embedding => {
    const [vectors, width] = [1 + values, Math.min(values, VECTOR_LENGTH)];
    featureCount += width;
    return { start: take(vectors * VECTOR_LENGTH), vectors, firstFeature: featureCount - width, width };
  });
  const frequencies = take(numberCount * WAVES);
  const phases = take(numberCount * WAVES);
  const mixes = take(numberCount * MIXES * WAVES);
  const scales = take(featureCount);
  const layers = layerUnits.map((units, index): Layer => {
    const fanIn = index > 0 ? layerUnits[index - 1] : featureCount;
    return {
      fanIn,
      units,
      factor: 1 / Math.sqrt(fanIn || 1),
      weights: take(units * fanIn),
      biases: take(units),
    };
  });
  return { numberCount, featureCount, frequencies, phases, mixes, scales, layers, embeddings, size };
}
