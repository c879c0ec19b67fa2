// Reads the weight, group and time columns, and finds the rows where those are invalid.

import { everyRow } from "../../base/arrays.ts";
import { InputError, quote } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import type { DateOrder } from "../../data/cells/dates.ts";
import { parseTime } from "../../data/cells/times.ts";
import { looksMissing } from "../../data/cells/values.ts";
import { ROW_ROLES, type RoleNames, type RowRole, type Schema } from "../../data/schema.ts";
import type { Column, ReadNumbers } from "../../data/shards/columns.ts";
import { storedName } from "../../data/shards/role-columns.ts";
import { expand, type Texts } from "../../data/table.ts";
import type { Fault, Frame } from "../formats/format.ts";
import { countsOf } from "../profiling/column-features.ts";
import type { ColumnReport } from "../profiling/column-report.ts";
import { judgeDates } from "../profiling/date-features.ts";
import type { Profile, ShardColumn } from "../profiling/profile.ts";
import type { ShardedInput } from "./sharding-summary.ts";

interface SettledRoles {
  schema: Pick<Schema, RowRole>;
  reports: ColumnReport[];
  warnings: string[];
}

/** They go last among a shard's columns. */
export function roleColumns(names: RoleNames = {}): (ShardColumn & { role: RowRole })[] {
  return ROW_ROLES.flatMap((role) => {
    const name = names[role];
    if (name === undefined) return [];
    const as = role === "weight" ? "numbers" : "texts";
    return [{ name, as, role, storedAs: storedName(role), countsDistinct: role === "group" }];
  });
}

/** A row's cell and what is wrong with it, if anything is. */
type Check = (row: number) => { text: string; anomaly: string } | undefined;

interface Sorted {
  /** Ascending. Absent when all are kept. */
  kept?: Uint32Array;
  faults: Fault[];
}

/** Goes on from `earlier`, with a fault in place of each row whose weight or time cannot be used. Rows of weight 0 are only counted. */
export function sortOutByRoles(
  wanted: ShardColumn[],
  columns: Column[],
  frame: Frame,
  earlier: Sorted,
): Sorted & { weightless: number } {
  let { kept } = earlier;
  let weightless = 0;
  const faults = [...earlier.faults];
  wanted.forEach(({ name, role }, i) => {
    if (role !== "weight" && role !== "time") return;
    const check = role === "time" ? checkTimes(columns[i] as Texts) : checkWeights(columns[i] as ReadNumbers);
    kept = (kept ?? everyRow(frame.rows)).filter((row) => {
      const found = check(row);
      if (!found) return true;
      const { text, anomaly } = found;
      const fault = text === "" ? "is missing" : `is ${quote(text)}, which ${anomaly}`;
      faults.push({
        line: frame.lines[row],
        text,
        cause: `the ${role} ${quote(name)} ${fault}. Fix the cell`,
      });
      return false;
    });
    if (role !== "weight") return;
    const weights = expand(columns[i] as ReadNumbers);
    const counting = kept.filter((row) => weights[row] > 0);
    weightless = kept.length - counting.length;
    kept = counting;
  });
  return { kept, faults, weightless };
}

function checkWeights(column: ReadNumbers): Check {
  const values = expand(column);
  const words = new Map(column.unparsed.map(({ row, text }) => [row, text]));
  return (row) => {
    if (values[row] >= 0) return undefined;
    if (values[row] < 0) return { text: String(values[row]), anomaly: "is negative" };
    return { text: words.get(row) ?? "", anomaly: "is not a finite number" };
  };
}

function checkTimes({ texts, codes }: Texts): Check {
  const isTime = texts.map((text) => (parseTime(text, "dmy") ?? parseTime(text, "mdy")) !== undefined);
  return (row) => {
    if (isTime[codes[row]]) return undefined;
    const text = texts[codes[row]];
    return { text: looksMissing(text) ? "" : text, anomaly: "is neither a date nor a number" };
  };
}

/** What a schema must say of the columns, once all of their cells have been seen. */
export function settleRoles(names: RoleNames = {}, read: ShardedInput, stated?: DateOrder): SettledRoles {
  const columns = roleColumns(names);
  const settled: SettledRoles = { schema: {}, reports: [], warnings: [] };
  columns.forEach(({ name, role }, i) => {
    const position = read.profiles.length - columns.length + i;
    const profile = read.profiles[position];
    const type = role === "group" ? "categorical" : typeOfCells(name, profile);
    settled.reports.push({ name, type, role, missing: profile.blanks, ...countsOf(profile) });
    if (role === "time") {
      const { order, doubts } = judgeDates(name, profile, stated ?? read.dateOrders?.[position]);
      settled.schema.time = { column: name, order };
      settled.warnings.push(...doubts);
    } else settled.schema[role] = name;
    if (role === "group" && profile.blanks > 0) {
      settled.warnings.push(
        `The group ${quote(name)} is missing in ${counted(profile.blanks, "row")}. Those are kept together, as one group.`,
      );
    }
  });
  return settled;
}

function typeOfCells(name: string, { numbers, words, times, firstWord }: Profile): string {
  const held = Object.entries({ numeric: numbers, date: words - times, time: times }).filter(
    ([, cells]) => cells > 0,
  );
  if (held.length < 2) return held.at(0)?.[0] ?? "numeric";
  const kinds =
    numbers > 0 ? `numbers and text such as ${quote(firstWord?.text ?? "")}` : "dates and clock times";
  throw new InputError(`The time ${quote(name)} holds both ${kinds}, which have no order. Write them alike.`);
}
