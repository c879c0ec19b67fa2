// The end of a training run: its files are written, and then it goes live or is held back.
import { posix } from "node:path";
import { InputError, quote } from "../../base/errors.ts";
import type { TargetKind } from "../../data/schema.ts";
import type { PromotionPolicy } from "../../job/running.ts";
import type { ResultFile } from "../../runs/result-files.ts";
import type { ModelRun, Place } from "../bucket.ts";
import { type Promotion, type PublishedMetrics, readMetrics } from "./catalogue.ts";
import type { GateDecision } from "./gate.ts";
import { isLater, type Latest, moveLatest, type Requested } from "./latest.ts";

interface Candidate {
  run: ModelRun;
  requested: Requested;
  target: string;
  task: TargetKind;
  policy: PromotionPolicy;
  decision?: GateDecision;
  /** metrics.json records the promotion, so a lost race changes it. */
  filesFor(promotion: Promotion, warnings: string[]): Promise<ResultFile[]>;
}

/** Returns whether the run went live. It may be repeated. */
export async function publishModel(candidate: Candidate, place: Place): Promise<boolean> {
  const { run, requested } = candidate;
  let recorded: Promotion | undefined;
  let written: string | undefined;
  await moveLatest(run, place, async (live) => {
    const isLiveAlready = live?.run === run.id;

    // A step that is repeated after the run went live has written its files already.
    if (isLiveAlready) {
      recorded ??= (await readMetrics(run, place))?.promotion;
      if (recorded) return undefined;
    }
    const metrics = live && (await readMetrics({ name: run.name, id: live.run }, place));
    if (live && metrics && candidate.policy !== "never") requireSameModel(candidate, live, metrics);
    const warnings = live && metrics ? warnOfOtherTask(candidate, live, metrics) : [];
    const promotion = decide(candidate, live);
    const remarks = [promotion.reason, ...warnings].join();
    if (remarks !== written) {
      for (const { name, bytes, contentType } of await candidate.filesFor(promotion, warnings))
        await place.store.put(`${place.bucket.results(run)}/${name}`, bytes, { contentType });
    }
    [recorded, written] = [promotion, remarks];
    return promotion.promoted && !isLiveAlready ? requested : undefined;
  });
  return recorded?.promoted === true;
}

function decide({ requested, policy, decision }: Candidate, live?: Latest): Promotion {
  if (policy === "never") return { promoted: false, reason: '"promote" is "never".' };
  if (live && isLater(live, requested))
    return { promoted: false, reason: `The run ${live.run} was asked for, or promoted, after this one.` };
  if (policy === "always") return { promoted: true, reason: '"promote" is "always".' };
  if (decision && decision.against === undefined) return decision;
  if (!live) return { promoted: true, reason: "No other run was live." };
  if (decision?.against !== live.run)
    return {
      promoted: false,
      reason: `The run ${live.run} went live too late to be compared with this one.`,
    };
  const { against: _, ...promotion } = decision;
  return promotion;
}

/** A model is named after its file, so unrelated uploads can share a name by accident. */
function requireSameModel(
  { run, requested, target }: Candidate,
  live: Latest,
  metrics: PublishedMetrics,
): void {
  if (!requested.upload || metrics.target === target) return;
  const [key, earlier] = [requested.upload.key, metrics.upload ?? live.upload?.key];
  if (earlier !== undefined && posix.dirname(earlier) === posix.dirname(key)) return;
  throw new InputError(
    `${key} predicts ${quote(target)}, and would replace the model ${quote(run.name)}, which predicts ` +
      `${quote(metrics.target)}${earlier ? ` from ${earlier}` : ""}. Give it a "name" of its own, in its job or its folder's shoal.json.`,
  );
}

/** A job that names no task takes it from the target's values, which may change from one upload to the next. */
function warnOfOtherTask({ target, task }: Candidate, live: Latest, metrics: PublishedMetrics): string[] {
  // The first release had only classification, and did not record it.
  const { task: earlier = "classification" }: Partial<PublishedMetrics> = metrics;
  if (metrics.target !== target || earlier === task) return [];
  return [
    `This run predicts ${quote(target)} by ${task}, and the run that was live, ${live.run}, by ${earlier}, so their predictions differ in kind. To keep to one, give the job a "task".`,
  ];
}
