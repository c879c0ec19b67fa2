import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { outputKeys, type scoringKeys } from "./scoring.ts";

export const NAME_PATTERN = /^[\p{L}\p{N}_][\p{L}\p{N}_. -]{0,99}$/u;

/** The text, less whatever is awkward in a model's name. It may come out empty. */
export function asName(text: string): string {
  const letters = [
    ...text
      .normalize()
      .replace(/[^\p{L}\p{N}_.-]+/gu, "-")
      .replace(/^[.-]+/, ""),
  ];
  return letters.slice(0, 100).join("");
}

export const promotionPolicy = z.enum(["always", "never", "if-no-worse"]);
export type PromotionPolicy = z.output<typeof promotionPolicy>;

const limits = z.strictObject({
  maxCostUsd: z
    .number()
    .positive()
    .optional()
    .describe("Refuse or stop a run on AWS that would cost more. Default: the environment's."),
  roundsPerExecution: z
    .int()
    .positive()
    .optional()
    .describe("Go on in a fresh execution after this many rounds. Default: as late as its history allows."),
});

/** The keys of a job that concern the run itself. */
export const runningKeys = {
  name: z
    .string()
    .regex(NAME_PATTERN, "use up to 100 letters, digits, spaces, dots, dashes and underscores")
    .optional()
    .describe("The model's name, and its folder under models/. Default: from the input's name."),
  produce: z
    .enum(["model", "discretized"])
    .default("model")
    .describe('On AWS, "discretized" writes the cuts and the discretised table, and trains nothing.'),
  promote: promotionPolicy
    .optional()
    .describe('On AWS, whether the new model goes live. Default: the environment\'s, or else "always".'),
  limits: limits.prefault({}).describe("Bounds on a run on AWS. A local run ignores them."),
};

type ScoringKeys = { [Key in keyof typeof scoringKeys]?: unknown };

/** For a job that is to learn from its input. */
export function requireNoScoring(job: ScoringKeys): void {
  if (job.model !== undefined) {
    throw new InputError(
      'A job with "model" scores its input and trains nothing. Run it with shoal predict --job, and add --env and --remote to run it on a stack.',
    );
  }
  const [key] = Object.keys(outputKeys).filter((name) => job[name as keyof ScoringKeys] !== undefined);
  if (key)
    throw new InputError(
      `The job has "${key}", which is for scoring. Remove it, or name a "model" to score with.`,
    );
}

export function requireModelJob(job: { produce: string } & ScoringKeys): void {
  requireNoScoring(job);
  const { produce } = job;
  if (produce === "model") return;
  throw new InputError(
    `A job with "produce": "${produce}" trains nothing. Use shoal discretize, or upload the job under train/.`,
  );
}
