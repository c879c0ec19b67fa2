// How training changes as it goes, after Holzmüller, Grinsztajn and Steinwart (2024). `progress` runs from 0 to 1.

import type { EarlyStopping } from "../iterative/early-stopping.ts";

/** The learning rate goes through four cycles, each twice as long as the last. They end at these fifteenths. */
const CYCLE_ENDS = [1, 3, 7, 15];
export const FIFTEENTHS = 15;
/** A network is validated so many times, evenly, and so at the end of every cycle. */
export const CHECKS = 2 * FIFTEENTHS;

/** The share of the peak learning rate. */
export function rateAt(progress: number): number {
  return (1 - Math.cos(2 * Math.PI * Math.log2(1 + FIFTEENTHS * progress))) / 2;
}

/** The share of the dropout and the weight decay, which fade over the second half. */
export function regularisationAt(progress: number): number {
  return progress < 1 / 2 ? 1 : (1 - Math.cos(2 * Math.PI * progress)) / 2;
}

/**
 * The validation loss rises and falls with the learning rate, so a fixed patience would stop at a peak. Training
 * stops when a whole cycle has brought no gain, unless that is the first, which is too short to tell.
 */
export function hasStalled({ history, best }: EarlyStopping): boolean {
  const ends = CYCLE_ENDS.map((end) => (end * CHECKS) / FIFTEENTHS);
  const cycle = ends.indexOf(history.length - 1);
  return cycle > 0 && best <= ends[cycle - 1];
}
