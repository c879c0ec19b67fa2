import pMap from "p-map";
import { dollars } from "../../shared/base/format.ts";
import { type RunSummary, summariseRun } from "../../shared/cloud/registry/catalogue.ts";
import { readLatest } from "../../shared/cloud/registry/latest.ts";
import { print, printJson, table } from "../terminal.ts";
import { findRun, recentRuns } from "./find-run.ts";
import { progressOf, type RunView, viewRun } from "./runs.ts";
import { type DeployedStack, findStack } from "./stack.ts";
import { promotionInWords, scoreInWords } from "./wording.ts";

const RUNS_LISTED = 20;

interface ScoredView extends RunView {
  /** Of a training run that succeeded. */
  result?: RunSummary;
}

export async function showStatus(
  given: string | undefined,
  { env, json }: { env: string; json?: boolean },
): Promise<void> {
  const stack = await findStack(env);
  if (given !== undefined) {
    const view = await withResult(await findRun(given, stack), stack);
    return json ? printJson(view) : print([...(await describeOne(view, stack)), ...remarksOn(view.result)]);
  }
  const ids: string[] = [];
  for await (const { id } of recentRuns(stack)) if (ids.push(id) === RUNS_LISTED) break;
  const views = await pMap(ids, async (id) => withResult(await viewRun(id, stack), stack), {
    concurrency: 5,
  });
  return json ? printJson(views) : print(views.length > 0 ? listRuns(views) : [`${env} has no recent runs.`]);
}

async function withResult(view: RunView, stack: DeployedStack): Promise<ScoredView> {
  const run = view.status?.run;
  if (view.state !== "succeeded" || run?.kind !== "train") return view;
  return { ...view, result: await summariseRun(run, (await readLatest(run.name, stack))?.run, stack) };
}

function remarksOn({ promotion, warnings = [] }: Partial<RunSummary> = {}): string[] {
  const remarks = warnings.map((warning) => `Warning: ${warning}`);
  return [...(promotion ? [promotionInWords(promotion)] : []), ...remarks].flatMap((remark) => ["", remark]);
}

function listRuns(views: ScoredView[]): string[] {
  const rows = views.map(({ id, state, status, result }) => [
    id,
    status?.run.name,
    status?.run.kind,
    state,
    status?.startedAt.replace(/\.\d+/, ""),
    scoreInWords(result),
    result?.warnings?.length || "",
    status?.round && status.round.number + 1,
    status && dollars(status.usd),
  ]);
  return table(
    [["run", "model", "kind", "state", "started", "score", "warnings", "round", "cost"], ...rows],
    6,
  );
}

async function describeOne(view: ScoredView, stack: DeployedStack): Promise<string[]> {
  const { id, state, status, execution, executionArn, stoppedAt, error, message, result } = view;
  const progress = state === "succeeded" ? undefined : await progressOf(view, stack);
  const tasks = progress?.tasks ? ` (${progress.done}/${progress.tasks} tasks)` : "";
  const canRedrive =
    (state === "aborted" && error !== "Cancelled") || (state === "failed" && error !== "InputError");
  const facts = {
    run: id,
    model: status && `${status.run.name} (${status.run.kind})`,
    upload: status?.upload,
    state,
    started: status?.startedAt,
    ended: stoppedAt,
    execution: execution === id ? undefined : execution,
    round: progress && `${progress.round}: ${progress.label}${tasks}`,
    cost: status && dollars(status.usd),
    score: scoreInWords(result),
    live: result && (result.live ? "yes" : "no"),
    "scored by": status?.scoredBy,
    reason: message,
    output: status?.output,
    warnings: status?.warnings,
    "to resume": canRedrive
      ? `aws stepfunctions redrive-execution --execution-arn ${executionArn}`
      : undefined,
  };
  return table(
    Object.entries(facts).filter(([, value]) => value),
    2,
  );
}
