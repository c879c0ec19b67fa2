// Reads an input that nothing is known about. It must guess how to store each column before it has seen
// the rows; where they prove a guess wrong, which is rare, it reads them again.

import { range } from "../../base/arrays.ts";
import { ANY_DATE } from "../../data/cells/date-spellings.ts";
import { parseNumber } from "../../data/cells/values.ts";
import type { TargetKind } from "../../data/schema.ts";
import { type Flow, once, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { columnsNeededFor, positionalName } from "../column-names.ts";
import { Derivation } from "../expressions/derive.ts";
import { type Located, locate } from "../files/locate.ts";
import type { Expectation, Layout } from "../formats/format.ts";
import { hasFewWords, holdsCodes, mayIdentify, needsRespelling } from "../profiling/column-types.ts";
import { unitOf } from "../profiling/column-units.ts";
import type { ShardColumn } from "../profiling/profile.ts";
import { type Candidate, type Roles, roleNames, rolesOf } from "../profiling/roles.ts";
import { hasMissingWords } from "../target/classes.ts";
import { weighEvidence } from "../target/evidence.ts";
import { guessTask, type TaskGuess, warnOfTask } from "../target/task.ts";
import { ignoredColumnsToCheck } from "./ignored-columns.ts";
import { type InferredSchema, inferSchema, unitsOf } from "./inferred-schema.ts";
import { targetColumn } from "./numeric-target.ts";
import { roleColumns } from "./row-roles.ts";
import { shardInput } from "./sharding.ts";
import type { ShardedInput } from "./sharding-summary.ts";

export interface InferredInput extends InferredSchema {
  located: Located;
}

interface Guesses {
  layout: Layout;
  /** The layout's names, and any that only later rows have. */
  names: string[];
  /** Columns that looked numeric, and have too many words or codes for that. */
  mostlyText: string[];
  /** Columns that looked like words, and are numbers in these units; and those of dates that must be respelled. */
  units?: Record<string, string>;
  skipsMissingWords: boolean;
  /** Absent until the target has been read, as classes, and when the job says what it is. */
  target?: TaskGuess;
}

/** What the job's learner asks of its input. */
export interface InputNeeds {
  /** The task that the rest of the job needs. Unlike its `task`, this yields to a target that plainly is not that. */
  impliedTask?: TargetKind;
  /** Whether categories beyond the commonest keep their identity. */
  keepsRareCategories?: boolean;
}

interface InferenceOptions extends InputNeeds {
  /** Counts the distinct values of numbers too, and skips no row for want of a target that was not named. */
  isInspection?: boolean;
}

export function* ingestByInference(
  job: Job,
  options: InferenceOptions = {},
  leastColumns = columnsNeededFor(namesIn(job)),
): Flow<InferredInput> {
  const { isInspection = false, impliedTask, keepsRareCategories } = options;
  const expected = { names: namesIn(job), leastColumns };
  const located = yield* once((context) => locate(job.input, job.format, expected, context));
  const { address } = located.files[0];
  let guesses: Guesses = {
    layout: located.layout,
    names: located.layout.names,
    mostlyText: [],
    skipsMissingWords: false,
  };
  for (let attempt = 0; ; attempt++) {
    const { layout, names, mostlyText, units, skipsMissingWords } = guesses;
    const task = job.task ?? guesses.target?.task;
    const roles = rolesOf(job, layout, names, address, units);
    const columns = roles.candidates.map((candidate) => shardColumn(candidate, mostlyText, isInspection));
    const plan = {
      folder: `shards/train${leastColumns}-${attempt}`,
      format: job.format,
      expected: expectationFrom(layout),
      columns: [
        ...columns.map((column) => ({ ...column, findsTails: true })),
        {
          ...targetColumn(roles.target, task),
          countsDistinct: isInspection || task !== "regression",
          findsTails: task === "regression",
        },
        ...ignoredColumnsToCheck(job, roles, located),
        ...roleColumns(roles.ofRows),
      ],
      formulas: { derive: job.derive, where: job.where },
      conventions: { units: unitsOf(job, roles) },
      target: columns.length,
      keepsUnlabelled: isInspection && job.target === undefined,
      skipsMissingWords,
    };
    const read = yield* subflow(shardInput({ ...located, layout }, plan, job.partitionSize));
    const own = layout.surroundings?.own ?? layout;
    const filled = own.hasSpareCells ? Math.min(own.width ?? 0, columnsNeededFor(read.newNames)) : 0;
    if (filled > own.names.length) return yield* ingestByInference(job, options, filled);
    const isOpen = !job.task && !roles.isTargetCategorical && task !== "regression";
    const target = isOpen ? guessTask(read.profiles[columns.length], impliedTask) : guesses.target;
    const revised = revise(guesses, roles, columns, read, job);
    guesses = { ...(revised ?? guesses), target };
    if (revised || (isOpen && target?.task === "regression")) continue;

    const inferred = yield* inferSchema(job, { ...layout, names }, roles, read, keepsRareCategories);
    const verdict = target?.needsEvidence ? yield* weighEvidence(inferred.dataset) : undefined;
    if (target?.task === "classification" && verdict === "quantity") {
      guesses = { ...guesses, target: { ...target, task: "regression", needsEvidence: false } };
      continue;
    }
    const encoding = ["parquet", "avro", "xlsx"].includes(layout.format)
      ? undefined
      : (located.encoding ?? (read.isWestern ? "windows-1252" : "utf-8"));
    return {
      ...inferred,
      warnings: [...inferred.warnings, ...(target ? warnOfTask(roles.target, target, verdict) : [])],
      located: { ...located, layout, encoding },
    };
  }
}

/** The columns that a job names, which help to tell a header from a row. */
function namesIn(job: Job): string[] {
  const derivation = new Derivation(job);
  const ofRows = Object.values(roleNames(job));
  const named = [job.target ?? [], job.ignore, ofRows, Object.keys(job.types), derivation.names].flat();
  return derivation.namesBehind(named, true).raw;
}

/** The other parts of an input are most likely laid out as the first is. */
function expectationFrom(layout: Layout): Expectation {
  const { names, looksNumeric, delimiter, decimal, format } = layout;
  const numeric = names.filter((_, i) => looksNumeric[i]);
  const expected = { names, orders: [names], numeric, delimiter, decimal, isSparse: format === "libsvm" };
  const { hasSpareCells, width = 0, names: own } = layout.surroundings?.own ?? layout;
  if (!hasSpareCells) return expected;
  const spare = range(width - own.length).map((i) => positionalName(own.length + i));
  const wider = spare.map((_, i) => [...names, ...spare.slice(0, i + 1)]);
  return { ...expected, orders: [names, ...wider], leastColumns: own.length };
}

function shardColumn(candidate: Candidate, mostlyText: string[], isInspection: boolean): ShardColumn {
  const { name, stated, looksNumeric, unit } = candidate;
  const isNumeric = stated ? stated === "numeric" : looksNumeric && !mostlyText.includes(name);
  const needsDistinct = isNumeric ? !stated && mayIdentify(candidate) : !stated || stated === "categorical";
  const as = isNumeric ? "numbers" : "texts";
  return { name, as, isDate: unit === ANY_DATE, countsDistinct: isInspection || needsDistinct };
}

/** Better guesses, or `undefined` if these held. Each one can only be corrected once, so this ends. */
function revise(
  guesses: Guesses,
  { candidates }: Roles,
  columns: ShardColumn[],
  read: ShardedInput,
  { derive = {} }: Job,
): Guesses | undefined {
  const { layout, names } = guesses;
  const { profiles } = read;
  const hasLateCommas = columns.some(
    ({ as }, i) => as === "numbers" && parseNumber(profiles[i].firstWord?.text ?? "-", ",") !== undefined,
  );
  if (layout.format === "delimited" && !layout.decimal && hasLateCommas)
    return { ...guesses, layout: { ...layout, decimal: "," } };

  const known = new Set(names);
  const newNames = layout.isOpen ? read.newNames.filter((name) => !known.has(name)) : [];
  const mostlyText = columns.filter(
    ({ as }, i) =>
      as === "numbers" && !candidates[i].stated && (!hasFewWords(profiles[i]) || holdsCodes(profiles[i])),
  );
  const units = candidates.flatMap(({ name, stated, unit: known }, i) => {
    if (!known && (stated ?? "date") === "date" && needsRespelling(profiles[i], stated === "date"))
      return [[name, ANY_DATE]];
    const isOpen = (stated ?? "numeric") === "numeric" && !known && !Object.hasOwn(derive, name);
    const unit = isOpen ? unitOf(profiles[i], stated === "numeric") : undefined;
    return unit ? [[name, unit]] : [];
  });
  const mustSkip = !guesses.skipsMissingWords && hasMissingWords(profiles[columns.length]);
  if (newNames.length + mostlyText.length + units.length === 0 && !mustSkip) return undefined;
  return {
    layout,
    names: [...names, ...newNames],
    mostlyText: [...guesses.mostlyText, ...mostlyText.map(({ name }) => name)],
    units: units.length > 0 ? { ...guesses.units, ...Object.fromEntries(units) } : guesses.units,
    skipsMissingWords: mustSkip || guesses.skipsMissingWords,
  };
}
