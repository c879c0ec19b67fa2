// Fayyad and Irani (1993), "Multi-interval discretization of continuous-valued attributes".
// The search goes level by level, and an interval's best cut can be found range by range, so the same
// steps serve a column in one reducer (`mdlpSplits`) and one that is spread over many (mdlp-distributed.ts).

import { countBelow, sum } from "../../base/arrays.ts";
import { allocateNumbers } from "../../base/slab.ts";
import { type Histogram, midpoint } from "../histogram.ts";

/** Entropies closer than this are a tie, which goes to the lowest cut. */
const TIE = 1e-12;

/** A place to cut, with the rows of each class that lie below it. */
interface Edge {
  cut: number;
  below: Float64Array;
}

export interface Interval {
  low: Edge;
  high: Edge;
}

/** A cut of an interval, and the mean entropy in bits that it would leave. */
export interface Choice extends Edge {
  entropy: number;
}

interface Search {
  /** The intervals that may yet be cut, ascending. */
  open: Interval[];
  cuts: number[];
}

/** The boundary points of a range of values, with `below[i * classes + label]` rows below each. */
export interface Candidates {
  cuts: Float64Array;
  below: Float64Array;
}

/** The accepted cuts, each given as the index of the first value above it, ascending. */
export function mdlpSplits(histogram: Histogram, classes: number, maxCuts?: number): number[] {
  const running = new Float64Array(classes);
  const candidates = candidatesOf(histogram, running, (index) => index);
  let search = startSearch(running);
  while (search.open.length > 0) {
    const choices = search.open.map((interval) => bestChoices(candidates, interval));
    search = deepen(search, choices, maxCuts);
  }
  return search.cuts;
}

export function mdlpCuts(histogram: Histogram, classes: number, maxCuts?: number): Float64Array {
  const { values } = histogram;
  return new Float64Array(
    mdlpSplits(histogram, classes, maxCuts).map((at) => midpoint(values[at - 1], values[at])),
  );
}

/**
 * `running` comes with the class totals of all lower values, and leaves with these values added.
 * `cutBefore` names the place between a value, given by index, and the one before it.
 */
export function candidatesOf(
  { values, counts }: Histogram,
  running: Float64Array,
  cutBefore: (index: number) => number,
): Candidates {
  const classes = running.length;
  const cuts = allocateNumbers(values.length);
  const below = allocateNumbers(counts.length);
  let length = 0;
  for (let i = 0; i < values.length; i++) {
    if (i > 0 && isBoundary(counts, classes, i)) {
      for (let label = 0; label < classes; label++) below[length * classes + label] = running[label];
      cuts[length++] = cutBefore(i);
    }
    for (let label = 0; label < classes; label++) running[label] += counts[i * classes + label];
  }
  return { cuts: cuts.subarray(0, length), below: below.subarray(0, length * classes) };
}

/** A cut between two values that are both pure in one class is never the best. */
function isBoundary(counts: Float64Array, classes: number, at: number): boolean {
  let present = 0;
  for (let label = 0; label < classes; label++) {
    if (counts[(at - 1) * classes + label] + counts[at * classes + label] > 0) present++;
  }
  return present > 1;
}

export function startSearch(classTotals: Float64Array): Search {
  const low = { cut: Number.NEGATIVE_INFINITY, below: new Float64Array(classTotals.length) };
  return { open: [{ low, high: { cut: Number.POSITIVE_INFINITY, below: classTotals } }], cuts: [] };
}

