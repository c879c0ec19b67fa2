// The arguments and the results of the tasks that read an input.

import type { Format } from "../../job/reading.ts";
import type { Conventions } from "../cell-conventions.ts";
import type { Formulas } from "../expressions/derive.ts";
import type { FilesRead } from "../files/files-read.ts";
import type { Coding } from "../files/input-file.ts";
import type { Expectation, Extent, Fault, Layout } from "../formats/format.ts";
import { LIMITS } from "../limits.ts";
import type { Place } from "../place.ts";
import { type Frequencies, mergeFrequencies } from "../profiling/frequencies.ts";
import { emptyProfile, mergeProfiles, type Profile, type ShardColumn } from "../profiling/profile.ts";
import type { Table } from "../tables/table.ts";
import type { DateLead, SettledOrders } from "./date-orders.ts";
import { mergeTotals, type TargetTotals, totalsOf } from "./numeric-target.ts";

export interface ShardingPlan {
  /** Where the shards go, under the work folder. */
  folder: string;
  format: Format;
  /** The first file's layout, which has been worked out already. */
  first: { address: string; layout: Layout; coding: Coding; table?: number };
  tables: Table[];
  expected: Expectation;
  columns: ShardColumn[];
  formulas: Formulas;
  conventions: Conventions;
  /** Dates to rewrite, because the files differ on whether the day is first. */
  disputedOrders?: SettledOrders["disputed"];
  /** The position of the label among the columns. Rows with none are skipped. */
  target?: number;
  /** Keeps rows with no label after all. */
  keepsUnlabelled?: boolean;
  /** Whether a label such as NA counts as none. */
  skipsMissingWords?: boolean;
  /** A model's classes. Rows with any other label are skipped. */
  classes?: string[];
  /** The shape of a model's sparse features. */
  sparse?: { width: number; base?: number };
  /** About how much text makes one shard. */
  shardBytes: number;
}

export interface ShardingSummary {
  /** One for each span, in order. */
  spans: (Extent & { index: number; unit: string })[];
  shards: { key: string; bytes: number; rows: number; labels?: Frequencies }[];
  /** One for each column. */
  profiles: Profile[];
  dateLeads: DateLead[];
  skipped: { bad: number; filtered: number; unlabelled: number; unknown: number; weightless: number };
  skippedLabels: Frequencies;
  /** Set when the target is read as numbers. */
  targetTotals?: TargetTotals;
  /** A fault that ends the run. It is not thrown, as it may only show that a span's start was guessed wrong. */
  failure?: Fault & Place;
  /** Compressed data that could not be decoded. It is not thrown, for the same reason. */
  damage?: { span: number; message: string };
  /** The first of the faults that were skipped. */
  firstFault?: Fault & Place;
  /** The objects that list the bad rows. */
  faultKeys: string[];
  /** The first cell that is not a number, in each column that only expressions use as one. */
  formulaWords: (Place & { name: string; text: string })[];
  /** The lowest and the highest sparse index. */
  indices: [number, number];
  newNames: string[];
  /** Whether any text was not UTF-8, and was read as Windows-1252. */
  isWestern: boolean;
  /** Each is a sentence that follows its file's address. */
  warnings: { address: string; text: string }[];
}

const MOST_WARNINGS = 8;

export function emptySummary({ columns, target }: ShardingPlan): ShardingSummary {
  return {
    spans: [],
    shards: [],
    profiles: columns.map(emptyProfile),
    dateLeads: [],
    skipped: { bad: 0, filtered: 0, unlabelled: 0, unknown: 0, weightless: 0 },
    skippedLabels: { texts: [], counts: [] },
    faultKeys: [],
    formulaWords: [],
    targetTotals: columns[target ?? -1]?.as === "numbers" ? totalsOf(new Float64Array()) : undefined,
    indices: [Infinity, -Infinity],
    newNames: [],
    isWestern: false,
    warnings: [],
  };
}

/** The parts of an input tend to be alike, so each kind of warning, known by its opening, is given once. */
export function addWarnings({ warnings }: ShardingSummary, more: ShardingSummary["warnings"]): void {
  const kindOf = ({ text }: { text: string }): string => text.split('"', 1)[0];
  for (const warning of more) {
    if (warnings.length < MOST_WARNINGS && !warnings.map(kindOf).includes(kindOf(warning)))
      warnings.push(warning);
  }
}

export function mergeSummaries(earlier: ShardingSummary, later: ShardingSummary): ShardingSummary {
  const { skipped, formulaWords } = earlier;
  for (const key of Object.keys(skipped) as (keyof typeof skipped)[]) skipped[key] += later.skipped[key];
  addWarnings(earlier, later.warnings);
  return {
    ...earlier,
    spans: earlier.spans.concat(later.spans),
    shards: earlier.shards.concat(later.shards),
    profiles: earlier.profiles.map((profile, i) => mergeProfiles(profile, later.profiles[i])),
    dateLeads: earlier.dateLeads.concat(later.dateLeads),
    skippedLabels: mergeFrequencies(earlier.skippedLabels, later.skippedLabels),
    targetTotals: mergeTotals(earlier.targetTotals, later.targetTotals),
    failure: earlier.failure ?? later.failure,
    damage: earlier.damage ?? later.damage,
    firstFault: earlier.firstFault ?? later.firstFault,
    isWestern: earlier.isWestern || later.isWestern,
    faultKeys: earlier.faultKeys.concat(later.faultKeys),
    formulaWords: formulaWords.concat(
      later.formulaWords.filter(({ name }) => formulaWords.every((word) => word.name !== name)),
    ),
    indices: [Math.min(earlier.indices[0], later.indices[0]), Math.max(earlier.indices[1], later.indices[1])],
    newNames: [...new Set([...earlier.newNames, ...later.newNames])].slice(0, LIMITS.columns),
  };
}

export interface ShardedInput extends ShardingSummary {
  files: FilesRead;
  /** For each span: its file, and the line of it, from 1, that it starts on. */
  origins: { address: string; line: number; unit: string }[];
  /** For each column: the order of day and month that its files show. */
  dateOrders?: SettledOrders["agreed"];
}

export function describePlace({ origins }: Pick<ShardedInput, "origins">, { span, line }: Place): string {
  const origin = origins[span];
  return `${origin.address}, ${origin.unit} ${origin.line + line}`;
}
