// Each side of the race, from a file on disk to a saved model. Scoring is never timed.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, renameSync } from "node:fs";
import { sum } from "../../shared/base/arrays.ts";
import { FOLDER, PEERS, python } from "./data.ts";
import { type Measured, measure } from "./measure.ts";

export interface Work {
  algorithm: "waode" | "tree" | "forest" | "logistic" | "svm" | "boost";
  train: string;
  test: string;
  /** For a peer whose penalty goes by them. */
  rows?: number;
  lambda?: number;
  /** For `boost`, in Shoal's terms. The peers take the same, or else `peerParams`. */
  params?: Record<string, number>;
  peerParams?: Record<string, number>;
}

export interface Quality {
  accuracy?: number;
  logLoss?: number;
  objective?: number;
}

/** In seconds: what the side spent starting, or on training alone, where it can tell. */
export type Trained = Measured & { startUp?: number; trainingSeconds?: number };

export interface Contender {
  name: string;
  train(work: Work): Trained;
  /** Of the model that `train` has just saved. */
  score(work: Work, trained: Measured): Quality;
}

const WEKA = "/usr/share/java/weka.jar";
export const modelOf = (name: string) => `${FOLDER}/model-${name}`;
export const lastJson = ({ stdout }: Measured) => JSON.parse(stdout.trim().split("\n").at(-1) as string);

export function installPeers(): void {
  const tools = ["/usr/bin/time", "liblinear-train", "javac", "zstd", "bzip2"];
  if (!existsSync(WEKA) || tools.some((tool) => spawnSync("which", [tool]).status !== 0)) {
    const asRoot = process.getuid?.() === 0 ? "" : "sudo ";
    const packages = "time weka liblinear-tools default-jdk-headless zstd bzip2";
    execFileSync("sh", ["-c", `${asRoot}apt-get update && ${asRoot}apt-get install -y ${packages}`], {
      stdio: "inherit",
    });
  }
  python();
  execFileSync("javac", ["-cp", WEKA, "-d", FOLDER, `${PEERS}/Waode.java`]);
}

function trainCommand(input: string, ...flags: string[]): string[] {
  return ["node", "dist/cli.js", "train", input, "--out", modelOf("shoal"), "--json", ...flags];
}

export function shoalTrain(input: string, ...flags: string[]): Measured {
  return measure(...trainCommand(input, ...flags));
}

/** On as many cores as workers, or one worker's compiler and collector would have the other core too. */
export function trainOnCores(input: string, algorithm: string, workers: number): Measured {
  const flags = ["--algorithm", algorithm, "--no-eval", "--workers", String(workers)];
  return measure("taskset", "-c", `0-${workers - 1}`, ...trainCommand(input, ...flags));
}

export function paramsOf({ lambda, params }: Partial<Work>) {
  return { ...params, ...(lambda && { lambda }) };
}

export function flagsFor(work: Pick<Work, "algorithm">): string[] {
  const params = Object.entries(paramsOf(work)).flatMap(([key, value]) => ["--param", `${key}=${value}`]);
  return ["--algorithm", work.algorithm, "--no-eval", ...params];
}

/** The time of a run's rounds whose labels match. */
export function secondsOf({ stdout }: Measured, label: RegExp): number {
  return sum(JSON.parse(stdout).timeline.flatMap((round) => (label.test(round.label) ? round.seconds : [])));
}

function evaluationOf(model: string, test: string): Quality {
  return JSON.parse(measure("node", "dist/cli.js", "evaluate", model, test, "--json").stdout).evaluation;
}

export const shoal: Contender = {
  name: "Shoal",
  train(work) {
    const run = shoalTrain(work.train, ...flagsFor(work));
    return { ...run, trainingSeconds: secondsOf(run, /^boost$/) };
  },
  score({ test, algorithm }, trained) {
    const evaluation = evaluationOf(modelOf("shoal"), test);
    return {
      accuracy: evaluation.accuracy,
      logLoss: evaluation.logLoss,
      objective: algorithm === "logistic" ? JSON.parse(trained.stdout).training.objective : undefined,
    };
  },
};

/** Shoal on the same rows in another file. */
export function shoalOn(name: string, input: () => string): Contender {
  const model = modelOf("shoal-other");
  return {
    name,
    train: (work) => shoalTrain(input(), ...flagsFor(work), "--out", model),
    score: ({ test }) => ({ accuracy: evaluationOf(model, test).accuracy }),
  };
}

function native(name: string, peer: string): Contender {
  const run = (step: string, input: string, { algorithm, lambda }: Work) =>
    measure(python(), `${PEERS}/native.py`, step, peer, algorithm, input, modelOf(peer), String(lambda));
  return {
    name,
    train: (work) => run("train", work.train, work),
    score: (work) => ({
      accuracy: lastJson(run("score", work.test, work)).accuracy,
      objective: work.lambda && lastJson(run("score", work.train, work)).objective,
    }),
  };
}

