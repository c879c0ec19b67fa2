// A row as multinomial naive Bayes sees it: so many occurrences of each term. A number or a sparse
// feature is a term, and its value says how often it occurs. Each category or interval is a term that
// occurs once. A text's terms occur as much as their values.

import { quote } from "../../base/errors.ts";
import type { Schema } from "../../data/schema.ts";
import { numbersAt, type Table } from "../../data/table.ts";
import { alphabetOf, binCodesAt, type Cuts } from "../../features/bin-codes.ts";
import { Entries } from "../../features/sparse/entries.ts";
import { type Lexicon, TermVectors } from "../../features/text/lexicon.ts";

export interface Vocabulary {
  columns: { feature: number; isCoded: boolean; first: number; terms: number }[];
  /** Where the sparse features start, when they are taken as they are. */
  firstSparse?: number;
  texts: { lexicon: Lexicon; first: number; terms: number }[];
  size: number;
}

export function vocabularyOf(
  { features, sparse }: Schema,
  discretize: boolean,
  cuts: Cuts,
  lexicons: Lexicon[] = [],
): Vocabulary {
  let size = 0;
  const columns = features.flatMap((column, feature) => {
    const isCoded = discretize || column.type === "categorical";
    if (!isCoded && column.type === "numeric" && column.sparseIndex !== undefined) return [];
    const terms = isCoded ? alphabetOf(column, cuts[feature]) : 1;
    size += terms;
    return [{ feature, isCoded, first: size - terms, terms }];
  });
  const texts = lexicons.map((lexicon) => {
    const terms = lexicon.hashes.length;
    size += terms;
    return { lexicon, first: size - terms, terms };
  });
  return sparse && !discretize
    ? { columns, texts, firstSparse: size, size: size + sparse.width }
    : { columns, texts, size };
}

/** Is told that `term` occurs `amount` times in `rows[i]`. */
type TermVisitor = (i: number, term: number, amount: number) => void;

/**
 * Missing numbers, and codes that were never seen in training, do not occur. It stops at a negative
 * number, and returns a message about it.
 */
export function visitTerms(
  table: Table,
  rows: Uint32Array,
  { columns, texts, firstSparse }: Vocabulary,
  cuts: Cuts,
  visit: TermVisitor,
): string | undefined {
  for (const { feature, isCoded, first, terms } of columns) {
    if (isCoded) {
      const codes = binCodesAt(table, feature, cuts[feature], rows);
      for (let i = 0; i < rows.length; i++) if (codes[i] < terms) visit(i, first + codes[i], 1);
      continue;
    }
    const values = numbersAt(table.numbers(feature), rows);
    for (let i = 0; i < rows.length; i++) {
      if (values[i] > 0) visit(i, first, values[i]);
      if (values[i] < 0) {
        return negativeValue(
          table,
          rows[i],
          `column ${quote(table.schema.features[feature].name)}`,
          values[i],
        );
      }
    }
  }
  for (const [column, { lexicon, first }] of texts.entries())
    visitText(new TermVectors(table, column, lexicon), rows, first, visit);
  return firstSparse === undefined ? undefined : visitSparse(table, rows, firstSparse, visit);
}

function visitText(vectors: TermVectors, rows: Uint32Array, first: number, visit: TermVisitor): void {
  const vector = new Entries();
  for (let i = 0; i < rows.length; i++) {
    vectors.write(rows.subarray(i, i + 1), 1, vector);
    for (let at = 0; at < vector.offsets[1]; at++) visit(i, first + vector.indices[at], vector.values[at]);
  }
}

function visitSparse(table: Table, rows: Uint32Array, first: number, visit: TermVisitor): string | undefined {
  const { offsets, indices, values } = table.sparse();
  for (let i = 0; i < rows.length; i++) {
    for (let at = offsets[rows[i]], end = offsets[rows[i] + 1]; at < end; at++) {
      if (values[at] > 0) visit(i, first + indices[at], values[at]);
      if (values[at] < 0) {
        return negativeValue(
          table,
          rows[i],
          `feature ${indices[at] + (table.schema.sparse?.base ?? 0)}`,
          values[at],
        );
      }
    }
  }
  return undefined;
}

function negativeValue(table: Table, row: number, place: string, value: number): string {
  return (
    `Data row ${table.firstRow + row + 1} has the negative value ${Number(value.toPrecision(7))} in ${place}, and ` +
    "multinomial-nb takes numbers as counts. Shift them to be non-negative, or train with the param discretize=true."
  );
}
