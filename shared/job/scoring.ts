import * as z from "zod";

export const OUTPUT_FORMATS = ["csv", "jsonl", "parquet"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

/** The keys that say what predictions hold, and how they are written. */
export const outputKeys = {
  keep: z
    .array(z.string())
    .optional()
    .describe("When scoring: columns to copy from the input, such as its keys."),
  explain: z.int().min(1).optional().describe("When scoring: how many reasons to give for each row."),
  outputFormat: z
    .enum(OUTPUT_FORMATS)
    .optional()
    .describe(
      'When scoring: the format of the predictions. Default: by the extension of --out, or else "csv".',
    ),
};

/** The keys of a job that scores its input. */
export const scoringKeys = {
  model: z
    .string()
    .min(1)
    .optional()
    .describe(
      "Score the input with this model, and train nothing. On AWS it is MODEL or MODEL@RUN; here, a path.",
    ),
  ...outputKeys,
};
