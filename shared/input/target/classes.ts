// Whether a column can be a target of classes, and what they are.

import { groupBy } from "../../base/arrays.ts";
import { quote, quoteAll } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { isTruth, looksMissing, spellingKey } from "../../data/cells/values.ts";
import { LIMITS } from "../limits.ts";
import { classesOf, mayBeVersion, twinsAmong } from "../profiling/categories.ts";
import { distinctOf, holdsCodes, presentIn } from "../profiling/column-types.ts";
import type { Profile } from "../profiling/profile.ts";

export interface Target {
  classes: string[];
  /** Why it cannot be learned, and the remedy. */
  problem?: string;
  warnings: string[];
}

/** Among numbers or truth values, NA can only be a missing value. Among words it may be a class. */
export function hasMissingWords({ missingWords, frequencies, words }: Profile): boolean {
  return (
    missingWords > 0 &&
    (words === 0 || (frequencies?.texts.every((text) => looksMissing(text) || isTruth(text)) ?? false))
  );
}

export function isMostlyNumbers(profile: Profile): boolean {
  return 10 * profile.words <= presentIn(profile) && !holdsCodes(profile);
}

export function valuesIn(profile: Profile, isCategorical = false): { classes: string[]; count: number } {
  const { frequencies = { texts: [], counts: [] } } = profile;
  const classes = classesOf(frequencies, isCategorical);
  return { classes, count: frequencies.sketch ? (distinctOf(profile) as number) : classes.length };
}

export function judgeClasses(name: string, profile: Profile, isCategorical: boolean): Target {
  const { classes: all, count } = valuesIn(profile, isCategorical);
  if (count > LIMITS.classes) {
    const problem = `the target ${quote(name)} has ${profile.frequencies?.sketch ? "about " : ""}${count} distinct values where the limit is ${LIMITS.classes} classes${remedyForTooMany(name, profile, count)}.`;
    return { classes: [], problem, warnings: [] };
  }
  return {
    classes: all,
    warnings: [...warnOfClasses(name, all), ...(isCategorical ? [] : warnOfVersions(name, profile))],
  };
}

function remedyForTooMany(name: string, profile: Profile, count: number): string {
  const isNumeric = isMostlyNumbers(profile);
  const mayBeClasses = count <= presentIn(profile) / 2 && !(isNumeric && profile.fractions > 0);
  if (mayBeClasses) {
    const orNumber = isNumeric ? ", or predict it as a number with --task regression" : "";
    return `. Merge some with "derive", or leave some out with "where"${orNumber}`;
  }
  return isNumeric
    ? `, and looks continuous. Predict it as a number with --task regression, or derive classes from it, as with "${nameInExpression(name)} > 10"`
    : ", and looks like an identifier or free text. Name another target";
}

function warnOfVersions(name: string, { frequencies }: Profile): string[] {
  const spellings = groupBy(frequencies?.texts.filter(mayBeVersion).sort(compareText) ?? [], spellingKey);
  const merged = [...spellings.values()].find(({ length }) => length > 1);
  if (!merged) return [];
  return [
    `The target ${quote(name)} has ${quoteAll(merged)}, which were taken as one number. To keep them apart, make it categorical in types.`,
  ];
}

/** Classes that may be missing values or misspellings. They are kept, since only the user can tell. */
function warnOfClasses(name: string, classes: string[]): string[] {
  const warnings: string[] = [];
  const suspects = classes.filter(looksMissing);
  if (suspects.length > 0) {
    warnings.push(
      `The target ${quote(name)} holds ${quoteAll(suspects)}, which was kept as a class. ` +
        `If it means that the label is missing, leave those rows out with where: "!missing(${nameInExpression(name)})".`,
    );
  }
  const twins = twinsAmong(classes);
  if (twins) {
    warnings.push(
      `The target ${quote(name)} has ${quoteAll(twins)} as separate classes. If they are one, spell them alike, or derive the target with lower or replace.`,
    );
  }
  return warnings;
}

function nameInExpression(name: string): string {
  return /^[a-z_]\w*$/i.test(name) ? name : `\`${name}\``;
}
