// The few lowest and the few highest numbers in a column. They merge exactly, however rows are partitioned.

import type { Codes } from "../../base/arrays.ts";
import { parseNumber } from "../../data/cells/values.ts";
import { type Column, countCodes } from "../../data/shards/columns.ts";
import { ABSENT } from "../../data/shards/packing.ts";
import type { Place } from "../place.ts";

export const TAIL_VALUES = 6;

interface ValueTally {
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

/** `undefined` when no cell has a number. */
export function tailsOf(column: Column, placeOf: (row: number) => Place): Tails | undefined {
  const [low, high] = [new Greatest(), new Greatest()];
  const { codes } = column;
  const packed = "texts" in column ? undefined : column.packed;
  if ("texts" in column)
    offerCoded(
      Float64Array.from(column.texts, (text) => parseNumber(text) ?? Number.NaN),
      column.codes,
      low,
      high,
    );
  else if (packed) offerScaled(packed.scaled, low, high);
  else if (codes) offerCoded(column.values, codes, low, high);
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
  const greatest = new Greatest();
  for (const { value, cells } of [...earlier.tallies, ...later.tallies])
    greatest.offer(sign * value, cells, 0);
  return {
    tallies: greatest.tallies().map(({ value, cells }) => ({ value: sign * value, cells })),
    extreme: sign * later.extreme.value > sign * earlier.extreme.value ? later.extreme : earlier.extreme,
  };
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

function offerCoded(values: Float64Array, codes: Codes, low: Greatest, high: Greatest): void {
  countCodes(codes, values.length).forEach((cells, code) => {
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