/** The candidates inside an interval that tie for its lowest entropy, ascending. */
export function bestChoices({ cuts, below }: Candidates, { low, high }: Interval): Choice[] {
  const classes = low.below.length;
  let start = countBelow(cuts, low.cut);
  if (cuts[start] === low.cut) start++;
  const end = countBelow(cuts, high.cut);
  const rows = sum(high.below) - sum(low.below);
  let lowest = Number.POSITIVE_INFINITY;
  const ties: number[] = [];
  for (let i = start; i < end; i++) {
    const entropy = bitsAfter(below, i * classes, low.below, high.below) / rows;
    if (entropy >= lowest) continue;
    if (entropy < lowest - TIE) ties.length = 0;
    ties.push(i);
    lowest = entropy;
  }
  return tiedForBest(
    ties.map((i) => ({
      cut: cuts[i],
      below: below.slice(i * classes, (i + 1) * classes),
      entropy: bitsAfter(below, i * classes, low.below, high.below) / rows,
    })),
  );
}

/** Keeping all that tie, and not just the first, makes the choice the same however ranges are joined. */
export function tiedForBest(choices: Choice[]): Choice[] {
  const lowest = choices.reduce((least, { entropy }) => Math.min(least, entropy), Number.POSITIVE_INFINITY);
  return choices.filter(({ entropy }) => entropy <= lowest + TIE);
}

/** Cuts each open interval at the first of its choices, where the MDL criterion accepts it, and opens both halves. */
export function deepen(search: Search, choices: Choice[][], maxCuts = Number.POSITIVE_INFINITY): Search {
  const open: Interval[] = [];
  const cuts = [...search.cuts];
  search.open.forEach(({ low, high }, index) => {
    const choice = choices[index].at(0);
    if (!choice || cuts.length >= maxCuts || !isWorthCutting(low.below, choice.below, high.below)) return;
    cuts.push(choice.cut);
    open.push({ low, high: choice }, { low: choice, high });
  });
  return { open: cuts.length < maxCuts ? open : [], cuts: cuts.sort((a, b) => a - b) };
}

/** |S1| H(S1) + |S2| H(S2) for the candidate whose counts are at `below[at]` on. */
function bitsAfter(below: Float64Array, at: number, low: Float64Array, high: Float64Array): number {
  let leftRows = 0;
  let rightRows = 0;
  let bits = 0;
  for (let label = 0; label < low.length; label++) {
    const left = below[at + label] - low[label];
    const right = high[label] - below[at + label];
    leftRows += left;
    rightRows += right;
    bits -= timesLog(left) + timesLog(right);
  }
  return bits + (timesLog(leftRows) + timesLog(rightRows));
}

function isWorthCutting(low: Float64Array, cut: Float64Array, high: Float64Array): boolean {
  const whole = describe(low, high);
  const left = describe(low, cut);
  const right = describe(cut, high);
  // log2(3^c - 2), in a form that does not overflow with many classes.
  const choiceBits = whole.classes * Math.log2(3) + Math.log2(1 - 2 / 3 ** whole.classes);
  const cost =
    Math.log2(Math.max(1, whole.rows - 1)) + choiceBits - (whole.codeBits - left.codeBits - right.codeBits);
  return whole.bits - left.bits - right.bits > cost;
}

/** For the rows between two edges: n, the number of classes present c, n H, and c H. */
function describe(
  low: Float64Array,
  high: Float64Array,
): Record<"rows" | "classes" | "bits" | "codeBits", number> {
  let rows = 0;
  let classes = 0;
  let bits = 0;
  for (let label = 0; label < low.length; label++) {
    const count = high[label] - low[label];
    rows += count;
    if (count > 0) classes++;
    bits -= timesLog(count);
  }
  bits += timesLog(rows);
  return { rows, classes, bits, codeBits: (classes * bits) / rows };
}

/** Filled as it is used, so most of it is never touched. */
const TIMES_LOG = new Float64Array(2 ** 20);

/** n log2 n. Only weighted rows give fractions. */
function timesLog(n: number): number {
  if (n >= TIMES_LOG.length || n !== (n | 0)) return n * Math.log2(n);
  const known = TIMES_LOG[n | 0];
  if (known > 0 || n < 2) return known;
  TIMES_LOG[n | 0] = n * Math.log2(n);
  return TIMES_LOG[n | 0];
}