export const scikitLearn = native("scikit-learn", "lbfgs");
export const scikitLearnNewton = native("scikit-learn, Newton", "newton-cholesky");
export const lightGbm = native("LightGBM", "lightgbm");

export function runBooster(step: string, peer: string, input: string, params = {}): Measured {
  return measure(python(), `${PEERS}/boosters.py`, step, peer, input, modelOf(peer), JSON.stringify(params));
}

function booster(name: string, peer: string): Contender {
  return {
    name,
    train({ train, params, peerParams }) {
      const run = runBooster("train", peer, train, peerParams ?? params);
      return { ...run, ...lastJson(run) };
    },
    score: ({ test }) => lastJson(runBooster("score", peer, test)),
  };
}

export const lightGbmBoosting = booster("LightGBM", "lightgbm");
export const xgboost = booster("XGBoost", "xgboost");

const runTfIdf = (step: string, input: string, lambda?: number) =>
  measure(python(), `${PEERS}/tfidf.py`, step, input, modelOf("tfidf"), String(lambda));

export const tfIdf: Contender = {
  name: "scikit-learn",
  train: ({ train, lambda }) => runTfIdf("train", train, lambda),
  score: ({ test }) => lastJson(runTfIdf("score", test)),
};

export const spark: Contender = {
  name: "Spark",
  train({ algorithm, train, test, lambda }) {
    const measured = measure(
      python(),
      `${PEERS}/spark.py`,
      algorithm,
      train,
      test,
      modelOf("spark"),
      String(lambda),
    );
    return measured.wasStopped ? measured : { ...measured, ...lastJson(measured) };
  },
  score: (_, trained) => lastJson(trained),
};

/** A copy in a peer's own format, made once and not timed. `script` gets the source as $1. */
function converted(path: string, extension: string, script: string): string {
  const copy = `${path}.${extension}`;
  if (!existsSync(copy)) {
    execFileSync("sh", ["-c", `{ ${script}; } > "$2"`, "sh", path, `${copy}.draft`]);
    renameSync(`${copy}.draft`, copy);
  }
  return copy;
}

function kddAsArff(path: string): string {
  const rows = readFileSync("../shared/data/large/nsl-kdd-train.csv", "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  const attributes = rows[0].slice(0, 41).map((cell, column) => {
    const type = Number.isNaN(Number(cell))
      ? `{${[...new Set(rows.map((cells) => cells[column]))]}}`
      : "numeric";
    return `@attribute c${column + 1} ${type}`;
  });
  const header = ["@relation kdd", ...attributes, "@attribute label {attack,normal}", "@data"].join("\n");
  return converted(path, "arff", `echo '${header}'; tail -n +2 "$1"`);
}

const runWeka = (step: string, path: string) =>
  measure(
    "java",
    "-Xmx12g",
    "-XX:+UseParallelGC",
    "-cp",
    `${WEKA}:${FOLDER}`,
    "Waode",
    step,
    kddAsArff(path),
    modelOf("weka"),
  );

export const weka: Contender = {
  name: "Weka",
  train: ({ train }) => runWeka("train", train),
  score: ({ test }) => lastJson(runWeka("score", test)),
};

export const liblinear: Contender = {
  name: "LIBLINEAR",
  train: ({ train, lambda = 1, rows = 1 }) =>
    measure(
      "liblinear-train",
      "-q",
      "-s",
      "3",
      "-B",
      "1",
      "-c",
      String(1 / (lambda * rows)),
      train,
      modelOf("liblinear"),
    ),
  score({ test }) {
    const { stdout } = measure("liblinear-predict", test, modelOf("liblinear"), `${FOLDER}/predictions`);
    return { accuracy: Number(/= ([\d.]+)%/.exec(stdout)?.[1]) / 100 };
  },
};

const runVowpal = (path: string, ...flags: string[]) =>
  measure(
    python(),
    "-m",
    "vowpalwabbit",
    "--quiet",
    "--binary",
    "-d",
    converted(path, "vw", `sed 's/ / | /' "$1"`),
    ...flags,
  );

export const vowpalWabbit: Contender = {
  name: "Vowpal Wabbit, one pass",
  train: ({ train }) => runVowpal(train, "--loss_function", "hinge", "-b", "21", "-f", modelOf("vw")),
  score({ test }) {
    runVowpal(test, "-t", "-i", modelOf("vw"), "-p", `${FOLDER}/predictions`);
    const [predicted, actual] = [`${FOLDER}/predictions`, test].map((path) =>
      readFileSync(path, "latin1")
        .trim()
        .split("\n")
        .map((line) => Number.parseFloat(line)),
    );
    return { accuracy: predicted.filter((label, row) => label === actual[row]).length / actual.length };
  },
};
