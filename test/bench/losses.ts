// Each loss on three arena tables: `boost` beside LightGBM, and `linear` beside scikit-learn.
//
//   npx tsx test/bench/losses.ts 'diamonds boost'   the runs whose table, algorithm and loss match
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { FOLDER, PEERS, python } from "./data.ts";
import { measure, printTable } from "./measure.ts";

const TARGETS = { auto_claims: "ClaimAmount", diamonds: "price", california_housing: "median_house_value" };
const LOG_LINK = ["poisson", "tweedie", "gamma"].map((loss) => ({ loss }));
const RUNS = [
  ...[{ loss: "absolute" }, { loss: "quantile", quantile: 0.9 }, ...LOG_LINK].map((params) => ({
    algorithm: "boost",
    params,
  })),
  ...LOG_LINK.map((params) => ({ algorithm: "linear", params: { ...params, lambda: 0.01 } })),
];

export function losses(wanted = /./): void {
  mkdirSync(FOLDER, { recursive: true });
  const lines = Object.entries(TARGETS).flatMap(([name, target]) => {
    const table = `../shared/data/arena/${name}`;
    const chosen = RUNS.filter(({ algorithm, params }) => wanted.test(`${name} ${algorithm} ${params.loss}`));
    if (chosen.length === 0) return [];
    const runs = chosen.map((run, index) => {
      const model = `${FOLDER}/loss-${index}`;
      const where = run.params.loss === "gamma" ? `${target} > 0` : undefined;
      writeFileSync(`${model}.json`, JSON.stringify({ ...run, target, where, task: "regression" }));
      const flags = ["--job", `${model}.json`, "--no-eval", "--workers", "1", "--out", model];
      measure("node", "dist/cli.js", "train", `${table}.train.csv.gz`, ...flags);
      measure("node", "dist/cli.js", "predict", model, `${table}.test.csv.gz`, "--out", `${model}.csv`);
      return { ...run, predictions: `${model}.csv` };
    });
    const printed = execFileSync(python(), [`${PEERS}/losses.py`, table, target, JSON.stringify(runs)]);
    return String(printed)
      .trim()
      .split("\n")
      .map((line, index) => {
        const [own, peer, gap] = JSON.parse(line);
        const { algorithm, params } = runs[index];
        const figures = [own.toPrecision(5), peer.toPrecision(5), (own / peer).toFixed(3)];
        return [name, algorithm, params.loss, ...figures, algorithm === "linear" ? gap.toExponential(0) : ""];
      });
  });
  printTable(["Table", "Algorithm", "Loss", "Shoal", "Peer", "Ratio", "Largest relative gap"], lines);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) losses(new RegExp(process.argv[2] ?? "."));
