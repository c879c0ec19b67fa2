// Makes a column from cells of text, with no string or object for any cell that repeats or is a plain number.

import { allocateCodes, type Codes } from "../../../base/arrays.ts";
import { type DecimalMark, isMarked, parseNumber } from "../../../data/cells/values.ts";
import {
  type Column,
  type Form,
  narrowCodes,
  type ReadNumbers,
  rankValues,
  unparsedCellsOf,
} from "../../../data/shards/columns.ts";
import { findScale, unpack } from "../../../data/shards/packing.ts";
import type { Numbers } from "../../../data/table.ts";
import type { Decoder } from "../../files/encoding.ts";
import { CELL_BYTES, inWorkspace, type Workspace } from "./text-kernel.ts";

/** Up to here, looking a number up is quicker than parsing it, and its code is smaller. */
export const MOST_CODED_NUMBERS = 2048;
const ENTRY_BYTES = 16;

interface Spelling {
  mark: DecimalMark;
  decoder: Decoder;
}

/** The texts that are kept, by row or by code. See `ReadNumbers`. */
type Written = Record<"unparsed" | "marked", Map<number, string>>;

function noneWritten(): Written {
  return { unparsed: new Map(), marked: new Map() };
}

function byRow({ unparsed, marked }: Written, codes?: Codes): Pick<ReadNumbers, keyof Written> {
  return { unparsed: unparsedCellsOf(unparsed, codes), marked: unparsedCellsOf(marked, codes) };
}

/**
 * Decimals leave the kernel as they will be stored, and become doubles only if something asks. `numbers` has room
 * for one more double, and `scratch` for a word for each. `undefined` if they are not all short decimals.
 */
function packedNumbers(
  space: Workspace,
  numbers: number,
  rows: number,
  scratch: number,
  written: Pick<ReadNumbers, keyof Written>,
): ReadNumbers | undefined {
  const values = space
    .doubles(numbers, rows + 1)
    .fill(0, rows)
    .subarray(0, rows);
  let absent = 0;
  const scale = findScale(values, (candidate) => {
    absent = space.call.scaleNumbers(numbers, rows, candidate, scratch);
    return absent < 0 ? -1 - absent : undefined;
  });
  if (scale === undefined) return undefined;
  const packed = { scaled: new Int32Array(space.words(scratch, rows).slice().buffer), scale };
  return {
    packed,
    absent,
    ...written,
    get values(): Float64Array {
      return (unpack(packed) as Numbers).values;
    },
  };
}

/** The same for doubles that did not come from text. */
export function packedColumn({
  buffer,
  byteOffset,
  byteLength,
  length,
}: Float64Array): ReadNumbers | undefined {
  return inWorkspace(new Uint8Array(buffer, byteOffset, byteLength), (space) => {
    const [scratch] = space.reserve([4 * (length + 1)]);
    return packedNumbers(space, space.start, length, scratch, byRow(noneWritten()));
  });
}

/** For each cell, the first that has the same bytes. `bounds` has the start and the end of each, in turn. */
export function firstOfEach(bytes: Uint8Array, bounds: Uint32Array): Uint32Array {
  const count = bounds.length / 2;
  return inWorkspace(bytes, (space) => {
    const sizes = [bounds.byteLength, ...ColumnBuilder.sizes("texts", count, count)];
    const [cells, dictionary, slots, codes] = space.reserve(sizes);
    const addresses = space.words(cells, bounds.length);
    for (let i = 0; i < bounds.length; i++) addresses[i] = space.start + bounds[i];
    space.call.openDictionary(dictionary, slots);
    if (count > 0) space.call.intern(dictionary, slots, cells, CELL_BYTES, count, codes);
    // Codes are given in order of appearance.
    const [firsts, firstByCode] = [space.words(codes, count).slice(), new Uint32Array(count)];
    for (let cell = 0, size = 0; cell < count; cell++) {
      if (firsts[cell] === size) firstByCode[size++] = cell;
      firsts[cell] = firstByCode[firsts[cell]];
    }
    return firsts;
  });
}

export class ColumnBuilder {
  readonly #space: Workspace;
  readonly #form: Form;
  readonly #spelling: Spelling;
  readonly #dictionary: number;
  readonly #slots: number;
  readonly #codes: number;
  readonly #numbers: number;
  /** The dictionary's size, where the kernel keeps it. */
  readonly #size: Uint32Array;
  #isCoded = true;
  #rows = 0;
  /** By row. */
  readonly #written = noneWritten();

