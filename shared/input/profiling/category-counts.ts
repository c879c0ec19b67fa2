// Exact counts of a column's categories. Its profile has them, unless it has very many values.

import { addInto, range, shareOut } from "../../base/arrays.ts";
import { isMissing } from "../../data/cells/values.ts";
import { type Dataset, loadShard } from "../../data/dataset.ts";
import { countCodes } from "../../data/shards/columns.ts";
import { unpack } from "../../data/shards/packing.ts";
import { type Shard, storedColumn } from "../../data/shards/shard.ts";
import type { Texts } from "../../data/table.ts";
import { all, type Flow, run } from "../../engine/flow.ts";
import { definePass } from "../../engine/pass.ts";
import { type CategoryCounts, MOST_CATEGORIES } from "./categories.ts";
import { distinctOf, presentIn } from "./column-types.ts";
import { type Frequencies, frequenciesOf, MOST_LISTED, mergeFrequencies } from "./frequencies.ts";
import type { Profile } from "./profile.ts";

interface Column {
  name: string;
  profile: Profile;
}

/** Every task of a run is sent the schema, which lists them, so all columns together have at most so many. */
const MOST_RARE_CATEGORIES = 2 ** 18;
/** A linear model has a weight for each of them and each class. */
const MOST_RARE_WEIGHTS = 2 ** 22;
/** About what a text takes in a tally, and in the map that merges two. */
const TEXT_BYTES = 200;

/** How many categories beyond each column's commonest may keep their identity, for a model with so many outputs. */
export function roomForRare(outputs: number): number {
  return Math.min(MOST_RARE_CATEGORIES, Math.floor(MOST_RARE_WEIGHTS / outputs));
}

/** The columns share `room` for rare categories. */
export function countCategories(dataset: Dataset, columns: Column[], room: number): Flow<CategoryCounts[]> {
  const needs = columns.map(({ profile }) => Math.max(0, (distinctOf(profile) ?? 0) - MOST_CATEGORIES + 1));
  const shares = shareOut(needs, room);
  return all(columns.map((column, i) => countColumn(dataset, column, shares[i])));
}

function* countColumn(dataset: Dataset, { name, profile }: Column, mostRare: number): Flow<CategoryCounts> {
  let tally = profile.frequencies ?? { texts: [], counts: [] };
  const most = Math.max(MOST_LISTED, 2 * mostRare);
  if (tally.sketch && most > MOST_LISTED)
    [tally] = yield* run(tallyTexts, dataset, { name, most }, most * TEXT_BYTES);
  if (!tally.sketch) return { texts: tally.texts, counts: tally.counts, isComplete: true, mostRare };
  const [counts] = yield* run(countTexts, dataset, { name, texts: tally.texts });
  // Only texts this common are sure to be in an inexact tally, however the rows were partitioned.
  const least = (presentIn(profile) + profile.missingWords) / most;
  const sure = range(counts.length).filter((i) => counts[i] > least);
  return {
    texts: sure.map((i) => tally.texts[i]),
    counts: sure.map((i) => counts[i]),
    isComplete: false,
    mostRare,
  };
}

function textsIn(shard: Shard, name: string): { texts: string[]; counts: Uint32Array } {
  const { texts, codes } = unpack(storedColumn(shard, name)) as Texts;
  return {
    texts,
    counts: countCodes(codes, texts.length).map((count, code) => (isMissing(texts[code]) ? 0 : count)),
  };
}

/** As a profile's tally, with room for `most` texts. */
const tallyTexts = definePass<Dataset, { name: string; most: number }, Frequencies>({
  name: "list categories",
  map:
    ({ name, most }, _, context) =>
    async (ref) => {
      const { texts, counts } = textsIn(await loadShard(ref, context), name);
      return [frequenciesOf(texts, counts, undefined, most)];
    },
  merge: (earlier, later, { most }) => mergeFrequencies(earlier, later, most),
});

const countTexts = definePass<Dataset, { name: string; texts: string[] }, Float64Array>({
  name: "count categories",
  map({ name, texts: wanted }, _, context) {
    const totals = new Float64Array(wanted.length);
    const positions = new Map(wanted.map((text, i) => [text, i]));
    return {
      async add(ref) {
        const { texts, counts } = textsIn(await loadShard(ref, context), name);
        counts.forEach((count, code) => {
          const position = positions.get(texts[code]);
          if (position !== undefined) totals[position] += count;
        });
      },
      emit: () => [totals],
    };
  },
  merge: addInto,
});
