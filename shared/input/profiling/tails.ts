// The few lowest and the few highest numbers in a column. They merge exactly, however rows are partitioned.

import { parseNumber } from "../../data/cells/values.ts";
import { type Column, countCodes } from "../../data/shards/columns.ts";
import { ABSENT } from "../../data/shards/packing.ts";
import type { Place } from "../place.ts";

export const TAIL_VALUES = 6;

export interface ValueTally {
  value: number;
  cells: number;
}

/** The first cell that holds the lowest or the highest value. */
export type ExtremeCell = Place & { value: number };

interface Tail {
  /** Distinct values, from the outermost inwards. */
  tallies: ValueTally[];
  extreme: ExtremeCell;
}

export type Tails = Record<"low" | "high", Tail>;
export type TailTallies = Record<keyof Tails, Pick<Tail, "tallies">>;

/** The values that the tails show, ascending, with some of the outermost set apart. */
export interface TailSplit {
  below: ValueTally[];
  ordinary: ValueTally[];
  above: ValueTally[];
  /** Of the ordinary values, of which there are at least two. */
  range: [number, number];
  /** Whether the tails do not meet, so that there may be more ordinary values. */
  hasMiddle: boolean;
}

/** Every split, the narrowest first. Each takes in the middle, which the tails do not show. */
export function* tailSplits({ low, high }: TailTallies): Iterable<TailSplit> {
  const higher = high.tallies.filter(({ value }) => value > (low.tallies.at(-1)?.value ?? 0));
  const ascending = [...low.tallies, ...higher.toReversed()];
  const hasMiddle = higher.length === high.tallies.length;
  for (let start = low.tallies.length - 1; start >= 0; start--) {
    const least = Math.max(start + 2, ascending.length - high.tallies.length + 1);
    for (let end = least; end <= ascending.length - Number(start === 0); end++) {
      yield {
        below: ascending.slice(0, start),
        ordinary: ascending.slice(start, end),
        above: ascending.slice(end),
        range: [ascending[start].value, ascending[end - 1].value],
        hasMiddle,
      };
    }
  }
}

/** `undefined` when no cell has a number. */
export function tailsOf(column: Column, placeOf: (row: number) => Place): Tails | undefined {
  const [low, high] = [new Greatest(), new Greatest()];
  const { codes } = column;
  const packed = "texts" in column ? undefined : column.packed;
  if ("texts" in column)
    offerCoded(
      Float64Array.from(column.texts, (text) => parseNumber(text) ?? Number.NaN),
      countCodes(column.codes, column.texts.length),
      low,
      high,
    );
  else if (packed) offerScaled(packed.scaled, low, high);
  else if (codes)
    offerCoded(column.values, column.counts ?? countCodes(codes, column.values.length), low, high);
  else offerEach(column.values, low, high);
  if (high.length === 0) return undefined;
  const tailOf = (greatest: Greatest, sign: number): Tail => {
    const tallies = greatest
      .tallies()
      .map(({ value, cells }) => ({ value: (sign * value) / (packed?.scale ?? 1) + 0, cells }));
    const row = codes && !packed ? codes.indexOf(greatest.first) : greatest.first;
    return { tallies, extreme: { ...placeOf(row), value: tallies[0].value } };
  };
  return { low: tailOf(low, -1), high: tailOf(high, 1) };
}

export function mergeTails(earlier: Tails | undefined, later: Tails): Tails {
  if (!earlier) return later;
  return { low: mergeTail(earlier.low, later.low, -1), high: mergeTail(earlier.high, later.high, 1) };
}

function mergeTail(earlier: Tail, later: Tail, sign: number): Tail {
  return {
    tallies: mergeTallies(earlier.tallies, later.tallies, sign),
    extreme: sign * later.extreme.value > sign * earlier.extreme.value ? later.extreme : earlier.extreme,
  };
}

/** `sign` is 1 for a high tail, and -1 for a low one. */
export function mergeTallies(a: ValueTally[], b: ValueTally[], sign: number): ValueTally[] {
  const merged: ValueTally[] = [];
  for (const { value, cells } of [...a, ...b]) addTally(merged, value, cells, sign);
  return merged;
}

export function addTally(tallies: ValueTally[], value: number, cells: number, sign: number): void {
  let at = tallies.length;
  while (at > 0 && sign * tallies[at - 1].value <= sign * value) at--;
  if (at === TAIL_VALUES) return;
  if (tallies[at]?.value === value) tallies[at].cells += cells;
  else tallies.splice(at, 0, { value, cells });
  if (tallies.length > TAIL_VALUES) tallies.pop();
}

// A loop for each type of array, since one for all would be several times as slow.
function offerScaled(scaled: Int32Array, low: Greatest, high: Greatest): void {
  for (let row = 0; row < scaled.length; row++) {
    const value = scaled[row];
    if (value >= high.floor && value !== ABSENT) high.offer(value, 1, row);
    if (-value >= low.floor && value !== ABSENT) low.offer(-value, 1, row);
  }
}

function offerEach(values: Float64Array, low: Greatest, high: Greatest): void {
  for (let row = 0; row < values.length; row++) {
    if (values[row] >= high.floor) high.offer(values[row], 1, row);
    if (-values[row] >= low.floor) low.offer(-values[row], 1, row);
  }
}

function offerCoded(values: Float64Array, counts: Uint32Array, low: Greatest, high: Greatest): void {
  counts.forEach((cells, code) => {
    if (cells === 0 || !Number.isFinite(values[code])) return;
    high.offer(values[code], cells, code);
    low.offer(-values[code], cells, code);
  });
}

/** Keeps the greatest few distinct values that it is offered, descending. */
class Greatest {
  readonly #values = new Float64Array(TAIL_VALUES + 1);
  readonly #cells = new Float64Array(TAIL_VALUES + 1);
  length = 0;
  /** Anything less would not be kept. */
  floor = Number.NEGATIVE_INFINITY;
  /** Where the greatest of all was first met. */
  first = 0;

  offer(value: number, cells: number, where: number): void {
    let at = 0;
    while (at < this.length && this.#values[at] > value) at++;
    if (at < this.length && this.#values[at] === value) {
      this.#cells[at] += cells;
      return;
    }
    for (let i = this.length; i > at; i--) {
      this.#values[i] = this.#values[i - 1];
      this.#cells[i] = this.#cells[i - 1];
    }
    this.#values[at] = value;
    this.#cells[at] = cells;
    if (at === 0) this.first = where;
    this.length = Math.min(this.length + 1, TAIL_VALUES);
    if (this.length === TAIL_VALUES) this.floor = this.#values[TAIL_VALUES - 1];
  }

  tallies(): ValueTally[] {
    return Array.from(this.#values.subarray(0, this.length), (value, at) => ({
      value,
      cells: this.#cells[at],
    }));
  }
}
