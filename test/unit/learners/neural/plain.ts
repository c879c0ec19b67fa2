// A network's forward pass and losses as their formulas read, a row at a time, in doubles.

import { range, sum } from "../../../../shared/base/arrays.ts";
import type { SmoothLoss } from "../../../../shared/learners/objectives/losses.ts";
import { type Architecture, layoutOf } from "../../../../shared/model/neural/layout.ts";

const ACTIVATIONS = {
  selu: (x: number) => 1.0507009873554805 * (x > 0 ? x : 1.6732632423543772 * Math.expm1(x)),
  mish: (x: number) => x * Math.tanh(Math.log1p(Math.exp(x))),
};

export function plainScores(architecture: Architecture, p: ArrayLike<number>, cells: number[]): number[] {
  const { embeddings, frequencies, phases, mixes, scales, layers } = layoutOf(architecture);
  const numbers = cells.slice(embeddings.length);
  const wave = (j: number, k: number) =>
    Math.cos(2 * Math.PI * (p[frequencies + 16 * j + k] * numbers[j] + p[phases + 16 * j + k]));
  const features = [
    ...numbers,
    ...numbers.flatMap((_, j) =>
      range(3).map((mix) => sum(range(16).map((k) => p[mixes + 48 * j + 16 * mix + k] * wave(j, k)))),
    ),
    ...embeddings.flatMap(({ start, width }, j) => range(width).map((k) => p[start + 8 * cells[j] + k])),
  ];
  let values = features.map((feature, i) => feature * p[scales + i]);
  layers.forEach(({ weights, biases, fanIn, units }, layer) => {
    const inputs = layer > 0 ? values.map(ACTIVATIONS[architecture.activation]) : values;
    values = range(units).map(
      (unit) =>
        p[biases + unit] + sum(inputs.map((x, i) => x * p[weights + unit * fanIn + i])) / Math.sqrt(fanIn),
    );
  });
  return values;
}

/** Of a target that needs no scaling. A Tweedie loss must be Poisson's, and its target above 0. */
export function plainLoss(loss: SmoothLoss, scores: number[], target: number): number {
  const [score] = scores;
  switch (loss.kind) {
    case "log":
      return Math.log1p(Math.exp(target === loss.positive ? -score : score));
    case "softmax":
      return Math.log(sum(scores.map(Math.exp))) - scores[target];
    case "squared":
      return (score - target) ** 2 / 2;
    case "quantile":
      return Math.max(loss.quantile * (target - score), (1 - loss.quantile) * (score - target));
    case "tweedie":
      return target * (Math.log(target) - score) - target + Math.exp(score);
  }
}
