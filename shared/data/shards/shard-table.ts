import { allocateCodes, type Codes, countBelow, recode } from "../../base/arrays.ts";
import { toUtf8Bytes } from "../../base/text.ts";
import type { DateOrder } from "../cells/dates.ts";
import { parseDuration } from "../cells/durations.ts";
import { isMissing, looksMissing } from "../cells/values.ts";
import { type Memo, memoized, unboundedMemo } from "../memo.ts";
import {
  type CategoricalFeature,
  type DateView,
  isRegression,
  type NumericFeature,
  type Schema,
  type TextColumn,
  type TimeColumn,
} from "../schema.ts";
import {
  expand,
  type InputTable,
  type LabelledTable,
  type Numbers,
  type Sequences,
  type SortedEntries,
  type SparseRows,
  type Table,
  type TermRows,
  type Texts,
} from "../table.ts";
import type { WeightScale } from "../weights/scale.ts";
import { categoryAmong } from "./category-spellings.ts";
import { columnOf, rankValues } from "./columns.ts";
import { numbersByCode, partsOfDates } from "./date-columns.ts";
import { isPacked, unpack } from "./packing.ts";
import { hashGroups, parseTimes, storedName } from "./role-columns.ts";
import { codeAmong, type Shard, storedColumn } from "./shard.ts";
import { fits, type StoredSparse, transpose, viewSparse } from "./sparse.ts";

/** A shard seen through a schema, which is where its own codes become the run's. */
export class ShardTable implements InputTable {
  readonly shard: Shard;
  readonly schema: Schema;
  readonly rows: number;
  readonly firstRow: number;
  readonly classOffsets: number[];
  readonly weightScale?: WeightScale;
  readonly ranks?: ArrayLike<number>;
  readonly memo: Memo;
  readonly sortedEntries?: SortedEntries;
  readonly terms?: TermRows[];

  constructor(
    shard: Shard,
    schema: Schema,
    place: Pick<LabelledTable, "firstRow" | "classOffsets" | "weightScale">,
    memo: Memo,
  ) {
    this.shard = shard;
    this.schema = schema;
    this.rows = shard.rows;
    this.firstRow = place.firstRow;
    this.classOffsets = place.classOffsets;
    this.weightScale = place.weightScale;
    this.ranks = shard.ranks;
    this.memo = memo;
    this.sortedEntries = shard.sortedEntries;
    this.terms = shard.terms;
  }

  labels(): Codes {
    return isRegression(this.schema) ? oneClass(this) : labelsOf(this);
  }

  targets(): Float64Array {
    return targetsOf(this);
  }

  weights(): Float64Array | undefined {
    return storedColumn(this.shard, storedName("weight")) && weightsOf(this);
  }

  groups(): Float64Array {
    return groupsOf(this);
  }

  times(): Float64Array {
    return timesOf(this);
  }

  numbers(index: number): Numbers {
    const stored = storedColumn(this.shard, this.schema.features[index].name);
    return stored && "values" in stored ? stored : numbersOf(this, index);
  }

  categories(index: number): Codes {
    const { name, categories, date } = this.schema.features[index] as CategoricalFeature;
    if (!date || storedColumn(this.shard, name)) return categoriesOf(this, index);
    return dateCodesOf(this, date, categories.length);
  }

  sequences(feature: number): Sequences {
    return sequencesOf(this, this.schema.features[feature].name);
  }

  texts(column: number): string[] {
    const { name } = (this.schema.texts as TextColumn[])[column];
    if (this.terms) throw new Error("A tokenised shard has no text");
    // Rows to predict may come without their text.
    if (!storedColumn(this.shard, name)) return Array(this.rows).fill("");
    const { texts, codes } = textsOf(this, name);
    return Array.from(codes, (code) => (looksMissing(texts[code]) ? "" : texts[code]));
  }

  cells(name: string): Numbers | Texts | undefined {
    const stored = storedColumn(this.shard, name);
    return stored && isPacked(stored) ? unpacked(this, name) : stored;
  }

  sparse(): SparseRows {
    const { sparse: stored } = this.shard;
    const { sparse: shape } = this.schema;
    if (!stored || !shape) throw new Error("This table has no sparse features");
    return fits(stored, shape) ? stored : reshapedSparse(this, shape);
  }
}

/** A few rows that are gone after one prediction. Finding a column again would cost more than using it. */
export class TransientTable extends ShardTable {
  readonly #numbers: Numbers[] = [];
  readonly #categories: Codes[] = [];

  constructor(shard: Shard, schema: Schema) {
    super(shard, schema, { firstRow: 0, classOffsets: [] }, unboundedMemo());
  }

  override numbers(index: number): Numbers {
    this.#numbers[index] ??= super.numbers(index);
    return this.#numbers[index];
  }

