// An entry under `environments` in cdk.json, which `shoal deploy` checks before it starts the CDK.
import * as z from "zod";
import { settingsSchema } from "./settings.ts";

/** The only periods that CloudWatch Logs offers. */
const LOG_DAYS = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653,
];
const FOREVER = 9999;

export const environmentSchema = z.strictObject({
  ...settingsSchema.shape,
  kmsKeyArns: z
    .array(
      z.string().regex(/^arn:[\w-]+:kms:[\w-]+:\d{12}:key\/[\w-]+$/, "give a key's ARN, and not an alias"),
    )
    .optional(),
  predictorConcurrency: z.int().min(0).optional(),
  predictorUrl: z.boolean().optional(),
  keepData: z.boolean().optional(),
  logDays: z.literal([...LOG_DAYS, FOREVER]).optional(),
  alarmTopicArn: z.string().optional(),
});
