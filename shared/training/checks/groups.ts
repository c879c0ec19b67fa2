// Looks for group leakage: an identifier whose rows share their target, such as a patient with several visits. A model
// can recognise the patient, by that column or by the others, and then seems better than it is on new patients.

import { flagFor, quote } from "../../base/errors.ts";
import { looksMissing } from "../../data/cells/values.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { isRegression, type Schema, type TargetKind, taskOf } from "../../data/schema.ts";
import type { InputTable } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import type { ColumnReport } from "../../input/profiling/column-report.ts";
import { hashText } from "../../input/profiling/frequencies.ts";
import { namesEntity, namesTime } from "../../input/profiling/name-hints.ts";
import { type Group, intraclassCorrelation } from "./intraclass-correlation.ts";
import { hashNumber } from "./row-hashes.ts";

export interface Grouping {
  column: string;
  /** Whether its name, or its being left out, says that it is an identifier. Otherwise it may be a leak. */
  isEvident: boolean;
  /** The intraclass correlation: the share of the target's variance that lies between its groups. */
  correlation: number;
}

/** Groups are sampled whole: those whose values have the lowest hashes. */
const SAMPLED_GROUPS = 2000;
const FEWEST_GROUPS = 15;
/** Classes beyond this many share their counts, which hardly changes how often two rows agree. */
const MOST_CLASSES = 32;
const MOST_COLUMNS = 16;
/** Any column of whole numbers may be an identifier. In more rows than this, only its name makes it worth a look. */
const MOST_ROWS_FOR_UNNAMED = 100_000;
/** An ordinary column with many values may well explain most of the target, so it must explain nearly all. */
const LEAST_CORRELATION = { evident: 0.5, other: 0.95 };

/** The column that `group` most likely should name, if there is one. */
export function* findGrouping(
  dataset: Dataset<InputTable>,
  columns: ColumnReport[],
): Flow<Grouping | undefined> {
  const { schema, rows } = dataset;
  if (schema.group) return undefined;
  const candidates = columns
    .filter((column) => mayGroup(column, rows))
    .map(({ name, role }) => ({ column: name, isEvident: role === "ignored" || namesEntity(name) }))
    .sort((a, b) => Number(b.isEvident) - Number(a.isEvident))
    .slice(0, MOST_COLUMNS);
  if (candidates.length === 0) return undefined;
  const names = candidates.map(({ column }) => column);
  const bytes = names.length * 2 * SAMPLED_GROUPS * (100 + 8 * widthOf(schema));
  const found = yield* run(sampleGroups, dataset, { names, task: taskOf(schema) }, bytes);
  return candidates
    .map((candidate, key) => ({ ...candidate, correlation: found[key] ?? 0 }))
    .filter(({ isEvident, correlation }) => correlation >= LEAST_CORRELATION[isEvident ? "evident" : "other"])
    .sort((a, b) => Number(b.isEvident) - Number(a.isEvident) || b.correlation - a.correlation)
    .at(0);
}

function mayGroup({ name, type, role, distinct, missing = 0 }: ColumnReport, rows: number): boolean {
  if ((role !== "feature" && role !== "ignored") || namesTime(name)) return false;
  if (distinct !== undefined && (distinct < FEWEST_GROUPS || distinct > 0.98 * (rows - missing)))
    return false;
  if (type === "numeric") return namesEntity(name) || rows <= MOST_ROWS_FOR_UNNAMED;
  return ["categorical", "identifier", "ignored"].includes(type);
}

export function warnOfGrouping({ column, isEvident, correlation }: Grouping, { target }: Schema): string {
  return (
    `Rows with the same ${quote(column)} ${correlation < 0.9 ? "tend to " : ""}share their ${quote(target)}, so a model can score well just by ` +
    `recognising them, with that column or without it. If new rows will have other values of it, give ${flagFor("group", column)}, which keeps each value's rows on one side of every split.` +
    (isEvident ? "" : " If it is only known once the target is, it leaks the answer.")
  );
}

function widthOf({ classes }: Schema): number {
  return Math.max(1, Math.min(classes.length, MOST_CLASSES));
}

/** A sample that is the same however the rows are partitioned, since a group among the lowest is never dropped. */
class LowestGroups {
  readonly #groups = new Map<number, Group>();
  #highest = Infinity;

  /** `undefined` if a group of this hash is not in the sample. */
  groupFor(valueHash: number, value: string | number, width: number): Group | undefined {
    if (valueHash > this.#highest) return undefined;
    let group = this.#groups.get(valueHash);
    if (!group) {
      if (this.#groups.size === 2 * SAMPLED_GROUPS) this.#trim();
      group = { hash: valueHash, value, rows: 0, squares: 0, sums: Array(width).fill(0) };
      this.#groups.set(valueHash, group);
    }
    return group;
  }

  add({ hash, value, rows, squares, sums }: Group): void {
    const group = this.groupFor(hash, value, sums.length);
    if (!group) return;
    group.rows += rows;
    group.squares += squares;
    group.sums = group.sums.map((total, k) => total + sums[k]);
  }

  /** By ascending hash. */
  finish(): Group[] {
    return [...this.#groups.values()].sort((a, b) => a.hash - b.hash).slice(0, SAMPLED_GROUPS);
  }

  #trim(): void {
    this.#highest = this.finish()[SAMPLED_GROUPS - 1].hash;
    for (const key of this.#groups.keys()) if (key > this.#highest) this.#groups.delete(key);
  }
}

const sampleGroups = defineTablePass<{ names: string[]; task: TargetKind }, Group[], number, InputTable>({
  name: "checking for groups",
  map({ names }) {
    const samples = names.map(() => new LowestGroups());
    return {
      add(table) {
        for (const [key, name] of names.entries()) addRows(samples[key], table, name);
      },
      emit: () => samples.map((sample) => sample.finish()),
    };
  },
  merge(earlier, later) {
    const sample = new LowestGroups();
    for (const group of [...earlier, ...later]) sample.add(group);
    return sample.finish();
  },
  finish: (groups, key, args) =>
    intraclassCorrelation(groups, namesEntity(args.names[key]), isRegression(args)),
});

function addRows(sample: LowestGroups, table: InputTable, name: string): void {
  const column = table.cells(name);
  if (!column) return;
  const { codes } = column;
  const values = "texts" in column ? column.texts : column.values;
  const [targets, width, { numericTarget }] = [table.targets(), widthOf(table.schema), table.schema];
  const groupOf = (value: string | number): Group | undefined => {
    const valueHash = hashOf(value);
    return valueHash >= 0 ? sample.groupFor(valueHash, value, width) : undefined;
  };
  // A group that is dropped on the way is counted in vain, which does no harm.
  const byCode = Array<Group | undefined | null>(codes ? values.length : 0).fill(null);
  for (let row = 0; row < table.rows; row++) {
    if (codes && byCode[codes[row]] === null) byCode[codes[row]] = groupOf(values[codes[row]]);
    const group = codes ? byCode[codes[row]] : groupOf(values[row]);
    if (!group) continue;
    const amount = numericTarget
      ? (targets[row] - numericTarget.mean) / (numericTarget.max - numericTarget.min)
      : 1;
    group.rows++;
    group.squares += amount * amount;
    group.sums[numericTarget ? 0 : targets[row] % width] += amount;
  }
}

/** Negative for a missing value. */
function hashOf(value: string | number): number {
  if (typeof value === "number") return Number.isNaN(value) ? -1 : hashNumber(value);
  return looksMissing(value) ? -1 : hashText(value);
}
