// Tells copies from rows that are alike by chance, on a sample that is in memory. A copy is closer to its twin than
// chance allows, and has much the same target.

import { argmax, joinArrays, joinField, range } from "../../base/arrays.ts";
import { isRegression, type Schema } from "../../data/schema.ts";
import { type LabelledTable, numbersAt } from "../../data/table.ts";
import { Axis, comparedColumns } from "./compared-columns.ts";
import { beyondChance, findTwins, gapRatio, type Probe, type Twinned } from "./twins.ts";

export interface ComparedRows {
  /** Of each compared column. */
  cells: Float64Array[];
  targets: Float64Array;
}

export function compareRows(table: LabelledTable, rows: Uint32Array): ComparedRows {
  return {
    cells: comparedColumns(table.schema).map(({ cells }) => cells(table, rows)),
    targets: numbersAt({ values: table.targets() }, rows),
  };
}

export function joinCompared(parts: ComparedRows[]): ComparedRows {
  return {
    cells: parts[0].cells.map((_, column) =>
      joinArrays(
        parts.map(({ cells }) => cells[column]),
        Float64Array,
      ),
    ),
    targets: joinField(parts, "targets", Float64Array),
  };
}

export interface TestRow extends Probe {
  /** Whether every training row that equals it has its target too. */
  agrees: boolean;
}

export interface Copies {
  /** Whether the exact matches are mostly copies. */
  areExactCopies: boolean;
  /** Set when other probes are near copies: for each probe whether it is, and the columns in which they are not alike. */
  near?: { isCopy: Uint8Array; apartFrom: string[] };
}

/** Most tables have no copies, and so few probes show that. */
const PILOT_PROBES = 100;
const FEWEST_PILOT_TWINS = 5;
/** As shares of the gaps between ordinary neighbours. */
const [MOST_TARGET_GAP, MOST_COLUMN_GAP] = [0.25, 0.5];
/** So many of the exact matches must be this improbable. */
const IMPROBABLE = 0.05;
const LEAST_BEYOND_CHANCE = 1 / 3;

/** `rows` are `sampled` training rows and then the probes. Near copies are looked for only if the sample `isWhole`. */
export function findCopies(
  rows: ComparedRows,
  sampled: number,
  probes: TestRow[],
  isWhole: boolean,
  schema: Schema,
): Copies {
  const matched = probes.filter(({ isMatched }) => isMatched);
  const others = isWhole ? probes.filter(({ isMatched }) => !isMatched) : [];
  if (matched.length + others.length === 0) return { areExactCopies: false };
  const axes = comparedColumns(schema).map((column, i) => new Axis(column, rows.cells[i]));

  function shareTargets(pairs: Twinned<TestRow>[]): boolean {
    const gap = ({ row }: TestRow, other: number): number => {
      const difference = Math.abs(rows.targets[row] - rows.targets[other]);
      return isRegression(schema) ? difference : Math.sign(difference);
    };
    return gapRatio(pairs, gap, (probe, twin) => (probe.agrees ? 0 : gap(probe, twin))) <= MOST_TARGET_GAP;
  }

  const pilot = someOf(matched);
  const exact = findTwins(pilot, axes, sampled).filter(({ chance }) => chance < IMPROBABLE);
  const areExactCopies = exact.length > LEAST_BEYOND_CHANCE * pilot.length && shareTargets(exact);

  const pilotTwins = (some: Axis[]): Twinned<TestRow>[] =>
    beyondChance(findTwins(someOf(others), some, sampled));
  const hints = pilotTwins(axes);
  if (hints.length < FEWEST_PILOT_TWINS || !shareTargets(hints)) return { areExactCopies };
  // A column that was made anew for each copy, such as the time of loading, only hides the rest of them.
  const gaps = axes.map((axis) => gapRatio(hints, ({ row }, other) => axis.between(row, other)));
  let alike = axes.filter((_, i) => gaps[i] <= MOST_COLUMN_GAP);
  if (alike.length === axes.length && axes.length > 1) {
    // Among few columns, the only twins to show are those that happen to be close in that one too.
    const fewer = axes.toSpliced(argmax(gaps), 1);
    if (pilotTwins(fewer).length > 2 * hints.length) alike = fewer;
  }
  const near = alike.length > 0 ? beyondChance(findTwins(others, alike, sampled)) : [];
  if (near.length === 0 || !shareTargets(near)) return { areExactCopies };
  const isCopy = new Uint8Array(probes.length);
  for (const { probe } of near) isCopy[probe.row - sampled] = 1;
  const apartFrom = axes.filter((axis) => !alike.includes(axis)).map(({ name }) => name);
  return { areExactCopies, near: { isCopy, apartFrom } };
}

function someOf(probes: TestRow[]): TestRow[] {
  const count = Math.min(PILOT_PROBES, probes.length);
  return range(count).map((i) => probes[Math.floor((i * probes.length) / count)]);
}