  /** The regions that a builder needs, for `rows` cells that come up to `block` at a time. */
  static sizes(form: Form, rows: number, block: number): number[] {
    const entries = form === "numbers" ? Math.min(rows, MOST_CODED_NUMBERS + block) : rows;
    return [
      ENTRY_BYTES * (entries + 1),
      4 * (64 + 8 * entries),
      4 * (rows + 1),
      form === "numbers" ? 8 * (rows + 1) : 0,
    ];
  }

  constructor(
    space: Workspace,
    [dictionary, slots, codes, numbers]: number[],
    form: Form,
    spelling: Spelling,
  ) {
    this.#space = space;
    this.#form = form;
    this.#spelling = spelling;
    this.#dictionary = dictionary;
    this.#slots = slots;
    this.#codes = codes;
    this.#numbers = numbers;
    this.#size = space.words(dictionary, 1);
    space.call.openDictionary(dictionary, slots);
  }

  /** Takes `count` cells that lie `stride` bytes apart. */
  add(cells: number, stride: number, count: number): void {
    const row = this.#rows;
    this.#rows += count;
    if (this.#isCoded) {
      this.#space.call.intern(this.#dictionary, this.#slots, cells, stride, count, this.#codes + 4 * row);
      if (this.#form === "numbers" && this.#size[0] > MOST_CODED_NUMBERS) this.#stopCoding();
    } else this.#parse(cells, stride, count, row, this.#written);
  }

  finish(): Column {
    if (!this.#isCoded) return this.#uncodedNumbers();
    if (this.#form === "numbers") return this.#codedNumbers();
    const bytes = this.#space.bytes();
    const entries = this.#space.words(this.#dictionary + ENTRY_BYTES, 4 * this.#size[0]);
    const texts = Array.from({ length: this.#size[0] }, (_, code) =>
      this.#spelling.decoder.decode(bytes, entries[4 * code], entries[4 * code + 1]),
    );
    return { texts, codes: narrowCodes(this.#space.words(this.#codes, this.#rows), texts.length) };
  }

  #codedNumbers(): ReadNumbers {
    const space = this.#space;
    const [values, byCode] = this.#parseDictionary();
    const written = byRow(byCode, space.words(this.#codes, this.#rows));
    const { ascending, ranks } = rankValues(values);
    const codes = allocateCodes(this.#rows, ascending.length);
    // The slots have done their work, and make room for the lookup.
    space.words(this.#slots, ranks.length).set(ranks);
    space.call.recode(this.#codes, this.#rows, this.#slots, codes.BYTES_PER_ELEMENT);
    space.bytes().copy(new Uint8Array(codes.buffer), 0, this.#codes);
    return { values: ascending, codes, ...written };
  }

  #uncodedNumbers(): ReadNumbers {
    const [space, written] = [this.#space, byRow(this.#written)];
    const packed = packedNumbers(space, this.#numbers, this.#rows, this.#codes, written);
    return packed ?? { values: space.doubles(this.#numbers, this.#rows).slice(), ...written };
  }

  #stopCoding(): void {
    this.#isCoded = false;
    const [values, byCode] = this.#parseDictionary();
    const numbers = this.#space.doubles(this.#numbers, this.#rows);
    const codes = this.#space.words(this.#codes, this.#rows);
    for (let row = 0; row < codes.length; row++) numbers[row] = values[codes[row]];
    const { unparsed, marked = [] } = byRow(byCode, codes);
    for (const { row, text } of unparsed) this.#written.unparsed.set(row, text);
    for (const { row, text } of marked) this.#written.marked.set(row, text);
  }

  #parseDictionary(): [Float64Array, Written] {
    const written = noneWritten();
    this.#parse(this.#dictionary + ENTRY_BYTES, ENTRY_BYTES, this.#size[0], 0, written);
    return [this.#space.doubles(this.#numbers, this.#size[0]).slice(), written];
  }

  #parse(cells: number, stride: number, count: number, first: number, written: Written): void {
    const { mark, decoder } = this.#spelling;
    const address = this.#numbers + 8 * first;
    // What the kernel leaves as NaN, such as NA, a code or a number with thousands marks, is read as a string.
    if (this.#space.call.readNumbers(cells, stride, count, mark.charCodeAt(0), address) === 0) return;
    const bytes = this.#space.bytes();
    const numbers = this.#space.doubles(address, count);
    for (let i = 0; i < count; i++) {
      if (!Number.isNaN(numbers[i])) continue;
      const cell = cells + i * stride;
      const text = decoder.decode(bytes, bytes.readUInt32LE(cell), bytes.readUInt32LE(cell + 4)).trim();
      const number = parseNumber(text, mark);
      if (number === undefined || Math.abs(number) === Infinity) written.unparsed.set(first + i, text);
      else {
        numbers[i] = number;
        if (isMarked(text)) written.marked.set(first + i, text);
      }
    }
  }
}
