// Each arena table's loss on its test file, beside a peer's: log loss for classes, and RMSE for numbers.
//
//   npx tsx test/bench/arena.ts auto 'letter|ames'   one algorithm, on the tables that match
//   npx tsx test/bench/arena.ts auto . arena-check   on the tables that nothing was tuned on
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { sum } from "../../shared/base/arrays.ts";
import { FOLDER } from "./data.ts";
import { measure, median, printTable } from "./measure.ts";

const RIVALS = { boost: "lightgbm_stopped", auto: "autogluon" };

export function arena(algorithm: keyof typeof RIVALS, wanted = /./, collection = "arena"): void {
  const folder = `../shared/data/${collection}`;
  const json = (name: string) => JSON.parse(readFileSync(`${folder}/${name}.json`, "utf8"));
  const [peers, rival] = [json("peers"), RIVALS[algorithm]];
  const model = `${FOLDER}/arena-${process.pid}`;
  const results = json("index")
    .filter(({ name }) => wanted.test(name) && peers[name][rival])
    .map(({ name, task, target, text }) => {
      const flags = [
        "--target",
        target,
        "--task",
        task,
        "--algorithm",
        algorithm,
        "--no-eval",
        "--out",
        model,
        "--json",
      ];
      const trained = measure("node", "dist/cli.js", "train", `${folder}/${name}.train.csv.gz`, ...flags);
      const tested = measure(
        "node",
        "dist/cli.js",
        "evaluate",
        model,
        `${folder}/${name}.test.csv.gz`,
        "--json",
      );
      const { logLoss, rmse } = JSON.parse(tested.stdout).evaluation;
      const [loss, peer] = [logLoss ?? rmse, peers[name][rival]];
      const cpuSeconds = trained.cpuSeconds + tested.cpuSeconds;
      const { leaderboard = [] } = JSON.parse(trained.stdout);
      const parts = leaderboard.flatMap(({ algorithm, weight }) =>
        weight > 0 ? `${algorithm} ${weight.toFixed(2)}` : [],
      );
      console.error(name, (loss / peer.loss).toFixed(3), `${cpuSeconds.toFixed(1)} s`, parts.join(", "));
      return { name, kind: text.length > 0 ? "With text" : "With no text", loss, peer, cpuSeconds };
    });
  printTable(
    ["Table", algorithm, rival, "Ratio", "CPU s", `${rival} CPU s`],
    results.map(({ name, loss, peer, cpuSeconds }) => [
      name,
      Number(loss.toPrecision(5)),
      peer.loss,
      (loss / peer.loss).toFixed(3),
      cpuSeconds.toFixed(1),
      peer.cpuSeconds,
    ]),
  );
  printTable(
    ["Tables", "Geometric mean of the ratios", "Median", "Highest", "Share of CPU seconds"],
    [...new Set(results.map(({ kind }) => kind))].map((kind) => {
      const some = results.filter((result) => result.kind === kind);
      const ratios = some.map(({ loss, peer }) => loss / peer.loss);
      const share =
        sum(some.map(({ cpuSeconds }) => cpuSeconds)) / sum(some.map(({ peer }) => peer.cpuSeconds));
      return [
        kind,
        Math.exp(sum(ratios.map(Math.log)) / some.length).toFixed(3),
        median(ratios).toFixed(3),
        Math.max(...ratios).toFixed(3),
        share.toFixed(2),
      ];
    }),
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  arena(process.argv[2] as keyof typeof RIVALS, new RegExp(process.argv[3] ?? "."), process.argv[4]);
}
