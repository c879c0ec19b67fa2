// The categories of a column and the classes of a target, from their frequencies.

import { addInto, groupBy } from "../../base/arrays.ts";
import { compareText, isNumber } from "../../base/text.ts";
import { isTruth, looksMissing, spellingKey } from "../../data/cells/values.ts";
import { type Dataset, loadShard } from "../../data/dataset.ts";
import type { CategoricalFeature } from "../../data/schema.ts";
import { countCodes } from "../../data/shards/columns.ts";
import { unpack } from "../../data/shards/packing.ts";
import { storedColumn } from "../../data/shards/shard.ts";
import type { Texts } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { definePass } from "../../engine/pass.ts";
import { presentIn } from "./column-types.ts";
import { type Frequencies, MOST_LISTED } from "./frequencies.ts";
import type { Profile } from "./profile.ts";

export const MOST_CATEGORIES = 1000;
const OTHER = "(other)";

/** `frequencies` has exact counts, of at least every text that is common enough to be kept. */
export function categoricalFeature(
  name: string,
  profile: Profile,
  frequencies: Frequencies,
  isDeclared: boolean,
): CategoricalFeature {
  const cells = presentIn(profile) + profile.missingWords;
  // Only texts this common are sure to be among inexact frequencies, however the rows were partitioned.
  const least = frequencies.sketch ? cells / MOST_LISTED : 0;
  const all = frequencies.texts
    .map((text, i) => ({ text, count: frequencies.counts[i] }))
    .filter(({ count }) => count > least);
  const suspects = all.filter(({ text }) => looksMissing(text));
  // A file has one way to write a missing value. Where that is a blank, its NA is a real category.
  const isMeant =
    isDeclared ||
    (profile.blanks > 0 && profile.words > 0 && suspects.length === 1 && /^n\/?a$/i.test(suspects[0].text));
  const real = isMeant ? all : all.filter(({ text }) => !looksMissing(text));
  const hasOther = frequencies.sketch !== undefined || real.length > MOST_CATEGORIES;
  const kept = hasOther
    ? real.sort((a, b) => b.count - a.count || compareText(a.text, b.text)).slice(0, MOST_CATEGORIES - 1)
    : real;
  const categories = [...new Set(kept.map(({ text }) => (isTruth(text) ? text.toLowerCase() : text)))].sort(
    compareText,
  );
  const missing = profile.blanks + (isMeant ? 0 : profile.missingWords);
  if (!hasOther) return { name, type: "categorical", missing, categories };
  return { name, type: "categorical", missing, categories: [...categories, OTHER], other: categories.length };
}

/** The first few names that differ only in letter case, spacing or a full stop. */
export function twinsAmong(names: string[]): string[] | undefined {
  // Single letters in two cases are most often meant, as in a set of handwritten characters.
  const words = names.filter(({ length }) => length > 1);
  const groups = groupBy(words, (word) =>
    word.normalize("NFKC").toLowerCase().replace(/\.$/, "").replace(/\s+/g, " "),
  );
  return [...groups.values()].find(({ length }) => length > 1);
}

/** As numbers 3.1 and 3.10 are the same, and as versions or sections they are not. */
export function mayBeVersion(text: string): boolean {
  return /^\d+\.\d*[1-9]0*$/.test(text);
}

/** One name for all the spellings of each label. A plus sign stays if every spelling has it. */
export function classesOf({ texts }: Frequencies, keepsVersions = false): string[] {
  const keyOf = (text: string): string => (keepsVersions && mayBeVersion(text) ? text : spellingKey(text));
  return Array.from(groupBy(texts, keyOf), ([key, spellings]) => {
    if (!isNumber(key) || !isNumber(spellings[0])) return spellings.sort(compareText)[0];
    return spellings.every((text) => text.startsWith("+")) && !key.startsWith("+") ? `+${key}` : key;
  }).sort(compareText);
}

interface Candidates {
  name: string;
  frequencies: Frequencies;
}

/** The frequencies with exact counts. Only a column of very many values needs the round that this takes. */
export function* recount(dataset: Dataset, columns: Candidates[]): Flow<Frequencies[]> {
  const due = columns.filter(({ frequencies }) => frequencies.sketch);
  if (due.length === 0) return columns.map(({ frequencies }) => frequencies);
  const counts = yield* run(countCandidates, dataset, due);
  return columns.map((column) => {
    const index = due.indexOf(column);
    return index < 0 ? column.frequencies : { ...column.frequencies, counts: Array.from(counts[index]) };
  });
}

const countCandidates = definePass<Dataset, Candidates[], Float64Array>({
  name: "count categories",
  map(columns, _, context) {
    const totals = columns.map(({ frequencies }) => new Float64Array(frequencies.texts.length));
    const positions = columns.map(
      ({ frequencies }) => new Map(frequencies.texts.map((text, i) => [text, i])),
    );
    return {
      async add(ref) {
        const shard = await loadShard(ref, context);
        columns.forEach(({ name }, column) => {
          const { texts, codes } = unpack(storedColumn(shard, name)) as Texts;
          countCodes(codes, texts.length).forEach((count, code) => {
            const position = positions[column].get(texts[code]);
            if (position !== undefined) totals[column][position] += count;
          });
        });
      },
      emit: () => totals,
    };
  },
  merge: addInto,
});
