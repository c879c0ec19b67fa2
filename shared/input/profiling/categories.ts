// The categories of a column and the classes of a target, from their frequencies.

import { groupBy } from "../../base/arrays.ts";
import { compareText, isNumber } from "../../base/text.ts";
import { isTruth, looksMissing, spellingKey } from "../../data/cells/values.ts";
import type { CategoricalFeature } from "../../data/schema.ts";
import { categoryAmong } from "../../data/shards/category-spellings.ts";
import type { Frequencies } from "./frequencies.ts";
import type { Profile } from "./profile.ts";

/** That every learner tells apart, counting "(other)". */
export const MOST_CATEGORIES = 1000;
const OTHER = "(other)";

export interface CategoryCounts {
  texts: string[];
  counts: number[];
  /** Whether these are all of the column's texts, and not only the commonest. */
  isComplete: boolean;
  /** How many may be listed after "(other)". */
  mostRare: number;
}

export function categoricalFeature(
  name: string,
  profile: Profile,
  { texts, counts, isComplete, mostRare }: CategoryCounts,
  isDeclared: boolean,
): CategoricalFeature {
  const all = texts.map((text, i) => ({ text, count: counts[i] }));
  const suspects = all.filter(({ text }) => looksMissing(text));
  // A file has one way to write a missing value. Where that is a blank, its NA is a real category.
  const isMeant =
    isDeclared ||
    (profile.blanks > 0 && profile.words > 0 && suspects.length === 1 && /^n\/?a$/i.test(suspects[0].text));
  const real = isMeant ? all : all.filter(({ text }) => !looksMissing(text));
  const hasOther = !isComplete || real.length > MOST_CATEGORIES;
  const kept = hasOther
    ? real.sort((a, b) => b.count - a.count || compareText(a.text, b.text)).slice(0, MOST_CATEGORIES - 1)
    : real;
  const categories = [...new Set(kept.map(({ text }) => (isTruth(text) ? text.toLowerCase() : text)))].sort(
    compareText,
  );
  const missing = profile.blanks + (isMeant ? 0 : profile.missingWords);
  if (!hasOther) return { name, type: "categorical", missing, categories };
  const common = [...categories, OTHER];
  // Another spelling of a common category is that category.
  const rare = real
    .slice(kept.length, kept.length + mostRare)
    .flatMap(({ text }) => (categoryAmong(common, text) === undefined ? text : []));
  return { name, type: "categorical", missing, categories: common.concat(rare), other: categories.length };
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
