import { readFileSync } from "node:fs";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { type JobInput, parseJob } from "../../../../shared/job/job.ts";
import { evaluationOf } from "../../../../shared/metrics/evaluation.ts";
import { positiveOf } from "../../../../shared/training/checks/target.ts";
import { score } from "../../../../shared/training/fits/scoring.ts";
import { splitsFor } from "../../../../shared/training/fits/splits.ts";
import { inputNeeds } from "../../../../shared/training/input-needs.ts";
import { procedureOf } from "../../../../shared/training/procedure.ts";
import { sharedData } from "../../../support/needs.ts";
import { runFlow } from "../../../support/run.ts";

interface UciSet {
  file: string;
  target?: string;
  ignore?: string[];
  published: Record<string, number>;
}

export const uciSets = (): UciSet[] => JSON.parse(readFileSync(sharedData("uci/index.json"), "utf8"));

/** Stratified accuracy, of ten folds unless the job says otherwise. It leaves out a run's checks and importance, which take longer. */
export async function uciAccuracy(
  { file, target, ignore }: Omit<UciSet, "published">,
  keys: Partial<JobInput>,
  discretizeOnce = false,
) {
  const job = parseJob({
    input: sharedData(`uci/${file}`),
    target,
    ignore,
    evaluation: { folds: 10 },
    ...keys,
  });
  const { value } = await runFlow(function* () {
    const { dataset } = yield* ingestTraining(job, inputNeeds(job));
    const setting = { dataset, positive: positiveOf(dataset), discretizeOnce };
    const { method, splits } = splitsFor(job.evaluation, dataset, job.seed);
    const tallies = yield* procedureOf(job)(
      setting,
      splits.map(({ train }) => train),
      ({ estimator }, fold) => score(estimator, dataset, [splits[fold].test], setting),
    );
    return evaluationOf(
      method,
      tallies.map(([test]) => ({ test })),
      { classes: dataset.schema.classes },
    );
  });
  return value.accuracy;
}
