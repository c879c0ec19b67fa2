import { type Codes, gather, range } from "../base/arrays.ts";
import { allocateNumbers, copyNumbers } from "../base/slab.ts";
import { rankValues } from "../data/shards/columns.ts";
import { type Numbers, numbersAt } from "../data/table.ts";

/** Distinct values, ascending, with `counts[value * width + label]` rows of each. */
export interface Histogram {
  values: Float64Array;
  counts: Float64Array;
}

/** Takes values in ascending order, and pools those that are equal. */
class HistogramWriter {
  readonly #values: Float64Array;
  readonly #counts: Float64Array;
  readonly #width: number;
  #length = 0;

  constructor(mostValues: number, width: number) {
    this.#values = allocateNumbers(mostValues);
    this.#counts = allocateNumbers(mostValues * width);
    this.#width = width;
  }

  addOne(value: number, label: number): void {
    this.#counts[this.#open(value) + label]++;
  }

  /** Adds the counts of entry `index` of another histogram, under `value`. */
  add(value: number, counts: Float64Array, index: number): void {
    const width = this.#width;
    const at = this.#open(value);
    for (let label = 0; label < width; label++) this.#counts[at + label] += counts[index * width + label];
  }

  finish(): Histogram {
    const length = this.#length;
    const written = {
      values: this.#values.subarray(0, length),
      counts: this.#counts.subarray(0, length * this.#width),
    };
    // A copy is worth making only when it frees most of the room.
    return 2 * length < this.#values.length ? sliceOf(written, 0, length, this.#width) : written;
  }