  override categories(index: number): Codes {
    const { date } = this.schema.features[index] as CategoricalFeature;
    this.#categories[index] ??= date ? super.categories(index) : categoryCodes(this, index);
    return this.#categories[index];
  }
}

export function textsOf(table: ShardTable, name: string): Texts {
  const stored = storedColumn(table.shard, name);
  return (isPacked(stored) ? unpacked(table, name) : stored) as Texts;
}

const unpacked = memoized(({ shard }: ShardTable, name: string) => unpack(storedColumn(shard, name)));

const oneClass = memoized((table: Table) => new Uint8Array(table.rows));

const targetsOf = memoized((table: ShardTable): Float64Array => {
  const { target } = table.schema;
  return isRegression(table.schema)
    ? expand(unpack(storedColumn(table.shard, target)) as Numbers)
    : new Float64Array(table.labels());
});

const weightsOf = memoized(({ shard }: ShardTable) =>
  expand(unpack(storedColumn(shard, storedName("weight"))) as Numbers),
);

const groupsOf = memoized((table: ShardTable) => hashGroups(textsOf(table, storedName("group"))));

const timesOf = memoized((table: ShardTable) =>
  parseTimes(textsOf(table, storedName("time")), table.schema.time as TimeColumn),
);

const numbersOf = memoized((table: ShardTable, index: number): Numbers => {
  const { name, sparseIndex, date } = table.schema.features[index] as NumericFeature;
  if (sparseIndex !== undefined) return denseView(table, sparseIndex);
  const stored = storedColumn(table.shard, name);
  if (date && !stored) return numbersByCode(partOf(table, date), textsOf(table, date.column).codes);
  const column = unpack(stored);
  return "texts" in column ? (columnOf("numbers", column.texts, column.codes) as Numbers) : column;
});

const labelsOf = memoized((table: ShardTable): Codes => {
  const { target, classes } = table.schema;
  return codesOf(textsOf(table, target), classes, codeAmong);
});

const categoriesOf = memoized(categoryCodes);

function categoryCodes(table: ShardTable, index: number): Codes {
  const { name, categories, other } = table.schema.features[index] as CategoricalFeature;
  return codesOf(textsOf(table, name), categories, categoryAmong, other);
}

function codesOf({ texts, codes }: Texts, known: string[], find: typeof codeAmong, other?: number): Codes {
  const unseen = other ?? known.length + 1;
  const lookup = texts.map((text) => find(known, text) ?? (looksMissing(text) ? known.length : unseen));
  return recode(codes, lookup, known.length + 2);
}

const sequencesOf = memoized((table: ShardTable, name: string): Sequences => {
  const { texts, codes } = unpack(storedColumn(table.shard, name)) as Texts;
  const rows = Array.from(codes, (code) => (isMissing(texts[code]) ? "" : texts[code]));
  const lengthOf = (text: string): number => (/[\u0080-\uffff]/.test(text) ? toUtf8Bytes(text) : text).length;
  const offsets = new Uint32Array(table.rows + 1);
  for (let row = 0; row < table.rows; row++) offsets[row + 1] = offsets[row] + lengthOf(rows[row]);
  return { offsets, bytes: toUtf8Bytes(rows.join("")) };
});

const datesOf = memoized((table: ShardTable, column: string, order: DateOrder) =>
  partsOfDates(textsOf(table, column).texts, order),
);

/** The value in each of the column's distinct texts. */
export function partOf(table: ShardTable, { column, part, order = "mdy", leading }: DateView): Float64Array {
  if (part !== "seconds") return datesOf(table, column, order)[part];
  return Float64Array.from(
    textsOf(table, column).texts,
    (text) => parseDuration(text, leading) ?? Number.NaN,
  );
}

const dateCodesOf = memoized((table: ShardTable, date: DateView, categories: number): Codes => {
  const lookup = partOf(table, date).map((code) => (Number.isNaN(code) ? categories : code));
  return recode(textsOf(table, date.column).codes, lookup, categories + 2);
});

const reshapedSparse = memoized(({ shard }: ShardTable, shape: NonNullable<Schema["sparse"]>) =>
  viewSparse(shard.sparse as StoredSparse, shape),
);

const sparseColumns = memoized((table: Table) => transpose(table.sparse(), table.schema.sparse?.width ?? 0));

/** One sparse feature as a column. It is coded, since most of its rows hold the same 0. */
function denseView(table: Table, index: number): Numbers {
  const { offsets, indices: rows, values } = sparseColumns(table);
  const [start, end] = [offsets[index], offsets[index + 1]];
  const present = new Float64Array(end - start + Number(end - start < table.rows));
  present.set(values.subarray(start, end));
  const { ascending, ranks } = rankValues(present);
  const codes = allocateCodes(table.rows, ascending.length).fill(countBelow(ascending, 0));
  for (let entry = start; entry < end; entry++) codes[rows[entry]] = ranks[entry - start];
  return { values: ascending, codes };
}
