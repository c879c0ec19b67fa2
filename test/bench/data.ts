// The benchmark's inputs. They are seeded, and made once into .cache/bench.
import { execFileSync } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, writeSync } from "node:fs";
import { resolve } from "node:path";
import { range } from "../../shared/base/arrays.ts";
import { uniform } from "../../shared/base/random.ts";
import { pythonWith } from "../support/python.ts";

export const FOLDER = resolve(".cache/bench");
export const PEERS = "test/bench/peers";
export const python = () => pythonWith(`${PEERS}/requirements.txt`);

/** The training and test files of a real table. */
export function realTable(name: "flights" | "letter" | "bank_marketing" | "reviews") {
  mkdirSync(FOLDER, { recursive: true });
  const [train, test] = ["train", "test"].map((part) => {
    const path = `${FOLDER}/${name}-${part}.csv`;
    if (existsSync(path)) return path;
    execFileSync(python(), [`${PEERS}/prepare.py`, name, part, `${path}.draft`]);
    renameSync(`${path}.draft`, path);
    return path;
  });
  return { train, test };
}

export interface Kind {
  header?: string;
  /** Returns a maker of lines that draws on `random`. */
  lines(random: () => number): () => string;
}

/** The path of a file of `rows` lines, made if need be. Different seeds give rows of the same distribution. */
export function generated(name: string, kind: Kind, rows: number, seed = 1): string {
  const path = `${FOLDER}/${name}`;
  if (existsSync(path)) return path;
  mkdirSync(FOLDER, { recursive: true });
  let draws = 0;
  const next = kind.lines(() => uniform(seed, draws++));
  const file = openSync(`${path}.draft`, "w");
  if (kind.header) writeSync(file, `${kind.header}\n`);
  for (let done = 0; done < rows; done += 1000) {
    writeSync(
      file,
      `${range(Math.min(1000, rows - done))
        .map(next)
        .join("\n")}\n`,
    );
  }
  closeSync(file);
  renameSync(`${path}.draft`, path);
  return path;
}

/** The path of a CSV's rows as Parquet, made if need be. */
function asParquet(name: string, csv: string, copies = 1): string {
  const path = `${FOLDER}/${name}`;
  if (existsSync(path)) return path;
  execFileSync(python(), [`${PEERS}/to-parquet.py`, csv, `${path}.draft`, String(copies)]);
  renameSync(`${path}.draft`, path);
  return path;
}

const headerOf = (columns: number) => [...range(columns).map((i) => `c${i + 1}`), "label"].join(",");
const normal = (random: () => number) =>
  Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

/**
 * NSL-KDD, normal against attack, resampled with up to 10% jitter on every number but flags and zeros.
 * Training and held-out rows come from different rows of the original.
 */
export function kdd(part: "train" | "test"): Kind {
  return {
    header: headerOf(41),
    lines(random) {
      const all = readFileSync("../shared/data/large/nsl-kdd-train.csv", "utf8")
        .trim()
        .split("\n")
        .map((line) => line.split(","));
      const isMeasure = range(41).map(
        (column) =>
          Number.isFinite(Number(all[0][column])) && new Set(all.map((cells) => cells[column])).size > 3,
      );
      const rows = all.filter((_, row) => (row % 5 === 0) === (part === "test"));
      const jitter = (cell: string) =>
        (Number(cell) * (0.9 + 0.2 * random())).toFixed(cell.includes(".") ? 2 : 0);
      return () => {
        const cells = rows[Math.floor(random() * rows.length)];
        const features = isMeasure.map((measure, column) =>
          measure && Number(cells[column]) !== 0 ? jitter(cells[column]) : cells[column],
        );
        return `${features.join(",")},${cells[41] === "normal" ? "normal" : "attack"}`;
      };
    },
  };
}

/** 30 normal columns with six decimals; the label is a noisy, non-linear function of twelve. */
export const continuous: Kind = {
  header: headerOf(30),
  lines: (random) => () => {
    const x = range(30).map(() => normal(random));
    const curved = x[0] * x[1] + Math.sin(2 * x[2]) + Math.abs(x[3]) - 0.8;
    const score = x.slice(4, 12).reduce((total, value, i) => total + value / (1 + i), curved);
    return `${x.map((value) => value.toFixed(6)).join(",")},${score + 0.5 * normal(random) > 0 ? "yes" : "no"}`;
  },
};

const SPARSE_WIDTH = 1_200_000;

/** LIBSVM rows like documents: 100 of 1.2 million words, with a long tail, scaled to about unit length. */
export const sparse: Kind = {
  lines: (random) => () => {
    const words = new Set<number>();
    while (words.size < 100) words.add(Math.ceil(SPARSE_WIDTH ** Math.sqrt(random())));
    let score = 0;
    const entries = Array.from(Uint32Array.from(words).sort(), (word) => {
      const value = (0.02 + 0.15 * random()).toFixed(4);
      score += (Number(value) * (uniform(7, word) - 0.5)) / (1 + word / 5000);
      return `${word}:${value}`;
    });
    return `${score + 0.03 * normal(random) > 0 ? "+1" : "-1"} ${entries.join(" ")}`;
  },
};

/** Sequences of 141 letters, as around splice sites. One in ten has a blurred motif. */
export const dna: Kind = {
  header: "sequence,label",
  lines: (random) => () => {
    const isSite = random() < 0.1;
    const letters = range(141).map((at) =>
      isSite && at >= 60 && at < 70 && random() < 0.7
        ? "TTTTCCAGGT"[at - 60]
        : "ACGT"[Math.floor(4 * random())],
    );
    return `${letters.join("")},${isSite ? "site" : "other"}`;
  },
};

export const inputs = {
  kdd: () => generated("kdd-1m.csv", kdd("train"), 1e6),
  kddParquet: (): string => asParquet("kdd-1m.parquet", inputs.kdd()),
  kddLargeGroup: (): string => asParquet("kdd-4m.parquet", inputs.kdd(), 4),
  kddFifth: () => generated("kdd-200k.csv", kdd("train"), 2e5),
  kddTiny: () => generated("kdd-1k.csv", kdd("train"), 1000),
  kddTest: () => generated("kdd-test.csv", kdd("test"), 50_000, 2),
  continuous: () => generated("continuous-1m.csv", continuous, 1e6),
  continuousFifth: () => generated("continuous-200k.csv", continuous, 2e5),
  continuousTest: () => generated("continuous-test.csv", continuous, 50_000, 2),
  sparse: () => generated("sparse.svm", sparse, 500_000),
  sparseTest: () => generated("sparse-small.svm", sparse, 50_000, 2),
  dna: () => generated("dna.csv", dna, 50_000),
};
