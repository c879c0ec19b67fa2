// What all of a run's fits have in common: the column types, and the lists of categories and classes.
import type { DateOrder, DatePart } from "./cells/dates.ts";

/** Says that a feature is one part of a column of dates, or the seconds in a column of times. */
export interface DateView {
  column: string;
  part: DatePart | "seconds";
  /** Set when the column has dates such as 01/02/2024. */
  order?: DateOrder;
  /** Set when a time such as 12:30 is minutes and seconds. */
  leading?: "minutes";
}

export interface Limits {
  least?: number;
  most?: number;
}

export interface NumericFeature {
  name: string;
  type: "numeric";
  /** Rows of the input with no value. */
  missing: number;
  /** Set when this is a dense view of one of the sparse features, for learners that need columns. */
  sparseIndex?: number;
  /** Set when training had outliers. Linear models clip values to these. */
  limits?: Limits;
  /** Values that stand for "unknown", such as -999. Linear models give each an indicator, in place of its size. */
  placeholders?: number[];
  date?: DateView;
}

export interface CategoricalFeature {
  name: string;
  type: "categorical";
  missing: number;
  /** A category's code is its position. Missing is the next code, and one never seen the code after. */
  categories: string[];
  /** Set when one category stands for all that are not listed: its code. Rare ones may follow it (common-categories.ts). */
  other?: number;
  date?: DateView;
}

/** Text that is kept whole, for `weightedDegree`. */
interface SequenceFeature {
  name: string;
  type: "sequence";
  missing: number;
}

export type Feature = NumericFeature | CategoricalFeature | SequenceFeature;

/** Free text. Each fit finds its own terms in it, so it is not among the features. */
export interface TextColumn {
  name: string;
  missing: number;
  /** Characters to a row, to size work by. */
  meanLength: number;
  /** Set when runs of symbols are terms. Models of format 2 have only words. */
  hasSymbols?: true;
}

interface GeneratedFeatures {
  polynomial?: 1 | 2;
  weightedDegree?: { column: string; degree: number; bits: number };
}

/** The values of a job's `task`. */
export const TARGET_KINDS = ["classification", "regression"] as const;
export type TargetKind = (typeof TARGET_KINDS)[number];

/** Of all the input's rows, so it is for evaluation and plots, and never for fitting. */
export interface TargetSummary {
  mean: number;
  min: number;
  max: number;
}

/** The job's keys that each name a column which says how rows count, or how they are split. */
export const ROW_ROLES = ["weight", "group", "time"] as const;
export type RowRole = (typeof ROW_ROLES)[number];
export type RoleNames = Partial<Record<RowRole, string>>;

export interface TimeColumn {
  column: string;
  /** Set when it has dates such as 01/02/2024. */
  order?: DateOrder;
}

export interface Schema {
  target: string;
  /** Sorted. A label's code is its position. A numeric target has none. */
  classes: string[];
  /** Set when the target is a number. */
  numericTarget?: TargetSummary;
  features: Feature[];
  /** Absent when there are none. */
  texts?: TextColumn[];
  /** Set when rows also have sparse features, numbered from 0 up to `width`. A file calls the first `base`. */
  sparse?: { width: number; base?: number };
  /** The job's `features`. */
  generated?: GeneratedFeatures;
  /** The column of row weights. As with the next two, prediction does not need it. */
  weight?: string;
  /** The group column: rows with the same value stay on one side of every split. */
  group?: string;
  /** The column by which every split tests on later rows than it trains on. */
  time?: TimeColumn;
}

/** The features and then the text columns. */
export function columnNames({ features, texts = [] }: Schema): string[] {
  return [...features, ...texts].map(({ name }) => name);
}

/** Takes a schema, or anything else that knows its task. */
export function isRegression(of: Pick<Schema, "numericTarget"> | { task: TargetKind }): boolean {
  return "task" in of ? of.task === "regression" : of.numericTarget !== undefined;
}

export function taskOf(schema: Pick<Schema, "numericTarget">): TargetKind {
  return isRegression(schema) ? "regression" : "classification";
}

/** How many numbers a model gives for a row: a probability for each class, or the one that it predicts. */
export function outputsOf(schema: Schema): number {
  return isRegression(schema) ? 1 : schema.classes.length;
}
