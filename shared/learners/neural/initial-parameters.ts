import { seedFor, uniform } from "../../base/random.ts";
import { type Architecture, layoutOf, MIXES, VECTOR_LENGTH, WAVES } from "../../model/neural/layout.ts";

/** What sets one of a fit's networks apart from the others. */
export interface Member {
  seed: number;
  /** The standard deviation of its first frequencies. */
  frequency: number;
}

/**
 * The last layer has no weights yet, so the network starts by predicting `base`. A column of few values starts one-hot,
 * and the vectors of one with many start at 0. Draws are uniform, which unlike a normal needs no rounded function.
 */
export function initialParameters(
  architecture: Architecture,
  base: Float64Array,
  { seed, frequency }: Member,
): Float32Array {
  const { size, numberCount, featureCount, frequencies, phases, mixes, scales, layers, embeddings } =
    layoutOf(architecture);
  const parameters = new Float32Array(size);
  const own = seedFor(seed, "start");
  let draws = 0;
  function draw(start: number, count: number, deviation: number): void {
    for (let at = start; at < start + count; at++)
      parameters[at] = deviation * Math.sqrt(3) * (2 * uniform(own, draws++) - 1);
  }

  draw(frequencies, numberCount * WAVES, frequency);
  draw(phases, numberCount * WAVES, 1 / Math.sqrt(12));
  draw(mixes, numberCount * MIXES * WAVES, 1 / Math.sqrt(3 * WAVES));
  parameters.fill(1, scales, scales + featureCount);
  for (const { weights, biases, fanIn, units } of layers.slice(0, -1)) {
    draw(weights, units * fanIn, 1);
    draw(biases, units, 1);
  }
  parameters.set(base, layers[layers.length - 1].biases);
  for (const { start, width } of embeddings.filter(({ vectors, width }) => vectors === 1 + width)) {
    for (let k = 0; k < width; k++) parameters[start + (1 + k) * VECTOR_LENGTH + k] = 1;
  }
  return parameters;
}
