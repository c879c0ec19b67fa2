// The commands on a deployed stack's models.
import { basename, join } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { count } from "../../shared/base/format.ts";
import {
  findModelRun,
  isHeldBack,
  listModels,
  listRuns,
  type RunSummary,
} from "../../shared/cloud/registry/catalogue.ts";
import { promote } from "../../shared/cloud/registry/latest.ts";
import { RECORD_FILE } from "../../shared/cloud/registry/training-record.ts";
import { checkResultsFolder, saveFiles } from "../../shared/local/output.ts";
import { findModelFile, readModel } from "../../shared/model/file.ts";
import { print, printJson, SHOAL, table } from "../terminal.ts";
import { type DeployedStack, findStack } from "./stack.ts";
import { promotionInWords, scoreInWords } from "./wording.ts";

export async function showModels({ env, json }: { env: string; json?: boolean }): Promise<void> {
  const models = await listModels(await findStack(env));
  if (json) return printJson(models);
  if (models.length === 0) return print([`${env} has no models yet.`]);
  const rows = models.map(({ name, runs, live }) => [name, live?.run ?? "none", ...factsOf(live), runs]);
  const remarks = models.flatMap(({ name, heldBack }) => whyHeld(heldBack, `${name}@`));
  print([...table([["model", "live run", ...FACTS, "runs"], ...rows], 5), ...remarks]);
}

export async function showRuns(given: string, { env, json }: { env: string; json?: boolean }): Promise<void> {
  const { runs } = await listRuns(given, await findStack(env));
  if (json) return printJson(runs);
  const stateOf = (run: RunSummary): string => (run.live ? "live" : isHeldBack(run) ? "held back" : "");
  const rows = runs.map((summary) => [summary.run, stateOf(summary), ...factsOf(summary)]);
  const explained = runs.filter(isHeldBack).slice(0, MOST_EXPLAINED);
  print([...table([["run", "", ...FACTS], ...rows], 5), ...explained.flatMap((run) => whyHeld(run))]);
}

/** `--json` has the reasons for older runs. */
const MOST_EXPLAINED = 5;

function whyHeld(summary?: RunSummary, prefix = ""): string[] {
  return summary?.promotion ? ["", `${prefix}${summary.run}. ${promotionInWords(summary.promotion)}`] : [];
}

const FACTS = ["trained (UTC)", "algorithm", "score", "rows", "warnings"];

function factsOf({
  startedAt,
  algorithm,
  metric,
  score,
  rows,
  warnings,
}: Partial<RunSummary> = {}): (string | number | undefined)[] {
  return [
    startedAt?.slice(0, 16).replace("T", " "),
    algorithm,
    scoreInWords({ metric, score }),
    rows && count(rows),
    warnings?.length,
  ];
}

export async function addressOfModel(reference: string, env: string): Promise<string> {
  const stack = await findStack(env);
  return findModelFile(stack.bucket.results(await findModelRun(reference, stack)), stack.store);
}

export async function pullModel(reference: string, flags: { env: string; out?: string }): Promise<void> {
  const stack = await findStack(flags.env);
  const run = await findModelRun(reference, stack);
  const { out = join("out", run.name) } = flags;
  checkResultsFolder(out, []);
  await download(stack.bucket.results(run), out, stack);
  print([`Pulled ${run.name}@${run.id} into ${out}`]);
}

export async function download(folder: string, out: string, { store }: DeployedStack): Promise<void> {
  const model = await findModelFile(folder, store);
  const others = (await store.list(folder))
    .map(({ address }) => address)
    .filter((file) => file !== model && basename(file) !== RECORD_FILE);
  // As in a local run, the model comes last.
  const files = [...others, model].map(async (file) => ({
    name: basename(file),
    bytes: await store.get(file),
  }));
  saveFiles(out, await Promise.all(files));
}

export async function promoteRun(reference: string, { env }: { env: string }): Promise<void> {
  if (!reference.includes("@"))
    throw new InputError(
      `Name the run, as in ${reference}@RUN. List them with: ${SHOAL} models ${reference} --env ${env}`,
    );
  const stack = await findStack(env);
  const run = await findModelRun(reference, stack);
  // A damaged model must not go live.
  await readModel(stack.bucket.results(run), stack.store);
  const replaced = await promote(run, stack);
  const undo =
    replaced && replaced !== run.id
      ? [`To undo it: ${SHOAL} promote "${run.name}@${replaced}" --env ${env}`]
      : [];
  print([`${run.name}@${run.id} is live.`, ...undo]);
}
