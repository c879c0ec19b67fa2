// The peak resident memory of each function while it trains on a million rows. Each is its own bundle in a process
// of its own, and reaches a folder through the AWS SDK. It reads /proc, and so needs Linux.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { extname, resolve } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { FUNCTION_SECONDS } from "../../shared/cloud/budget/task-clock.ts";
import type { Settings } from "../../shared/cloud/settings.ts";
import { learners } from "../../shared/learners/registry.ts";
import { offlineEnv } from "../support/offline.ts";
import { namedError, Rig, type Role } from "../unit/cloud/rig.ts";
import { FOLDER, inputs } from "./data.ts";
import { printTable } from "./measure.ts";
import { serveFolder } from "./s3-server.ts";

const ROLES: Role[] = ["coordinator", "mapper", "reducer", "predictor"];
/** A path to Node 24 measures the release that Lambda runs. */
const NODE = process.env.SHOAL_BENCH_NODE ?? process.execPath;
/** The column that learners of numbers alone predict: a rate from 0 to 1. */
const NUMERIC_TARGET = "c34";

/** With all its cuts, this table has too many triples for any function. */
const MOST_CUTS_FOR_TRIPLES = { 512: 6, 1769: 19 };

/** With 512 MB, the holdout's fit nearly fills a task and the last goes in rounds. Two epochs take as much memory as many. */
const FULL_TASKS = { params: { maxEpochs: 2, networks: 1 }, evaluation: { holdout: 0.55 } };

/** One instance of a function. It stays warm for a whole run and takes every task, so that its cache fills. */
class Instance {
  readonly #process: ChildProcess;
  readonly #replies: AsyncIterator<string>;

  constructor(role: Role, settings: Settings, endpoint: string) {
    const { memoryMb } = settings;
    // As /var/runtime/bootstrap sets them in Lambda's image of Node 18.
    const young = Math.floor(memoryMb / 10);
    const flags = [
      "--expose-gc",
      `--max-semi-space-size=${young >> 1}`,
      `--max-old-space-size=${memoryMb - young}`,
    ];
    this.#process = spawn(NODE, [...flags, "test/cloud/localstack/executor/runtime.mjs", "3"], {
      stdio: ["pipe", "ignore", "inherit", "pipe"],
      env: {
        ...offlineEnv(endpoint),
        _HANDLER: "index.handler",
        LAMBDA_TASK_ROOT: resolve(`dist/functions/${role}`),
        AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(memoryMb),
        AWS_LAMBDA_FUNCTION_TIMEOUT: String(FUNCTION_SECONDS),
        SHOAL_BUCKET: "bucket",
        SHOAL_SETTINGS: JSON.stringify(settings),
      },
    });
    this.#replies = createInterface({ input: this.#process.stdio[3] as Readable })[Symbol.asyncIterator]();
  }

  async invoke(event: object) {
    this.#process.stdin?.write(`${JSON.stringify({ payload: JSON.stringify(event) })}\n`);
    const { done, value } = await this.#replies.next();
    if (done) throw namedError("Runtime.ExitError");
    const { isError, body } = JSON.parse(value);
    if (isError) throw namedError(body.errorType, body.errorMessage);
    return body;
  }

  /** The kernel's own high-water mark, which counts threads, buffers and WebAssembly as well as the heap. */
  peakMb(): number {
    const status = readFileSync(`/proc/${this.#process.pid}/status`, "utf8");
    return Math.ceil(Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) / 1024);
  }

  async stop(): Promise<void> {
    if (this.#process.kill()) await once(this.#process, "exit");
  }
}

/** Trains with the default parameters and holdout, then predicts a batch. One function runs at a time. */
async function peaksOf(job: object, memoryMb: number, input = inputs.kdd()): Promise<number[]> {
  const key = `datasets/kdd${extname(input)}`;
  const root = mkdtempSync(`${FOLDER}/s3-`);
  mkdirSync(`${root}/bucket/datasets`, { recursive: true });
  linkSync(input, `${root}/bucket/${key}`);
  const server = await serveFolder(root);
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const rig = new Rig({ memoryMb, maxCostUsd: 1000 });
  const instances = new Map(ROLES.map((role) => [role, new Instance(role, rig.settings, endpoint)]));
  let last: Promise<unknown> = Promise.resolve();
  rig.intercept = ({ role, event }) => {
    last = last.then(() => instances.get(role)?.invoke({ ...event, retries: 0 }));
    return last;
  };
  try {
    const outcome = await rig.run({ input: key, ...job });
    if (outcome.status !== "done") throw new Error(JSON.stringify(outcome));
    const reply = await instances.get("predictor")?.invoke({ model: "kdd", rows: batch() });
    if (!reply.predictions) throw new Error(JSON.stringify(reply));
    return [...instances.values()].map((instance) => instance.peakMb());
  } finally {
    await Promise.all([...instances.values()].map((instance) => instance.stop()));
    server.close();
    rmSync(root, { recursive: true });
  }
}

function batch(): object[] {
  const [names, ...lines] = readFileSync(inputs.kddTiny(), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return lines.map((cells) => Object.fromEntries(names.map((name, column) => [name, cells[column]])));
}

export async function memory(memoryMb: 512 | 1769, isWanted: (algorithm: string) => boolean): Promise<void> {
  const jobs = [
    ...learners.map(({ name, tasks }) => ({
      algorithm: name,
      params: name.endsWith("a2de") ? { maxCuts: MOST_CUTS_FOR_TRIPLES[memoryMb] } : {},
      target: tasks.includes("classification") ? undefined : NUMERIC_TARGET,
      ...(name === "mlp" && FULL_TASKS),
    })),
    { algorithm: "auto" },
  ];
  const rows = [];
  for (const job of jobs.filter(({ algorithm }) => isWanted(algorithm))) {
    const peaks = await peaksOf(job, memoryMb).catch((error: Error) => [error.message]);
    if (!peaks.every((peak) => Number(peak) < memoryMb)) process.exitCode = 1;
    rows.push([`\`${job.algorithm}\``, ...peaks]);
  }
  printTable([`Of ${memoryMb} MB`, ...ROLES], rows);
}

/** One row group of 4 million rows must not take a function past 1 GB. */
export async function parquetMemory(): Promise<void> {
  const rows = [];
  for (const memoryMb of [512, 1024, 3008]) {
    const peaks = await peaksOf({ algorithm: "nb" }, memoryMb, inputs.kddLargeGroup());
    if (!peaks.every((peak) => peak < Math.min(memoryMb, 1024))) process.exitCode = 1;
    rows.push([`${memoryMb} MB`, ...peaks]);
  }
  printTable(["Of", ...ROLES], rows);
}
