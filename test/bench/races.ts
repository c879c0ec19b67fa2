// Shoal against its peers, in turn, on the same two cores.
import { range } from "../../shared/base/arrays.ts";
import * as sides from "./contenders.ts";
import { inputs, realTable } from "./data.ts";
import { type Measured, measure, median, printTable } from "./measure.ts";

interface Race {
  name: string;
  work(): sides.Work;
  peers: sides.Contender[];
}

const kdd = (algorithm: sides.Work["algorithm"], lambda?: number) => () => ({
  algorithm,
  train: inputs.kdd(),
  test: inputs.kddTest(),
  lambda,
});
const treePeers = [sides.spark, sides.scikitLearn, sides.lightGbm];
const forestPeers = [sides.spark, sides.scikitLearn];

export const BOOSTING = { trees: 200, leaves: 63, learningRate: 0.1, maxBins: 255, minLeaf: 20 };
const boosting = (name: string, files: () => { train: string; test: string }): Race => ({
  name: `boost, ${name}`,
  work: () => ({ algorithm: "boost", params: BOOSTING, ...files() }),
  peers: [sides.lightGbmBoosting, sides.xgboost],
});

export const races: Race[] = [
  boosting("flights", () => realTable("flights")),
  boosting("KDD", () => ({ train: inputs.kdd(), test: inputs.kddTest() })),
  boosting("continuous", () => ({ train: inputs.continuous(), test: inputs.continuousTest() })),
  {
    name: "boost, letter",
    // LightGBM has its defaults, and Shoal as many trees as reach their loss.
    work: () => ({
      algorithm: "boost",
      params: { trees: 120, leaves: 63, learningRate: 0.2, minLeaf: 10 },
      peerParams: { trees: 100, leaves: 31, learningRate: 0.1 },
      ...realTable("letter"),
    }),
    peers: [sides.lightGbmBoosting],
  },
  {
    name: "logistic, reviews",
    // Terms bear the whole penalty, as they do in scikit-learn.
    work: () => ({
      algorithm: "logistic",
      lambda: 1e-5,
      params: { textPenalty: 1 },
      ...realTable("reviews"),
    }),
    peers: [sides.tfIdf],
  },
  { name: "waode, KDD", work: kdd("waode"), peers: [sides.weka] },
  { name: "tree, KDD", work: kdd("tree"), peers: treePeers },
  {
    name: "tree, KDD Parquet",
    work: () => ({ algorithm: "tree", train: inputs.kddParquet(), test: inputs.kddTest() }),
    peers: [sides.shoalOn("Shoal, from CSV", inputs.kdd), sides.lightGbm],
  },
  {
    name: "tree, continuous",
    work: () => ({ algorithm: "tree", train: inputs.continuous(), test: inputs.continuousTest() }),
    peers: treePeers,
  },
  {
    name: "forest, KDD",
    work: () => ({ algorithm: "forest", train: inputs.kddFifth(), test: inputs.kddTest() }),
    peers: forestPeers,
  },
  {
    name: "forest, continuous",
    work: () => ({
      algorithm: "forest",
      train: inputs.continuousFifth(),
      test: inputs.continuousTest(),
    }),
    peers: forestPeers,
  },
  {
    name: "logistic, KDD",
    work: kdd("logistic", 1e-4),
    peers: [sides.spark, sides.scikitLearn, sides.scikitLearnNewton],
  },
  {
    name: "svm, sparse",
    work: () => ({
      algorithm: "svm",
      train: inputs.sparse(),
      test: inputs.sparseTest(),
      rows: 5e5,
      lambda: 1e-5,
    }),
    peers: [sides.spark, sides.liblinear, sides.vowpalWabbit],
  },
];

const TURNS = 3;
/** A peer that takes longer than this is run once. */
const SLOW_SECONDS = 10;

export function runRace({ name, work: prepare, peers }: Race, isWanted: (peer: string) => boolean): void {
  const work = prepare();
  const field = [sides.shoal, ...peers.filter((peer) => isWanted(peer.name))];
  const runs = field.map((): sides.Trained[] => []);
  for (const turn of range(TURNS)) {
    field.forEach((side, i) => {
      if (turn === 0 || i === 0 || runs[i][0].seconds < SLOW_SECONDS) runs[i].push(side.train(work));
    });
  }

  const typical = (i: number, key: "seconds" | "trainingSeconds") =>
    median(runs[i].map((run) => run[key] ?? 0));
  const rows = field.map((side, i) => {
    const last = runs[i][runs[i].length - 1];
    const { accuracy, logLoss, objective } = last.wasStopped ? {} : side.score(work, last);
    const seconds = typical(i, "seconds");
    const [part, ourPart] = last.startUp
      ? [seconds - last.startUp, typical(0, "seconds")]
      : [typical(i, "trainingSeconds"), typical(0, "trainingSeconds")];
    const shown = (whole: number, bracketed: number) =>
      `${last.wasStopped ? "over " : ""}${whole.toFixed(1)}${part ? ` (${bracketed.toFixed(1)})` : ""}`;
    const goesByLoss = peers.some((peer) => [sides.lightGbmBoosting, sides.tfIdf].includes(peer));
    return [
      i === 0 ? name : "",
      side.name,
      shown(seconds, part),
      i === 0 ? "" : shown(seconds / typical(0, "seconds"), part / ourPart),
      last.wasStopped ? "" : Math.round(last.megabytes),
      goesByLoss
        ? `log loss ${logLoss?.toFixed(4)}`
        : [accuracy?.toFixed(4), objective?.toFixed(6)].filter(Boolean).join(", "),
    ];
  });
  printTable(["Work", "Side", "Seconds", "Shoal is faster by", "Peak MB", "Accuracy, objective"], rows);
}

/** Shoal against itself, and against Node. */
export function runOverheads(): void {
  const compare = (name: string, turns: number, run: () => Measured, baseline: () => Measured) => {
    const pairs = range(turns).map(() => [run().seconds, baseline().seconds]);
    const ratio = median(pairs.map(([a, b]) => a / b));
    const seconds = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(3));
    return [name, seconds.join(" against "), ratio.toFixed(1)];
  };
  const folded = (input: string) => () => sides.shoalTrain(input, "--algorithm", "waode", "--folds", "10");
  const once = () => sides.shoalTrain(inputs.kdd(), ...sides.flagsFor({ algorithm: "waode" }));
  printTable(
    ["Work", "Seconds", "Ratio"],
    [
      compare("10-fold `waode` against one fit, KDD", TURNS, folded(inputs.kdd()), once),
      compare("10-fold `waode` on 1,000 rows of KDD against `node -e 0`", 21, folded(inputs.kddTiny()), () =>
        measure("node", "-e", "0"),
      ),
    ],
  );
}
