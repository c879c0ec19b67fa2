// TF-IDF: the terms that a fit knows in a text column, and each cell as a vector over them.

import { countBelow } from "../../base/arrays.ts";
import type { Narrow } from "../../data/counts.ts";
import type { Table, TermRows } from "../../data/table.ts";
import type { Entries } from "../sparse/entries.ts";
import { termsOf } from "./terms.ts";

export interface Lexicon {
  /** Ascending. A term's place here is its number. */
  hashes: Uint32Array;
  /** In how many of the rows that were counted each term is. */
  frequencies: Narrow;
  /** A term's value where it occurs once: its inverse document frequency, perhaps scaled. */
  factors: Float32Array;
}

/** One of the terms that weigh most in a model. */
export interface TopTerm {
  column: string;
  term: string;
  /** The class that it favours, or else "higher" or "lower". */
  towards: string;
  weight: number;
}

/** What a model keeps of the text that it was trained on. */
export interface TextState {
  /** One for each of the schema's text columns. */
  lexicons?: Lexicon[];
  topTerms?: TopTerm[];
}

/** The place of each of some hashes among known ones, or -1. Both lists ascend. */
export function placesAmong(known: Uint32Array, hashes: Uint32Array): Int32Array {
  const places = new Int32Array(hashes.length);
  const areFew = 16 * hashes.length < known.length;
  for (let i = 0, place = 0; i < hashes.length; i++) {
    if (areFew) place = countBelow(known, hashes[i]);
    else while (place < known.length && known[place] < hashes[i]) place++;
    places[i] = place < known.length && known[place] === hashes[i] ? place : -1;
  }
  return places;
}

/** The same for a table's terms, by their numbers. */
export function placesOfTerms(known: Uint32Array, { hashes, numbers }: TermRows): Int32Array {
  const byHash = placesAmong(known, hashes);
  const places = new Int32Array(byHash.length);
  for (let i = 0; i < byHash.length; i++) places[numbers[i]] = byHash[i];
  return places;
}

/** Sublinear term frequency: 1 + log count, by count. */
export const SUBLINEAR_TF = Float64Array.from({ length: 256 }, (_, count) => 1 + Math.log(count));

/** One table's texts as vectors. They are made a few rows at a time, so that a run's fits share one copy of the terms. */
export class TermVectors {
  readonly #terms: TermRows;
  readonly #places: Int32Array;
  readonly #factors: Float32Array;

  constructor(table: Table, column: number, { hashes, factors }: Lexicon) {
    this.#terms = termsOf(table, column);
    this.#places = placesOfTerms(hashes, this.#terms);
    this.#factors = factors;
  }

  /** A term's value is (1 + log count) times its factor, and each row is scaled to `length`. Indices are in no order. */
  write(rows: Uint32Array, length: number, into: Entries): void {
    const { offsets, indices: terms, counts } = this.#terms;
    const [places, factors] = [this.#places, this.#factors];
    let room = 0;
    for (let i = 0; i < rows.length; i++) room += offsets[rows[i] + 1] - offsets[rows[i]];
    into.reserve(rows.length, room);
    const { indices, values } = into;
    for (let i = 0, filled = 0; i < rows.length; i++) {
      const start = filled;
      let squares = 0;
      for (let at = offsets[rows[i]] | 0, end = offsets[rows[i] + 1] | 0; at < end; at++) {
        const place = places[terms[at]];
        if (place < 0) continue;
        const value = SUBLINEAR_TF[counts[at]] * factors[place];
        squares += value * value;
        indices[filled] = place;
        values[filled++] = value;
      }
      const scale = squares > 0 ? length / Math.sqrt(squares) : 0;
      for (let at = start; at < filled; at++) values[at] *= scale;
      into.offsets[i + 1] = filled;
    }
  }
}

/** About how far a unit vector's product with these weights lies from 0, were terms to occur independently. */
export function spreadOf({ frequencies, factors }: Lexicon, weights: ArrayLike<number>): number {
  let [total, weighted] = [0, 0];
  for (let place = 0; place < factors.length; place++) {
    const square = frequencies[place] * factors[place] ** 2;
    total += square;
    weighted += square * weights[place] ** 2;
  }
  return total > 0 ? Math.sqrt(weighted / total) : 0;
}
