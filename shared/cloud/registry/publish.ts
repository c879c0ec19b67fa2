// The end of a training run: its files are written, and then it goes live or is held back.
import { posix } from "node:path";
import { InputError, quote } from "../../base/errors.ts";
import type { PromotionPolicy } from "../../job/running.ts";
import type { ResultFile } from "../../runs/result-files.ts";
import type { ModelRun, Place } from "../bucket.ts";
import { type Promotion, readMetrics } from "./catalogue.ts";
import type { GateDecision } from "./gate.ts";
import { isLater, type Latest, moveLatest, type Requested } from "./latest.ts";

interface Candidate {
  run: ModelRun;
  requested: Requested;
  target: string;
  policy: PromotionPolicy;
  decision?: GateDecision;
  /** metrics.json records the promotion, so a lost race changes it. */
  filesFor(promotion: Promotion): Promise<ResultFile[]>;
}

/** Returns whether the run went live. It may be repeated. */
export async function publishModel(candidate: Candidate, place: Place): Promise<boolean> {
  const { run, requested } = candidate;
  let recorded: Promotion | undefined;
  await moveLatest(run, place, async (live) => {
    const isLiveAlready = live?.run === run.id;
    const earlier = isLiveAlready ? (recorded ?? (await readMetrics(run, place))?.promotion) : undefined;
    const promotion = earlier ?? decide(candidate, live);
    if (live && candidate.policy !== "never") await requireSameModel(candidate, live, place);
    if (promotion.reason !== recorded?.reason) {
      for (const { name, bytes, contentType } of await candidate.filesFor(promotion))
        await place.store.put(`${place.bucket.results(run)}/${name}`, bytes, { contentType });
    }
    recorded = promotion;
    return promotion.promoted && !isLiveAlready ? requested : undefined;
  });
  return recorded?.promoted === true;
}

function decide({ requested, policy, decision }: Candidate, live?: Latest): Promotion {
  if (policy === "never") return { promoted: false, reason: '"promote" is "never".' };
  if (live && isLater(live, requested))
    return { promoted: false, reason: `The run ${live.run} was asked for, or promoted, after this one.` };
  if (policy === "always") return { promoted: true, reason: '"promote" is "always".' };
  if (!live) return { promoted: true, reason: "No other run was live." };
  if (!decision || (decision.against ?? live.run) !== live.run)
    return {
      promoted: false,
      reason: `The run ${live.run} went live too late to be compared with this one.`,
    };
  const { against: _, ...promotion } = decision;
  return promotion;
}

/** A model is named after its file, so unrelated uploads can share a name by accident. */
async function requireSameModel(
  { run, requested, target }: Candidate,
  live: Latest,
  place: Place,
): Promise<void> {
  if (!requested.upload) return;
  const metrics = await readMetrics({ name: run.name, id: live.run }, place);
  if (!metrics || metrics.target === target) return;
  const [key, earlier] = [requested.upload.key, metrics.upload ?? live.upload?.key];
  if (earlier !== undefined && posix.dirname(earlier) === posix.dirname(key)) return;
  throw new InputError(
    `${key} predicts ${quote(target)}, and would replace the model ${quote(run.name)}, which predicts ` +
      `${quote(metrics.target)}${earlier ? ` from ${earlier}` : ""}. Give it a "name" of its own, in its job or its folder's shoal.json.`,
  );
}
