// Which of an input's columns is the target, which may be features, and what the job says of each.

import { InputError, quote } from "../../base/errors.ts";
import { ANY_DATE } from "../../data/cells/date-spellings.ts";
import { ROW_ROLES, type RoleNames, type Schema } from "../../data/schema.ts";
import type { Job } from "../../job/job.ts";
import { rejoined, requireColumns } from "../column-names.ts";
import { Derivation } from "../expressions/derive.ts";
import type { Layout } from "../formats/format.ts";
import type { ColumnType } from "./column-types.ts";

export interface Candidate {
  name: string;
  /** From the job's `types`, or from the file. */
  stated?: ColumnType;
  /** Whether the file lists its categories, none of which can then mean "missing". */
  isDeclared: boolean;
  looksNumeric: boolean;
  /** The one that its numbers are written with, or the mark of dates that must be respelled. */
  unit?: string;
  /** Whether it is the unnamed first column that pandas and R save. */
  isIndex: boolean;
}

export interface Roles {
  /** The file's columns, and then the derived ones. */
  names: string[];
  target: string;
  /** Whether the job or the file says that the target is a category. */
  isTargetCategorical: boolean;
  /** The weight, group and time columns, as the input spells them. */
  ofRows: RoleNames;
  candidates: Candidate[];
  /** Why each of the other columns is left out. */
  leftOut: Map<string, string>;
  warnings: string[];
}

/** The job's weight, group and time columns, with no key for one that it does not name. */
export function roleNames(job: RoleNames, resolve = (name: string): string => name): RoleNames {
  return Object.fromEntries(
    ROW_ROLES.flatMap((role) => (job[role] === undefined ? [] : [[role, resolve(job[role])]])),
  );
}

/** The group and time columns that a model's rows were split by. */
export function splitColumnsOf({ group, time }: Schema): RoleNames {
  return roleNames({ group, time: time?.column });
}

/** `fileNames` starts with the layout's names. */
export function rolesOf(
  job: Job,
  layout: Layout,
  fileNames: string[],
  address: string,
  units: Record<string, string> = {},
): Roles {
  const columns = new JobColumns(job, fileNames, address);
  const statedTypes = Object.values(job.types);
  const types = new Map<string, ColumnType>(
    columns.resolve(Object.keys(job.types)).map((name, i) => [name, statedTypes[i]]),
  );
  const { target, ofRows, leftOut } = assignRoles(job, layout, columns);
  for (const name of columns.resolve([job.features?.weightedDegree?.column ?? []].flat())) {
    if (leftOut.has(name))
      throw new InputError(
        `The weightedDegree column ${quote(name)} is left out, as ${leftOut.get(name)}. Name another.`,
      );
    types.set(name, "sequence");
  }
  const features = columns.names.filter((name) => !leftOut.has(name));
  return {
    names: columns.names,
    target,
    isTargetCategorical:
      (types.get(target) ?? layout.declared?.[layout.names.lastIndexOf(target)]) === "categorical",
    ofRows,
    candidates: candidatesAmong(features, layout, columns, types, units),
    leftOut,
    warnings: warnOfSharedSources(target, leftOut, columns),
  };
}

/** A file's columns and the job's derived ones, found by the names that the job gives. */
class JobColumns {
  readonly derivation: Derivation;
  readonly derived: Set<string>;
  readonly names: string[];
  readonly #fileNames: string[];
  readonly #address: string;

  constructor(job: Job, fileNames: string[], address: string) {
    this.derivation = new Derivation(job);
    this.derived = new Set(this.derivation.names);
    this.names = [...new Set([...fileNames, ...this.derived])];
    this.#fileNames = fileNames;
    this.#address = address;
    // A misspelt name is an error even in an expression that nothing uses.
    this.sourcesOf(this.derivation.names, true);
  }

  /** The names as the input spells them. */
  resolve(wanted: string[], among = this.names): string[] {
    return requireColumns(wanted, among, this.#address).map((index) => among[index]);
  }

  /** The file's columns that these are, or are derived from. */
  sourcesOf(wanted: string[], withWhere = false): string[] {
    return this.resolve(this.derivation.namesBehind(wanted, withWhere).raw, this.#fileNames);
  }
}

function assignRoles(
  job: Job,
  layout: Layout,
  columns: JobColumns,
): Pick<Roles, "target" | "ofRows" | "leftOut"> {
  const ignored = columns.resolve(rejoined(job.ignore, columns.names));
  const leftOut = new Map(ignored.map((name) => [name, "the job says so"]));
  const ofRows = roleNames(job, (name) => columns.resolve([name])[0]);
  const isFree = (name: string): boolean => !leftOut.has(name) && !Object.values(ofRows).includes(name);
  const [target] = columns.resolve([job.target ?? layout.names.findLast(isFree) ?? layout.names[0]]);
  for (const [role, name] of Object.entries(ofRows)) {
    if (name === target)
      throw new InputError(`${quote(name)} cannot be both the target and the ${role}. Name another column.`);
    if (role !== "time") leftOut.set(name, `it is the ${role}`);
  }
  const sources = columns.sourcesOf([target]).filter((source) => !columns.derived.has(source));
  for (const name of [...sources, ...columns.derivation.namesBehind([target]).derived])
    leftOut.set(name, "the target is derived from it");
  leftOut.set(target, "it is the target");
  return { target, ofRows, leftOut };
}

function candidatesAmong(
  names: string[],
  layout: Layout,
  { derived, derivation }: JobColumns,
  types: Map<string, ColumnType>,
  units: Record<string, string>,
): Candidate[] {
  const positions = new Map(layout.names.map((name, index) => [name, index]));
  return names.map((name) => {
    const index = derived.has(name) ? -1 : (positions.get(name) ?? -1);
    const declared = layout.declared?.[index];
    const unit = Object.hasOwn(units, name) ? units[name] : undefined;
    return {
      name,
      unit,
      stated: unit ? (unit === ANY_DATE ? "date" : "numeric") : (types.get(name) ?? declared),
      isDeclared: declared === "categorical",
      looksNumeric: derived.has(name) ? derivation.isNumeric(name) : (layout.looksNumeric[index] ?? true),
      isIndex: index >= 0 && name === layout.indexName,
    };
  });
}

function warnOfSharedSources(target: string, leftOut: Roles["leftOut"], columns: JobColumns): string[] {
  const targetSources = columns.sourcesOf([target]);
  return columns.derivation.names.flatMap((name) => {
    const shared =
      !leftOut.has(name) && columns.sourcesOf([name]).find((source) => targetSources.includes(source));
    return shared
      ? `The feature ${quote(name)} and the target both come from ${quote(shared)}. If that is target leakage, ignore it.`
      : [];
  });
}
