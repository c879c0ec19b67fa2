// Detects data drift: columns of a file that are unlike the training rows' as a whole. A few unusual cells are
// expected.

import { quote } from "../../base/errors.ts";
import { count, counted, percent } from "../../base/format.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { ShardTable } from "../../data/shards/shard-table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { atMost } from "../ingestion/inferred-schema.ts";
import { type ColumnStatistics, expectedOf, type ModelColumn, modelColumnsOf } from "./column-statistics.ts";
import { type Anomaly, cellAt, visitUnusualCells } from "./unusual-cells.ts";

/** Of the rows that would be normal if they were like the training rows, this share must have the anomaly. */
const NOTABLE = { missing: 0.5, unseen: 0.25, outlying: 0.5 };
/** And the probability of so many by chance must be below this, so that a short file gets no false warning. */
const LEAST_CHANCE = 0.01;
/** The share that is assumed for a model with no statistics, where its schema shows that it was above 0. */
const UNKNOWN_SHARE = 0.5;

interface Found {
  rows: number;
  /** The first. */
  example: string;
}

type Findings = Partial<Record<Anomaly, Found>>;

export function* warnOfShiftedColumns(
  dataset: Dataset,
  statistics: ColumnStatistics[] | undefined,
  input: string[],
): Flow<string[]> {
  const columns = modelColumnsOf(dataset.schema, statistics);
  if (columns.length === 0 || dataset.rows === 0) return [];
  const [findings] = yield* run(findUnusualCells, dataset, columns);
  const warnings = columns.flatMap((column, i) =>
    faultsOf(column, findings[i], dataset.rows).map(
      (fault) => `Column ${quote(column.name)} of ${input.join(", ")} ${fault}`,
    ),
  );
  return atMost(warnings);
}

const findUnusualCells = defineTablePass<ModelColumn[], Findings[]>({
  name: "checking values",
  map(columns) {
    const findings = columns.map((): Findings => ({}));
    return {
      add(table) {
        for (const [i, column] of columns.entries()) addFindings(findings[i], table as ShardTable, column);
      },
      emit: () => [findings],
    };
  },
  merge: (earlier, later) => earlier.map((findings, i) => mergeFindings(findings, later[i])),
});

function addFindings(findings: Findings, table: ShardTable, column: ModelColumn): void {
  const add = (row: number, anomaly: Anomaly): void => {
    findings[anomaly] ??= {
      rows: 0,
      example: anomaly === "missing" ? "" : quote(cellAt(table, column, row)),
    };
    findings[anomaly].rows++;
    if (anomaly === "extreme") add(row, "outlying");
  };
  visitUnusualCells(table, column, add);
}

function mergeFindings(earlier: Findings, later: Findings): Findings {
  for (const [anomaly, { rows, example }] of Object.entries(later) as [Anomaly, Found][]) {
    earlier[anomaly] ??= { rows: 0, example };
    earlier[anomaly].rows += rows;
  }
  return earlier;
}

function faultsOf(
  column: ModelColumn,
  { missing, unseen, outlying, extreme }: Findings,
  rows: number,
): string[] {
  const { statistics, feature } = column;
  const hasOther = "other" in feature && feature.other !== undefined;
  const usual = {
    missing: statistics?.missing ?? (feature.missing > 0 ? UNKNOWN_SHARE : 0),
    unseen: statistics?.rare ?? (hasOther ? UNKNOWN_SHARE : 0),
  };
  const among = (found: Found): string => `in ${count(found.rows)} of ${counted(rows, "row")}`;
  const expected = `In training it held ${expectedOf(column)}`;
  const faults: string[] = [];
  if (missing && isExcessive(missing.rows, rows, usual.missing, NOTABLE.missing)) {
    const then = statistics?.missing ? `, and had none in ${percent(statistics.missing)} of rows` : "";
    faults.push(`has no value ${among(missing)}. ${expected}${then}.`);
  }
  if (unseen && isExcessive(unseen.rows, rows, usual.unseen, NOTABLE.unseen)) {
    faults.push(
      `has a category that the model does not know ${among(unseen)}, such as ${unseen.example}. ${expected}.`,
    );
  }
  const far = outlying && outlying.rows >= NOTABLE.outlying * rows ? outlying : extreme;
  if (far)
    faults.push(`is far outside its training range ${among(far)}, such as ${far.example}. ${expected}.`);
  return faults;
}

/** The chance is Chernoff's bound on the binomial's tail. */
function isExcessive(flawed: number, rows: number, usual: number, notable: number): boolean {
  const share = flawed / rows;
  if (share <= usual || share - usual < notable * (1 - usual)) return false;
  const term = (seen: number, expected: number): number => (seen > 0 ? seen * Math.log(seen / expected) : 0);
  return Math.exp(-rows * (term(share, usual) + term(1 - share, 1 - usual))) < LEAST_CHANCE;
}
