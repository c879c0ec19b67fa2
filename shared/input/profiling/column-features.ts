// The feature that each column becomes, once all of its cells have been seen, and the warnings about it.

import { quote, quoteAll } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import type { DateOrder } from "../../data/cells/dates.ts";
import { commonCategories, hasRareCategories } from "../../data/common-categories.ts";
import type { Feature, TextColumn } from "../../data/schema.ts";
import { describePlace, type ShardedInput } from "../ingestion/sharding-summary.ts";
import { type CategoryCounts, categoricalFeature, MOST_CATEGORIES, twinsAmong } from "./categories.ts";
import type { ColumnReport } from "./column-report.ts";
import { type ColumnType, distinctOf, holdsCodes, presentIn } from "./column-types.ts";
import { warnOfCredits, warnOfUnits } from "./column-units.ts";
import { dateFeatures, timeFeatures } from "./date-features.ts";
import { isExact } from "./frequencies.ts";
import { outliersIn, warnOfOutliers } from "./outliers.ts";
import { placeholdersIn, valuesOf, warnOfPlaceholders } from "./placeholders.ts";
import type { Profile } from "./profile.ts";
import type { Candidate } from "./roles.ts";

export interface Typed extends Candidate {
  type: ColumnType;
  profile: Profile;
}

export interface Outcome {
  features: Feature[];
  text?: TextColumn;
  report: ColumnReport;
  warnings: string[];
}

type Made = Omit<Outcome, "report"> & Pick<ColumnReport, "missing" | "distinct" | "reason">;

const OUTLIERS_IN_FEATURE =
  "Linear models cap such values near that range, and other learners take them as they are";

export function countsOf(profile: Profile): Pick<ColumnReport, "distinct" | "isApproximate"> {
  const { frequencies, sketch } = profile;
  const isApproximate = frequencies ? frequencies.sketch !== undefined : sketch && !isExact(sketch);
  return { distinct: distinctOf(profile), isApproximate: isApproximate || undefined };
}

/** `counts` is needed for a categorical column. */
export function outcomeOf(
  column: Typed,
  read: ShardedInput,
  counts?: CategoryCounts,
  statedOrder?: DateOrder,
): Outcome {
  const { name, type, profile } = column;
  const { features, text, warnings, ...found } = make(column, read, counts, statedOrder);
  const role = features.length > 0 || text ? "feature" : "ignored";
  return {
    features,
    text,
    warnings: [...warnOfUnits(name, profile, column.unit), ...warnOfCredits(name, column.unit), ...warnings],
    report: { name, type, role, ...countsOf(profile), ...found },
  };
}

function make(column: Typed, read: ShardedInput, counts?: CategoryCounts, statedOrder?: DateOrder): Made {
  const { name, type, profile } = column;
  const absent = profile.blanks + profile.missingWords;
  switch (type) {
    case "numeric": {
      const missing = absent + profile.words + profile.infinities;
      const placeholders = placeholdersIn(profile.tails, profile.numbers, "numbers");
      const outliers = outliersIn(profile, placeholders?.tallies);
      const feature: Feature = {
        name,
        type,
        missing,
        ...(outliers && { limits: outliers.limits }),
        ...(placeholders && { placeholders: valuesOf(placeholders) }),
      };
      return {
        features: [feature],
        missing,
        warnings: [
          ...numericWarnings(name, profile, read),
          ...warnOfPlaceholders(name, placeholders, "numbers"),
          ...warnOfOutliers(name, outliers, read, OUTLIERS_IN_FEATURE),
        ],
      };
    }
    case "categorical":
      return categoricalOutcome(column, read, counts as CategoryCounts);
    case "date":
      return dateFeatures(name, profile, statedOrder);
    case "time":
      return timeFeatures(name, profile);
    case "sequence":
      return { features: [{ name, type, missing: profile.blanks }], missing: profile.blanks, warnings: [] };
    case "text": {
      const meanLength = Math.ceil((1 + profile.characters) / (1 + absent + presentIn(profile)));
      const text: TextColumn = {
        name,
        missing: absent,
        meanLength,
        ...(profile.withSymbols > 0 && { hasSymbols: true }),
      };
      return { features: [], text, missing: absent, warnings: [] };
    }
    default: {
      const what = column.isIndex ? "a saved row index" : "an identifier";
      return {
        features: [],
        missing: absent,
        reason: `it looks like ${what}`,
        warnings: [`Left out ${quote(name)}, which looks like ${what}. To use it, give it a type in types.`],
      };
    }
  }
}

export function numericWarnings(
  name: string,
  { firstWord, words, infinities }: Profile,
  read: ShardedInput,
): string[] {
  const warnings: string[] = [];
  if (firstWord) {
    warnings.push(
      `Column ${quote(name)} is numeric but has ${counted(words, "cell")} with other text, read as missing. ` +
        `The first is ${quote(firstWord.text)} at ${describePlace(read, firstWord)}.`,
    );
  }
  if (infinities > 0)
    warnings.push(`Column ${quote(name)} has ${counted(infinities, "infinite value")}, read as missing.`);
  return warnings;
}

function categoricalOutcome(
  { name, profile, stated, isDeclared }: Typed,
  read: ShardedInput,
  counts: CategoryCounts,
): Made {
  const feature = categoricalFeature(name, profile, counts, isDeclared);
  const { firstWord, numbers, words } = profile;
  const warnings: string[] = [];
  if (!stated && firstWord && numbers > words && !holdsCodes(profile)) {
    warnings.push(
      `Column ${quote(name)} is mostly numbers, but was read as categorical because of words such as ` +
        `${quote(firstWord.text)} at ${describePlace(read, firstWord)}. To read those as missing, make it numeric in types.`,
    );
  }
  const twins = isDeclared ? undefined : twinsAmong(commonCategories(feature));
  if (twins) {
    warnings.push(
      `Column ${quote(name)} has ${quoteAll(twins)} as separate categories. If they are one, spell them alike, or derive the column with lower or replace.`,
    );
  }
  if (feature.other !== undefined) {
    // The count may be an estimate.
    const found = Math.max(distinctOf(profile) ?? 0, feature.categories.length - 1);
    const size = `${profile.frequencies?.sketch ? "about " : ""}${found} categories`;
    warnings.push(
      hasRareCategories(feature)
        ? `Column ${quote(name)} has ${size}. Linear models, networks and boost tell ${feature.categories.length - 1} of them apart. ` +
            `To other trees and Bayes models, all but the commonest ${feature.other} share one code.`
        : `Column ${quote(name)} has ${size}, and the limit is ${MOST_CATEGORIES}. All but the commonest ${feature.other} share one code.`,
    );
  }
  const distinct = feature.other === undefined ? feature.categories.length : distinctOf(profile);
  return { features: [feature], missing: feature.missing, distinct, warnings };
}
