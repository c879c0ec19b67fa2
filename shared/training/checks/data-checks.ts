// The checks for leakage and drift, which share their rounds with the fits, and the warnings that they lead to.

import type { Schema } from "../../data/schema.ts";
import { both } from "../../engine/both.ts";
import { type Flow, just } from "../../engine/flow.ts";
import type { TrainingInput } from "../../input/ingestion/training-input.ts";
import type { Evaluation } from "../../metrics/evaluation.ts";
import { type Distribution, findDistributions } from "../distributions.ts";
import type { Evaluating } from "../fits/assessment.ts";
import { type Drift, findDrift, warnOfDrift } from "./drift.ts";
import { warnOfDuplicates } from "./duplicates.ts";
import { type DuplicateSearch, findDuplicates } from "./find-duplicates.ts";
import { findGrouping, type Grouping, warnOfGrouping } from "./groups.ts";
import { findLeaks, type Leak } from "./target-leakage.ts";

export interface DataChecks {
  leaks: Leak[];
  grouping?: Grouping;
  drift?: Drift;
  duplicateSearch?: DuplicateSearch;
  distributions: Distribution[];
}

/** The input has its rows as they were read, and `evaluating` may have them ranked for its splits. */
export function* checkRows(
  { dataset: read, columns }: TrainingInput,
  evaluating: Evaluating,
): Flow<DataChecks> {
  const { dataset, separate, splits, checkedRows, seed } = evaluating;
  const isShuffled = splits.length > 0 && !separate;
  const [[[leaks, grouping], distributions], [drift, duplicateSearch]] = yield* both(
    both(both(findLeaks(read), findGrouping(read, columns)), findDistributions(read)),
    both(
      isShuffled ? findDrift(read, columns, seed) : just(undefined),
      splits.length > 0 ? findDuplicates(dataset, separate ?? dataset, splits, checkedRows) : just(undefined),
    ),
  );
  return { leaks, grouping, drift, duplicateSearch, distributions };
}

/** One cause can show in several checks, and is told once. */
export function warnOfChecks(checks: DataChecks, evaluation: Evaluation | null, schema: Schema): string[] {
  // The rows of one patient, say, are near duplicates, and then to name the group is the remedy.
  const areNear = evaluation?.copies?.near !== undefined;
  const ofDuplicates =
    evaluation && !(areNear && checks.grouping?.isEvident) ? warnOfDuplicates(evaluation) : [];
  // Among exact duplicates, any column with many values looks like an identifier.
  const grouping =
    checks.grouping?.isEvident || areNear || ofDuplicates.length === 0 ? checks.grouping : undefined;
  // Duplicates and groups that lie together in the input make its last rows look like drift.
  const drift = ofDuplicates.length === 0 && !grouping ? checks.drift : undefined;
  const advised = [grouping?.column, drift?.column];
  return [
    ...checks.leaks.flatMap(({ column, warning }) => (advised.includes(column) ? [] : warning)),
    ...(grouping ? [warnOfGrouping(grouping, schema)] : []),
    ...ofDuplicates,
    ...(drift ? [warnOfDrift(drift, schema)] : []),
  ];
}
