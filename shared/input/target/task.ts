// Classes or a number, when the job does not say: what the target's values settle alone, and when the rows are asked.

import { quote } from "../../base/errors.ts";
import { isNumber } from "../../base/text.ts";
import type { TargetKind } from "../../data/schema.ts";
import { LIMITS } from "../limits.ts";
import { presentIn } from "../profiling/column-types.ts";
import type { Profile } from "../profiling/profile.ts";
import { isMostlyNumbers, valuesIn } from "./classes.ts";
import type { Verdict } from "./neighbour-test.ts";

export interface TaskGuess {
  task: TargetKind;
  distinct: number;
  rows: number;
  /** Set for whole numbers that may be either a quantity or class codes. */
  needsEvidence?: boolean;
  /** Whether to warn of taking them as classes, if there is no evidence. */
  looksContinuous?: boolean;
}

/** Stars, marks out of ten and months are ordered, and are classes all the same. */
const LONGEST_SCALE = 12;
/** More whole numbers than this are seldom classes. */
const MOST_LIKELY_CLASSES = 30;

/** From a target that was read as text. `implied` is the task that the rest of the job needs, if it needs one. */
export function guessTask(profile: Profile, implied?: TargetKind): TaskGuess {
  const { classes, count: distinct } = valuesIn(profile);
  const size = { distinct, rows: presentIn(profile) };
  if (!isMostlyNumbers(profile)) return { task: "classification", ...size };
  if (implied === "regression") return { task: implied, ...size };
  const isWhole = profile.fractions === 0;
  const repeats = distinct <= size.rows / 2;
  if (distinct > LIMITS.classes)
    return { task: "regression", ...size, needsEvidence: isWhole && repeats && !implied };

  const isScale = distinct <= LONGEST_SCALE && (repeats || distinct <= 2 || implied !== undefined);
  if (isScale) return { task: "classification", ...size };
  // Grades in half steps, with a word for the absent, are classes. Measurements with a stray word are not.
  if (!isWhole && (classes.every(isNumber) || !repeats)) return { task: "regression", ...size };
  return {
    task: "classification",
    ...size,
    needsEvidence: isWhole && profile.words === 0 && !implied,
    looksContinuous: !isWhole || distinct > MOST_LIKELY_CLASSES,
  };
}

/** For a guess that stands although it may be wrong. */
export function warnOfTask(name: string, guess: TaskGuess, verdict?: Verdict): string[] {
  const { task, distinct, rows, looksContinuous } = guess;
  if (task === "regression") {
    if (verdict !== "codes" && verdict !== "likely codes") return [];
    return [
      `The target ${quote(name)} looks like class codes: rows with the same value are alike, and those with neighbouring ` +
        `values are not. It is predicted as a number, since it has ${distinct} values and the limit is ${LIMITS.classes} ` +
        'classes. If they are classes, merge some with "derive" or leave some out with "where".',
    ];
  }
  if (!(verdict ? verdict !== "codes" : looksContinuous)) return [];
  return [
    `The target ${quote(name)} looks continuous: it has ${distinct} distinct values in ${rows} rows, and each ` +
      'is taken as a class. To predict it as a number, give --task regression ("task" in a job).',
  ];
}
