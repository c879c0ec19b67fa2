// The typical row and one to explain, as a table of two rows, from which their mixtures are made.

import { pickColumn, sparseRow } from "../../data/copied-rows.ts";
import { unboundedMemo } from "../../data/memo.ts";
import { type InputColumn, sequencesOf } from "../../data/mixed-rows.ts";
import type { NumericFeature } from "../../data/schema.ts";
import { rankValues } from "../../data/shards/columns.ts";
import { type Numbers, type SparseRows, type Table, viewOf } from "../../data/table.ts";
import { tokenise } from "../../features/text/terms.ts";

/** One row's cells: a number, a category's code or a sequence for each feature, and then a string for each text. */
export interface Cells {
  features: (number | string)[];
  texts: string[];
  sparse?: Omit<SparseRows, "offsets">;
}

/** Reads the cells of a table's rows. Features that are not `wanted` are left out. */
export function cellReader(table: Table, wanted: number[]): (row: number) => Cells {
  const texts = table.schema.texts?.map((_, column) => table.texts(column)) ?? [];
  return (row) => {
    const only = Uint32Array.of(row);
    const features: Cells["features"] = [];
    for (const feature of wanted) features[feature] = pickColumn(table, feature, only)[0];
    const sparse = table.schema.sparse && (sparseRow(table.sparse(), row) as Cells["sparse"]);
    return { features, texts: texts.map((column) => column[row]), sparse };
  };
}

export function differ(a: Cells, b: Cells, { features, text }: InputColumn): boolean {
  if (text !== undefined) return a.texts[text] !== b.texts[text];
  return features.some((feature) => !Object.is(a.features[feature], b.features[feature]));
}

/** `typical` is the table that `first` was read from. */
export function pairOf(typical: Table, first: Cells, second: Cells): Table {
  const { schema } = typical;
  const both = <T extends number | string>(feature: number): T[] =>
    [first.features[feature], second.features[feature]] as T[];
  const texts = first.texts.map((text, column) => [text, second.texts[column]]);
  const { sparse } = second;
  const numbers = (feature: number): Numbers => {
    const { sparseIndex } = schema.features[feature] as NumericFeature;
    const values =
      sparse && sparseIndex !== undefined
        ? [0, sparse.values[sparse.indices.indexOf(sparseIndex)] ?? 0]
        : both<number>(feature);
    // With codes, a model that bins need do so only twice.
    const { ascending, ranks } = rankValues(Float64Array.from(values));
    return { values: ascending, codes: Uint8Array.from(ranks) };
  };
  return viewOf(typical, {
    schema,
    rows: 2,
    memo: unboundedMemo(),
    numbers,
    categories: (feature) => Uint32Array.from(both<number>(feature)),
    sequences: (feature) => sequencesOf(both<string>(feature)),
    texts: (column) => texts[column],
    terms: texts.map((both, column) => tokenise(both, schema.texts?.[column].hasSymbols)),
    sparse: () => ({ ...(sparse as SparseRows), offsets: Uint32Array.of(0, 0, sparse?.indices.length ?? 0) }),
  });
}
