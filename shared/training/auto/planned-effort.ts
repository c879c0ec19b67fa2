// What `auto` should take on an ordinary table of which only the size is known.
import type { DataShape, Effort } from "../../learners/effort.ts";
import { candidatesFor, effortOf } from "./candidates.ts";
import { finalContext, unsuitability } from "./model-selection.ts";
import { comparedRows, workBudget } from "./work-budget.ts";

interface Planned {
  /** Of each learner that it may publish. */
  efforts: (Effort & { algorithm: string })[];
  /** Of comparing them, on so many rows. */
  trials?: Pick<Effort, "rounds" | "work"> & { rows: number };
}

/** Copying the sample, cutting and scaling it, and predicting its validation rows. */
const ROUNDS_AROUND_TRIALS = 5;

export function plannedEfforts(shape: DataShape): Planned {
  const sample = { ...shape, rows: comparedRows(shape) };
  const final = finalContext(shape);
  const isSampled = sample.rows < shape.rows;
  const candidates = candidatesFor().filter((candidate) => !unsuitability(candidate, final, isSampled));
  // Trees of a sample grow in one round, so the optimisers' steps are what count.
  const steps = candidates.map(({ params }) => Number(params({ ...final, isTrial: true }).iterations ?? 0));
  return {
    efforts: candidates.map((candidate) => ({
      ...effortOf(candidate, final),
      algorithm: candidate.algorithm,
    })),
    trials: {
      rows: sample.rows,
      rounds: ROUNDS_AROUND_TRIALS + Math.max(...steps),
      work: workBudget(sample),
    },
  };
}
