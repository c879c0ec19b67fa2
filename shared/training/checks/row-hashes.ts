// Tells rows apart by all that a model sees of them.

import type { Codes } from "../../base/arrays.ts";
import { hash } from "../../base/random.ts";
import { isView, pickColumn } from "../../data/copied-rows.ts";
import type { LabelledTable } from "../../data/table.ts";
import { hashText } from "../../input/profiling/frequencies.ts";

/** For each row, a hash of its first columns, one of the rest, and a third of them all. */
export type RowHashes = [first: Int32Array, second: Int32Array, whole: Int32Array];

const bits = new Float64Array(1);
const words = new Int32Array(bits.buffer);

/** The rows are ascending. */
export function hashRows(table: LabelledTable, rows: Uint32Array): RowHashes {
  const { features, texts = [], sparse } = table.schema;
  const hashes = emptyHashes(rows.length);
  const columns = [
    ...features.flatMap((feature, index) => (isView(feature) ? [] : () => hashFeature(table, index, rows))),
    ...texts.map((_, column) => () => hashTexts(table.texts(column), rows)),
  ];
  columns.forEach((cellsOf, column) => {
    mixInto(hashes[Number(2 * column >= columns.length)], hashes[2], cellsOf());
  });
  if (sparse) mixSparse(hashes, table, rows, sparse.width);
  return hashes;
}

/** Of each row's sparse features alone. */
export function hashSparse(table: LabelledTable, rows: Uint32Array): Int32Array {
  const hashes = emptyHashes(rows.length);
  mixSparse(hashes, table, rows, 0);
  return hashes[2];
}

function emptyHashes(rows: number): RowHashes {
  return [new Int32Array(rows), new Int32Array(rows), new Int32Array(rows)];
}

function mixInto(half: Int32Array, whole: Int32Array, cells: Int32Array): void {
  for (let i = 0; i < cells.length; i++) {
    half[i] = Math.imul(half[i] ^ (half[i] >>> 15) ^ cells[i], 0x9e3779b1);
    whole[i] = Math.imul(whole[i] ^ (whole[i] >>> 13) ^ cells[i], 0x85ebca6b);
  }
}

function hashFeature(table: LabelledTable, feature: number, rows: Uint32Array): Int32Array {
  const { type } = table.schema.features[feature];
  if (type === "sequence") return Int32Array.from(pickColumn(table, feature, rows) as string[], hashText);
  const cells = new Int32Array(rows.length);
  if (type === "categorical") return codesAt(table.categories(feature), rows, cells);
  const { values, codes } = table.numbers(feature);
  if (!codes || values.length > rows.length) {
    for (let i = 0; i < rows.length; i++) cells[i] = hashNumber(values[codes ? codes[rows[i]] : rows[i]]);
    return cells;
  }
  const hashes = Int32Array.from(values, hashNumber);
  codesAt(codes, rows, cells);
  for (let i = 0; i < cells.length; i++) cells[i] = hashes[cells[i]];
  return cells;
}

function codesAt(codes: Codes, rows: Uint32Array, into: Int32Array): Int32Array {
  if (rows.length === codes.length) into.set(codes);
  else for (let i = 0; i < rows.length; i++) into[i] = codes[rows[i]];
  return into;
}

function hashTexts(texts: string[], rows: Uint32Array): Int32Array {
  return Int32Array.from(rows, (row) => hashText(texts[row]));
}

function mixSparse(hashes: RowHashes, table: LabelledTable, rows: Uint32Array, width: number): void {
  const { offsets, indices, values } = table.sparse();
  for (let i = 0; i < rows.length; i++) {
    for (let entry = offsets[rows[i]]; entry < offsets[rows[i] + 1]; entry++) {
      if (values[entry] === 0) continue;
      const cell = hash(hashNumber(values[entry]), indices[entry]);
      hashes[Number(2 * indices[entry] >= width)][i] += cell;
      hashes[2][i] = hash(hashes[2][i], cell);
    }
  }
}

/** The same for 0 and -0, and for every NaN. */
export function hashNumber(value: number): number {
  if (Number.isNaN(value)) return 1;
  bits[0] = value + 0;
  return hash(words[0], words[1]);
}

/** The distinct ones among some rows, numbered in order of appearance. */
export class DistinctRows {
  /** Of each row that was given. */
  readonly numbers: Uint32Array;
  /** For each distinct row, the first that is like it. */
  readonly firsts: number[] = [];
  readonly #hashes: RowHashes;
  /** Open addressing. A slot holds 1 more than a row that was given, or 0. */
  readonly #slots: Uint32Array;

  constructor(hashes: RowHashes) {
    const rows = hashes[0].length;
    this.#hashes = hashes;
    this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(4 * rows + 1)));
    this.numbers = new Uint32Array(rows);
    for (let row = 0; row < rows; row++) {
      const slot = this.#slotOf(hashes, row);
      if (this.#slots[slot] > 0) this.numbers[row] = this.numbers[this.#slots[slot] - 1];
      else {
        this.#slots[slot] = row + 1;
        this.numbers[row] = this.firsts.push(row) - 1;
      }
    }
  }

  /** The number of the distinct row that is like one of some others, or -1. */
  find(others: RowHashes, row: number): number {
    const held = this.#slots[this.#slotOf(others, row)];
    return held > 0 ? this.numbers[held - 1] : -1;
  }

  #slotOf(hashes: RowHashes, row: number): number {
    const [own, slots] = [this.#hashes, this.#slots];
    for (let slot = hash(hashes[0][row], hashes[2][row]); ; slot++) {
      slot &= slots.length - 1;
      const held = slots[slot] - 1;
      if (held < 0) return slot;
      if (
        own[2][held] === hashes[2][row] &&
        own[0][held] === hashes[0][row] &&
        own[1][held] === hashes[1][row]
      )
        return slot;
    }
  }
}
