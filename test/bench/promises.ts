// Whether prediction intervals and threshold goals hold on the arena's test files.
//
//   npx tsx test/bench/promises.ts 'diamonds|telco' boost   those tables, by that algorithm in place of auto
import { mkdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { FOLDER } from "./data.ts";
import { measure, printTable } from "./measure.ts";

const ARENA = "../shared/data/arena";
const LEVEL = 0.9;
const GOALS = {
  telco_churn: ["precision>=0.7", "recall>=0.8"],
  phoneme: ["precision>=0.9", "recall>=0.9"],
  spambase: ["precision>=0.98", "recall>=0.95"],
  bank_marketing: ["precision>=0.6", "recall>=0.8"],
};

interface Table {
  name: string;
  task: string;
  target: string;
  time?: string;
}

const tables = (wanted: RegExp): Table[] =>
  JSON.parse(readFileSync(`${ARENA}/index.json`, "utf8")).filter(({ name }: Table) => wanted.test(name));
const mean = (values: number[]) => values.reduce((total, value) => total + value, 0) / values.length;
const percent = (share: number) => (100 * share).toFixed(1);
const standardErrors = (found: number, promised: number, rows: number) =>
  ((found - promised) / Math.sqrt((promised * (1 - promised)) / rows)).toFixed(1);

/** Each test row's cells, with its predictions. */
function scored({ name, task, target }: Table, ...flags: string[]) {
  mkdirSync(FOLDER, { recursive: true });
  const [model, test] = [`${FOLDER}/promise-${name}`, `${ARENA}/${name}.test.csv.gz`];
  const job = ["--target", target, "--task", task, "--no-eval", "--workers", "1", "--out", model, ...flags];
  const { cpuSeconds } = measure("node", "dist/cli.js", "train", `${ARENA}/${name}.train.csv.gz`, ...job);
  measure("node", "dist/cli.js", "predict", model, test, "--out", `${model}.csv`);
  const [given, predicted] = [gunzipSync(readFileSync(test)), readFileSync(`${model}.csv`)].map((bytes) =>
    parse<Record<string, string>>(bytes, { columns: true }),
  );
  return { rows: predicted.map((row, i) => ({ ...row, actual: given[i][target] })), model, cpuSeconds };
}

export function intervals(wanted = /./, algorithm = "auto"): void {
  const lines = tables(wanted)
    .filter(({ task, time }) => task === "regression" && !time)
    .map((table) => {
      const { rows: texts, cpuSeconds } = scored(table, "--algorithm", algorithm, "--interval", `${LEVEL}`);
      const rows = texts
        .map((row) => Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, Number(cell)])))
        .sort((a, b) => a.prediction - b.prediction);
      const covered = rows.map(({ lower, actual, upper }) => Number(lower <= actual && actual <= upper));
      const quarter = (k: number) => mean(covered.slice((k * rows.length) / 4, ((k + 1) * rows.length) / 4));
      const errors = rows
        .map(({ actual, prediction }) => Math.abs(actual - prediction))
        .sort((a, b) => a - b);
      const constantWidth = 2 * errors[Math.ceil(LEVEL * rows.length) - 1];
      return [
        table.name,
        percent(mean(covered)),
        standardErrors(mean(covered), LEVEL, rows.length),
        [0, 1, 2, 3].map((k) => percent(quarter(k))).join(", "),
        (mean(rows.map(({ lower, upper }) => upper - lower)) / constantWidth).toFixed(2),
        cpuSeconds.toFixed(0),
      ];
    });
  printTable(
    ["Table", "Coverage, %", "Standard errors", "By quarter", "Width over constant", "CPU s"],
    lines,
  );
}

export function thresholds(wanted = /./, algorithm = "auto"): void {
  const lines = tables(wanted).flatMap((table) =>
    (GOALS[table.name as keyof typeof GOALS] ?? []).map((goal) => {
      const { model } = scored(table, "--algorithm", algorithm, "--threshold", goal);
      const test = `${ARENA}/${table.name}.test.csv.gz`;
      const { evaluation } = JSON.parse(
        measure("node", "dist/cli.js", "evaluate", model, test, "--json").stdout,
      );
      const { flagged, precision, recall } = evaluation.threshold;
      const [rate, floor] = goal.split(">=");
      const rows = rate === "precision" ? flagged : (flagged * precision) / recall;
      const errors = standardErrors(evaluation.threshold[rate], Number(floor), rows);
      return [table.name, `\`${goal}\``, percent(precision), percent(recall), errors];
    }),
  );
  printTable(["Table", "Goal", "Precision, %", "Recall, %", "Standard errors"], lines);
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const part of [intervals, thresholds]) part(new RegExp(process.argv[2] ?? "."), process.argv[3]);
