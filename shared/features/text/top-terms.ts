// The terms that weigh most in a model, as words. One pass finds a row that has each, and spells it from there.
import { type Dataset, loadTable } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import type { TermRows } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { definePass } from "../../engine/pass.ts";
import { countedRows } from "./find-lexicons.ts";
import { type Lexicon, placesOfTerms, type TopTerm } from "./lexicon.ts";
import { spell, termsOf } from "./terms.ts";
import { loadWithText } from "./tokenised-shards.ts";

/** Each term's weight towards one outcome. */
export interface ClassTermWeights {
  towards: string;
  weightOf(column: number, place: number): number;
}

const MOST_FOR_EACH = 15;
const MOST_IN_ALL = 300;

export function* findTopTerms(
  dataset: Dataset,
  rows: Selection,
  lexicons: Lexicon[],
  byOutcome: ClassTermWeights[],
): Flow<TopTerm[]> {
  const { schema } = dataset;
  const each = Math.min(MOST_FOR_EACH, Math.ceil(MOST_IN_ALL / byOutcome.length));
  const chosen = byOutcome.flatMap((termWeights) => heaviest(lexicons, termWeights, each));
  const wanted = lexicons.map((_, column) =>
    Uint32Array.from(new Set(chosen.filter((term) => term.column === column).map(({ hash }) => hash))).sort(),
  );
  const spellings = yield* run(spellTerms, dataset, { rows: countedRows(schema, rows), wanted });
  return chosen.map(({ column, hash, towards, weight }) => ({
    column: schema.texts?.[column].name ?? "",
    term: spellings[column][wanted[column].indexOf(hash)],
    towards,
    weight,
  }));
}

interface Chosen extends Pick<TopTerm, "towards" | "weight"> {
  column: number;
  hash: number;
}

function heaviest(lexicons: Lexicon[], { towards, weightOf }: ClassTermWeights, count: number): Chosen[] {
  let chosen: Chosen[] = [];
  let least = 0;
  lexicons.forEach(({ hashes }, column) => {
    for (let place = 0; place < hashes.length; place++) {
      const weight = weightOf(column, place);
      if (!(weight > least)) continue;
      chosen = [...chosen, { column, hash: hashes[place], towards, weight }]
        .sort((a, b) => b.weight - a.weight)
        .slice(0, count);
      if (chosen.length === count) least = chosen[count - 1].weight;
    }
  });
  return chosen;
}

/** For each text column, the words of each wanted hash. Empty for one that has not been met yet. */
const spellTerms = definePass<Dataset, { rows: Selection; wanted: Uint32Array[] }, string[]>({
  name: "naming top terms",
  map({ rows: selection, wanted }, dataset, context) {
    const spellings = wanted.map((hashes) => Array<string>(hashes.length).fill(""));
    return {
      async add(ref) {
        for (const [column, words] of spellings.entries()) {
          if (words.every(Boolean)) continue;
          const table = await loadTable(dataset, ref, context);
          const found = firstRows(termsOf(table, column), selectedRows(table, selection), wanted[column]);
          const news = [...found].filter(([place]) => !words[place]);
          if (news.length === 0) continue;
          const texts = (await loadWithText(dataset, ref, context)).texts(column);
          for (const [place, row] of news) words[place] = spell(wanted[column][place], texts[row]);
        }
      },
      emit: () => spellings,
    };
  },
  merge: (earlier, later) => earlier.map((words, i) => words || later[i]),
});

/** The first of the rows to have each of the wanted hashes, by its place among them. */
function firstRows(terms: TermRows, rows: Uint32Array, wanted: Uint32Array): Map<number, number> {
  const { offsets, indices } = terms;
  const places = placesOfTerms(wanted, terms);
  const found = new Map<number, number>();
  for (let i = 0; i < rows.length && found.size < wanted.length; i++) {
    for (let at = offsets[rows[i]]; at < offsets[rows[i] + 1]; at++) {
      const place = places[indices[at]];
      if (place >= 0 && !found.has(place)) found.set(place, rows[i]);
    }
  }
  return found;
}
