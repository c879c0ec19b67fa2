// Which of 3 million flights are late: boosting in one task and in stages, and `auto` with no hints.

import { mkdirSync, writeFileSync } from "node:fs";
import { FOLDER } from "./data.ts";
import { measure, printTable } from "./measure.ts";

const late = {
  input: "node_modules/vega-datasets/data/flights-3m.parquet",
  derive: { late: "delay > 15" },
  target: "late",
};
/** With the date as three numbers. */
export const LATE_FLIGHTS = {
  ...late,
  derive: {
    ...late.derive,
    dayOfYear: "dayOfYear(date)",
    minuteOfDay: "60 * hour(date) + minute(date)",
    weekday: "weekday(date)",
  },
  ignore: ["date"],
};
const boosted = (more: object) => ({
  ...LATE_FLIGHTS,
  algorithm: "boost",
  params: { trees: 300, leaves: 63, learningRate: 0.1, ...more },
  evaluation: { holdout: 0.05 },
});
const JOBS = {
  "boost, all rows in a task": boosted({}),
  "boost, a tenth in a task": boosted({ taskRows: 285_000 }),
  auto: late,
};

export function flights(): void {
  mkdirSync(FOLDER, { recursive: true });
  const rows = Object.entries(JOBS).map(([name, job]) => {
    writeFileSync(`${FOLDER}/flights.job.json`, JSON.stringify(job));
    const run = measure(
      "node",
      "dist/cli.js",
      "train",
      "--job",
      `${FOLDER}/flights.job.json`,
      "--out",
      `${FOLDER}/flights`,
      "--json",
    );
    const { evaluation, training } = JSON.parse(run.stdout);
    console.error(name, evaluation.logLoss);
    return [
      name,
      evaluation.logLoss.toFixed(4),
      evaluation.auROC.toFixed(3),
      training.rounds,
      run.seconds.toFixed(0),
      run.megabytes.toFixed(0),
    ];
  });
  printTable(["Flights", "Log loss", "auROC", "Rounds", "Seconds", "MB"], rows);
}
