import type { InputNeeds } from "../input/ingestion/by-inference.ts";
import type { Job } from "../job/job.ts";
import { learners } from "../learners/registry.ts";
import { impliedTask } from "./implied-task.ts";

/** What a job's learner asks of the way that its input is read. */
export function inputNeeds(job: Job): InputNeeds {
  const learner = learners.find(({ name }) => name === job.algorithm);
  // A learner that bins its columns takes only the common categories, unless it has target statistics of the rest.
  const hasStatistics = (learner?.targetStatistics?.(job.params) ?? "none") !== "none";
  return { impliedTask: impliedTask(job), keepsRareCategories: !learner?.binning || hasStatistics };
}
