import * as z from "zod";
import type { Capacity } from "../engine/context.ts";
import { MOST_TASKS } from "../engine/plan.ts";
import type { Job } from "../job/job.ts";
import { promotionPolicy } from "../job/running.ts";

/**
 * What the functions need to know of their deployment; `ShoalProps` describes each. The defaults work on most
 * new accounts, which allow 3,008 MB and 10 functions at once. Some allow only 512 MB.
 */
export const settingsSchema = z.object({
  memoryMb: z.int().min(512).max(10_240).default(3008),
  concurrency: z.int().min(1).max(MOST_TASKS).default(8),
  maxCostUsd: z.number().positive().default(10),
  promote: promotionPolicy.optional(),
  readableBuckets: z
    .array(z.string().regex(/^[^*?]+$/, "give a bucket's name, with no wildcard"))
    .default([]),
});

export type Settings = z.output<typeof settingsSchema>;

export type LambdaCapacity = Capacity & Required<Pick<Capacity, "lambda">>;

export function capacityOf(
  { memoryMb, concurrency, maxCostUsd }: Settings,
  { partitionSize, limits }: Pick<Job, "partitionSize" | "limits">,
): LambdaCapacity {
  return {
    parallelism: concurrency,
    // A reducer holds a total, a group and what it is reading, beside the cache of shards.
    roundBytes: Math.floor((memoryMb * 2 ** 20) / 6),
    // A fanned-out round costs about as long as it takes one function to read this.
    inlineBytes: 32 * 2 ** 20,
    inlineSeconds: 10,
    forceFanOut: partitionSize !== undefined,
    lambda: { memoryMb, maxCostUsd: limits.maxCostUsd ?? maxCostUsd },
  };
}

/** The state machine's comment, from which the command line learns all that it needs of a deployment. */
export function commentOn(bucketName: string, settings: Settings): string {
  return `Trains models on tables in s3://${bucketName} with ${JSON.stringify(settings)}`;
}

export function readComment(comment = ""): { bucketName: string; settings: Settings } | undefined {
  const [, bucketName, settings] = /s3:\/\/(\S+) with (\{.*\})$/.exec(comment) ?? [];
  return bucketName ? { bucketName, settings: JSON.parse(settings) } : undefined;
}

/** The folder that an entry of `readableBuckets` stands for, with its closing slash. */
export function readableFolder(entry: string): string {
  return entry.replace(/^s3:\/\//, "").replace(/\/?$/, "/");
}
