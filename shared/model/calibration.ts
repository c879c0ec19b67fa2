// Temperature scaling (Guo and others 2017), relative to the class priors: p becomes p^power * prior^(1 - power),
// normalised. The power is one over the temperature: above 1 is more confident, and 0 predicts the priors.
import { softmaxRows } from "./link.ts";

export interface Calibration {
  power: number;
  shares: Float64Array;
}

/** In place. */
export function calibrate(probabilities: Float64Array, { power, shares }: Calibration): Float64Array {
  const offsets = shares.map((share) => (1 - power) * Math.log(share));
  for (let at = 0; at < probabilities.length; at++) {
    probabilities[at] = power * Math.log(probabilities[at]) + offsets[at % shares.length];
  }
  return softmaxRows(probabilities, shares.length);
}
