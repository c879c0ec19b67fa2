// The figures that have no peer: throughput, scaling, and what a workload would move on AWS.
import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { compress } from "snappyjs";
import { range } from "../../shared/base/arrays.ts";
import { settingsSchema } from "../../shared/cloud/settings.ts";
import { offlineEnv } from "../support/offline.ts";
import { secondsOf, shoalTrain, trainOnCores } from "./contenders.ts";
import { FOLDER, inputs } from "./data.ts";
import { measure, median, printTable } from "./measure.ts";

const megabytesOf = (path: string) => statSync(path).size / 1e6;
const typical = (run: () => number, turns = 3) => median(range(turns).map(run));

/** The time of the round that turns the input into shards. */
const readSeconds = (input: string, workers: number) =>
  secondsOf(
    shoalTrain(input, "--algorithm", "multinomial-nb", "--no-eval", "--workers", String(workers)),
    /^read$/,
  );

export function reading(): void {
  const rows = [inputs.kdd(), inputs.sparse()].map((path) => {
    const plain = typical(() => {
      const start = performance.now();
      readFileSync(path);
      return (performance.now() - start) / 1000;
    });
    const speeds = [plain, ...[1, 2].map((workers) => readSeconds(path, workers))];
    return [
      path.split("/").at(-1) as string,
      ...speeds.map((seconds) => Math.round(megabytesOf(path) / seconds)),
    ];
  });
  printTable(["MB/s", "Plain read", "Into shards, one worker", "Two workers"], rows);
}

/** Hadoop's layout: each block's plain size, its compressed size, and the block. */
function hadoopSnappy(bytes: Buffer): Buffer {
  const blocks = range(Math.ceil(bytes.length / 2 ** 18)).flatMap((block) => {
    const plain = bytes.subarray(block * 2 ** 18, (block + 1) * 2 ** 18);
    const packed = compress(plain);
    const sizes = Buffer.alloc(8);
    sizes.writeUInt32BE(plain.length);
    sizes.writeUInt32BE(packed.length, 4);
    return [sizes, packed];
  });
  return Buffer.concat(blocks);
}

export function compression(): void {
  const path = inputs.kdd();
  const packers: [string, string, () => void][] = [
    ["raw", "", () => {}],
    ["gzip", ".gz", () => execFileSync("gzip", ["-k", path])],
    ["bzip2", ".bz2", () => execFileSync("bzip2", ["-k", path])],
    ["Snappy", ".snappy", () => writeFileSync(`${path}.snappy`, hadoopSnappy(readFileSync(path)))],
    ["zstd", ".zst", () => execFileSync("zstd", ["-q", path])],
  ];
  const rows = packers.map(([name, extension, pack]) => {
    if (!existsSync(path + extension)) pack();
    return [name, megabytesOf(path + extension).toFixed(1), readSeconds(path + extension, 2).toFixed(1)];
  });
  printTable(["KDD as", "MB", "Seconds to load"], rows);
}

export function weightedDegree(): void {
  const [rows, letters, degree, iterations] = [50_000, 141, 20, 5];
  const job = `${FOLDER}/dna.job.json`;
  const params = { optimizer: "sgd", iterations, miniBatchFraction: 1 };
  writeFileSync(
    job,
    JSON.stringify({
      algorithm: "svm",
      params,
      features: { weightedDegree: { column: "sequence", degree } },
    }),
  );
  const { timeline } = JSON.parse(
    shoalTrain(inputs.dna(), "--job", job, "--no-eval", "--workers", "1").stdout,
  );
  const seconds = median(
    timeline.filter(({ label }) => /gradient/.test(label)).map((round) => round.seconds),
  );
  const nonZeros = rows * range(degree).reduce((total, k) => total + letters - k, 0);
  printTable(
    ["`sgd`, weighted degree 20", "Million non-zeros a second, one core"],
    [["DNA", Math.round(nonZeros / seconds / 1e6)]],
  );
}

/** The KDD file's rows so many times over. */
function repeated(times: number): string {
  const path = `${FOLDER}/kdd-${times}m.csv`;
  if (existsSync(path)) return path;
  const text = readFileSync(inputs.kdd());
  writeFileSync(`${path}.draft`, text);
  for (let copy = 1; copy < times; copy++)
    appendFileSync(`${path}.draft`, text.subarray(text.indexOf("\n") + 1));
  renameSync(`${path}.draft`, path);
  return path;
}

export function efficiency(): void {
  const rows = ["waode", "tree", "logistic"].map((algorithm) => {
    const turns = range(3).map(() =>
      [
        trainOnCores(inputs.kdd(), algorithm, 1),
        trainOnCores(repeated(2), algorithm, 1),
        trainOnCores(repeated(2), algorithm, 2),
      ].map(({ seconds }) => seconds),
    );
    const shares = [
      median(turns.map(([, alone, shared]) => alone / 2 / shared)),
      median(turns.map(([half, , shared]) => half / shared)),
    ];
    return [`\`${algorithm}\``, ...shares.map((share) => share.toFixed(2))];
  });
  printTable(["KDD", "Speed-up efficiency", "Scale-up efficiency"], rows);
}

export function growth(): void {
  const rows = ["nb", "waode", "tree"].map((algorithm) => {
    const [small, large] = [inputs.kdd(), repeated(10)].map((input) => trainOnCores(input, algorithm, 2));
    return [
      `\`${algorithm}\``,
      ...[small, large].map(
        ({ seconds, megabytes }) => `${seconds.toFixed(1)} s, ${Math.round(megabytes)} MB`,
      ),
      ...[large.seconds / small.seconds, large.megabytes / small.megabytes].map((times) => times.toFixed(1)),
    ];
  });
  printTable(["KDD", "1M rows, 148 MB", "10M rows, 1.5 GB", "Time grows by", "Memory grows by"], rows);
}

export function coldStart(): void {
  const bundle = "dist/functions/mapper/index.mjs";
  const settings = {
    ...offlineEnv(),
    SHOAL_BUCKET: "none",
    SHOAL_SETTINGS: JSON.stringify(settingsSchema.parse({})),
  };
  const env = Object.entries(settings).map(([name, value]) => `${name}=${value}`);
  const seconds = typical(() => measure("env", ...env, "node", bundle).seconds, 9);
  printTable(
    ["Bundle", "MB", "Seconds to start Node and load it"],
    [["mapper", megabytesOf(bundle).toFixed(2), seconds.toFixed(2)]],
  );
}
