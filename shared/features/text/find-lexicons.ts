// Fits TF-IDF: each fit's vocabulary and inverse document frequencies, from its own rows. Of a large input a sample is
// counted, which bounds the memory and is ample for finding the commonest terms.

import { addInto, range, sum } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import { narrow } from "../../data/counts.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { rowsKey, type Selection, sizeOf } from "../../data/selections/selection.ts";
import { atMost } from "../../data/selections/splits.ts";
import { weighed, weightOf } from "../../data/weights/class-weights.ts";
import { fitWeights } from "../../data/weights/row-weights.ts";
import { all, type Flow, run } from "../../engine/flow.ts";
import {
  addDocuments,
  allocateCounts,
  commonest,
  countDocuments,
  type DocumentCounts,
  type DocumentFrequencies,
  NO_FREQUENCIES,
} from "./document-frequencies.ts";
import { type Lexicon, placesOfTerms } from "./lexicon.ts";
import { termsOf } from "./terms.ts";

export const TERM_WEIGHTINGS = ["idf", "contrast"] as const;

export interface LexiconRequest {
  rows: Selection;
  weighting: (typeof TERM_WEIGHTINGS)[number];
}

const MOST_TERMS = 2 ** 18;
/** Terms times classes, over all the text columns. */
const MOST_TERM_WEIGHTS = 2 ** 22;
const SAMPLE_CHARACTERS = 2 ** 26;
/** English has a word and a pair for about every five characters. */
const TERMS_A_CHARACTER = 0.4;

/** About how many terms a row has, in all its text columns. */
export function termsInRow({ texts = [] }: Schema): number {
  return TERMS_A_CHARACTER * sum(texts.map(({ meanLength }) => meanLength));
}

function mostInColumn(schema: Schema): number {
  return Math.min(MOST_TERMS, Math.ceil(MOST_TERM_WEIGHTS / outputsOf(schema) / (schema.texts?.length ?? 1)));
}

/** About the most terms that a fit on these rows can know, in all. */
export function mostTerms(schema: Schema, rows: Selection): number {
  // A term must be in two rows, or in one that counts for two.
  const occurrences = termsInRow(schema) * Math.min(weightOf(rows), 2 * sizeOf(rows));
  return Math.ceil(Math.min(mostInColumn(schema) * (schema.texts?.length ?? 0), occurrences / 2));
}

/** The rows whose terms are counted. Balancing does not affect them. */
export function countedRows(schema: Schema, rows: Selection): Selection {
  const most = (SAMPLE_CHARACTERS * TERMS_A_CHARACTER) / termsInRow(schema);
  return atMost(rows, most, seedFor(0, "terms"));
}

/** For each request, a lexicon for each text column. Requests that are alike share the work. */
export function* findLexicons(dataset: Dataset, requests: LexiconRequest[]): Flow<(Lexicon[] | undefined)[]> {
  if (!dataset.schema.texts) return requests.map(() => undefined);
  const keys = requests.map(({ rows, weighting }) => `${weighting} ${rowsKey(rows)}`);
  const distinct = [...new Set(keys)];
  const found = yield* all(distinct.map((key) => lexiconsFor(dataset, requests[keys.indexOf(key)])));
  return keys.map((key) => found[distinct.indexOf(key)]);
}

function* lexiconsFor(dataset: Dataset, request: LexiconRequest): Flow<Lexicon[]> {
  const { schema } = dataset;
  const [rows] = yield* weighed(dataset, [countedRows(schema, request.rows)]);
  const args = { rows, most: mostInColumn(schema) };
  const lexicons = yield* run(countTermRows, dataset, args, 4 * termsInRow(schema) * sizeOf(rows));
  if (request.weighting === "idf" || isRegression(schema)) return lexicons;
  return yield* run(
    contrastClasses,
    dataset,
    { rows, lexicons },
    8 * mostTerms(schema, rows) * schema.classes.length,
  );
}

/** A key for each text column. */
const countTermRows = defineTablePass<{ rows: Selection; most: number }, DocumentFrequencies, Lexicon>({
  name: "find terms",
  map:
    ({ rows: selection }, { schema: { texts = [] } }) =>
    (table) => {
      const rows = selectedRows(table, selection);
      const weights = fitWeights(table, rows);
      return texts.map((_, column) =>
        rows.length > 0 ? countDocuments(termsOf(table, column), rows, weights) : NO_FREQUENCIES,
      );
    },
  merge: addDocuments,
  finish(merged, _, { rows, most }) {
    const { hashes, counts } = commonest(merged, most);
    const documents = weightOf(rows);
    const frequencies = new Float64Array(counts);
    // Smoothed as in scikit-learn, so that a term in every row still has a weight.
    const factors = new Float32Array(frequencies.map((count) => 1 + Math.log((1 + documents) / (1 + count))));
    return { hashes, frequencies: narrow(frequencies), factors };
  },
});

/** Counts the rows of each class that have each term, at `[place * classes + label]`. */
const contrastClasses = defineTablePass<{ rows: Selection; lexicons: Lexicon[] }, DocumentCounts, Lexicon>({
  name: "weighting terms",
  map({ rows: selection, lexicons }, dataset) {
    const classes = dataset.schema.classes.length;
    const counts = lexicons.map(({ hashes }) =>
      allocateCounts(hashes.length * classes, dataset.weights !== undefined),
    );
    return {
      add(table) {
        const rows = selectedRows(table, selection);
        if (rows.length === 0) return;
        const labels = table.labels();
        const weights = fitWeights(table, rows);
        lexicons.forEach((lexicon, column) => {
          const terms = termsOf(table, column);
          const { offsets, indices } = terms;
          const places = placesOfTerms(lexicon.hashes, terms);
          for (let i = 0; i < rows.length; i++) {
            const [row, weight] = [rows[i], weights ? weights[i] : 1];
            for (let at = offsets[row]; at < offsets[row + 1]; at++) {
              const place = places[indices[at]];
              if (place >= 0) counts[column][place * classes + labels[row]] += weight;
            }
          }
        });
      },
      emit: () => counts,
    };
  },
  merge: addInto,
  finish: (counts, column, { rows, lexicons }) => contrasted(lexicons[column], counts, rows.counts.length),
});

/**
 * Scales each term by how unevenly the classes use it: the root of the deviation of its log shares. Of two
 * classes that goes by the log-count ratio of Wang and Manning (2012), "Baselines and bigrams".
 */
function contrasted(lexicon: Lexicon, counts: DocumentCounts, classes: number): Lexicon {
  const totals = new Float64Array(classes).fill(lexicon.hashes.length);
  for (let at = 0; at < counts.length; at++) totals[at % classes] += counts[at];
  const labels = range(classes);
  const factors = lexicon.factors.map((factor, place) => {
    const logShares = labels.map((label) => Math.log((counts[place * classes + label] + 1) / totals[label]));
    const mean = sum(logShares) / classes;
    return factor * (sum(logShares.map((share) => (share - mean) ** 2)) / classes) ** 0.25;
  });
  return { ...lexicon, factors };
}