  #open(value: number): number {
    // Adding 0 turns -0 into 0, so that it does not matter which of them came first.
    if (this.#length === 0 || this.#values[this.#length - 1] !== value)
      this.#values[this.#length++] = value + 0;
    return (this.#length - 1) * this.#width;
  }
}

/** The class counts of each value that the rows take. Missing values are left out. `weights` go with `rows`. */
export function histogramOf(
  numbers: Numbers,
  labels: Codes,
  rows: Uint32Array,
  width: number,
  weights?: ArrayLike<number>,
): Histogram {
  if (weights) return weighValues(numbers, labels, rows, width, weights);
  const { values, codes } = numbers;
  if (!codes) return interleave(sortByClass(values, labels, rows, width));
  const counts = allocateNumbers(values.length * width);
  for (let i = 0; i < rows.length; i++) counts[codes[rows[i]] * width + labels[rows[i]]]++;
  return occupied({ values, counts }, width);
}

function weighValues(
  numbers: Numbers,
  labels: Codes,
  rows: Uint32Array,
  width: number,
  weights: ArrayLike<number>,
): Histogram {
  const { ascending: values, ranks } = numbers.codes
    ? { ascending: numbers.values, ranks: gather(numbers.codes, rows) }
    : rankValues(numbersAt(numbers, rows));
  const counts = allocateNumbers(values.length * width);
  for (let i = 0; i < rows.length; i++) counts[ranks[i] * width + labels[rows[i]]] += weights[i];
  return occupied({ values, counts }, width);
}

/** The same with no weights and no classes, so of width 1. It sorts the values in place. */
export function histogramOfValues(values: Float64Array): Histogram {
  const writer = new HistogramWriter(values.length, 1);
  values.sort();
  for (let i = 0; i < values.length && !Number.isNaN(values[i]); i++) writer.addOne(values[i], 0);
  return writer.finish();
}

/** Without the missing value, and without values that no row has. */
export function occupied({ values, counts }: Histogram, width: number): Histogram {
  const writer = new HistogramWriter(values.length, width);
  for (let i = 0; i < values.length; i++) {
    if (totalAt(counts, i, width) > 0 && !Number.isNaN(values[i])) writer.add(values[i], counts, i);
  }
  return writer.finish();
}

/** Sorting each class apart lets the engine's own sort do the work, with no labels to carry along. */
function sortByClass(values: Float64Array, labels: Codes, rows: Uint32Array, width: number): Float64Array[] {
  const starts = new Uint32Array(width + 1);
  for (let i = 0; i < rows.length; i++) starts[labels[rows[i]] + 1]++;
  for (let label = 0; label < width; label++) starts[label + 1] += starts[label];
  const ends = starts.slice();
  const grouped = allocateNumbers(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    if (!Number.isNaN(value)) grouped[ends[labels[rows[i]]]++] = value;
  }
  return range(width).map((label) => grouped.subarray(starts[label], ends[label]).sort());
}

function interleave(classes: Float64Array[]): Histogram {
  const total = classes.reduce((rows, values) => rows + values.length, 0);
  const writer = new HistogramWriter(total, classes.length);
  const next = new Int32Array(classes.length);
  for (let left = total; left > 0; left--) {
    let lowest = Number.POSITIVE_INFINITY;
    let from = 0;
    for (let label = 0; label < classes.length; label++) {
      if (next[label] < classes[label].length && classes[label][next[label]] <= lowest) {
        lowest = classes[label][next[label]];
        from = label;
      }
    }
    writer.addOne(lowest, from);
    next[from]++;
  }
  return writer.finish();
}

function totalAt(counts: Float64Array, index: number, width: number): number {
  let total = 0;
  for (let label = 0; label < width; label++) total += counts[index * width + label];
  return total;
}

/** The sums of a table of counts that has the class last. */
export function totalsByClass(table: ArrayLike<number>, classes: number): Float64Array {
  const totals = new Float64Array(classes);
  for (let start = 0; start < table.length; start += classes) {
    for (let c = 0; c < classes; c++) totals[c] += table[start + c];
  }
  return totals;
}

/** A copy of the entries [start, end). */
export function sliceOf({ values, counts }: Histogram, start: number, end: number, width: number): Histogram {
  return {
    values: copyNumbers(values.subarray(start, end)),
    counts: copyNumbers(counts.subarray(start * width, end * width)),
  };
}

export function mergeHistograms(a: Histogram, b: Histogram, width: number): Histogram {
  const writer = new HistogramWriter(a.values.length + b.values.length, width);
  for (let i = 0, j = 0; i < a.values.length || j < b.values.length; ) {
    if (j === b.values.length || (i < a.values.length && a.values[i] <= b.values[j])) {
      writer.add(a.values[i], a.counts, i++);
    } else {
      writer.add(b.values[j], b.counts, j++);
    }
  }
  return writer.finish();
}

/** The histogram of the rows of `whole` that are not among those of `part`. */
export function subtractHistogram(whole: Histogram, part: Histogram, width: number): Histogram {
  const { values } = whole;
  const counts = copyNumbers(whole.counts);
  for (let i = 0, j = 0; j < part.values.length; i++) {
    if (values[i] !== part.values[j]) continue;
    for (let label = 0; label < width; label++) counts[i * width + label] -= part.counts[j * width + label];
    j++;
  }
  return occupied({ values, counts }, width);
}

/** Replaces each value by `group(value)`, which must keep their order, and pools those that coincide. */
export function coarsen(
  { values, counts }: Histogram,
  width: number,
  group: (value: number) => number,
): Histogram {
  const writer = new HistogramWriter(values.length, width);
  for (let i = 0; i < values.length; i++) writer.add(group(values[i]), counts, i);
  return writer.finish();
}

/**
 * Histograms that are yet to be merged, longest first. Only those of like length are merged on the way,
 * so that adding up n of them takes n log n steps and not n^2.
 */
export type HistogramStack = Histogram[];

export function pushHistograms(
  stack: HistogramStack,
  histograms: Histogram[],
  width: number,
): HistogramStack {
  for (let top of histograms) {
    while (stack.length > 0 && stack[stack.length - 1].values.length <= 2 * top.values.length) {
      top = mergeHistograms(stack.pop() as Histogram, top, width);
    }
    stack.push(top);
  }
  return stack;
}

export function mergeStack(stack: HistogramStack, width: number): Histogram {
  if (stack.length === 0) return { values: new Float64Array(0), counts: new Float64Array(0) };
  return stack.reduceRight((merged, histogram) => mergeHistograms(histogram, merged, width));
}

/** Halfway, but never so rounded that `high` falls on the low side of the cut. */
export function midpoint(low: number, high: number): number {
  const middle = low / 2 + high / 2;
  return middle >= low && middle < high ? middle : low;
}
