// Made once for each Lambda instance, so that a warm one keeps its connections and shards.
import { Logger } from "@aws-lambda-powertools/logger";
import type { Context } from "aws-lambda";
import { BucketLayout } from "../shared/cloud/bucket.ts";
import { MeteredStore } from "../shared/cloud/budget/meter.ts";
import type { Deployment, Invocation } from "../shared/cloud/invocation.ts";
import type { Settings } from "../shared/cloud/settings.ts";
import { WarmCache } from "../shared/engine/cache.ts";
import { dataBytesOf, garbageCollector, ROOMY_MB } from "../shared/engine/memory.ts";
import { S3Store } from "../shared/store/s3.ts";
import type { ErasableStore } from "../shared/store/store.ts";

export function variable(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set`);
  return value;
}

const settings: Settings = JSON.parse(variable("SHOAL_SETTINGS"));
const logger = new Logger({ serviceName: "shoal" });

const cache = new WarmCache(dataBytesOf(settings.memoryMb) / 4);
// Lambda starts Node with --expose-gc.
const collect = (): void => globalThis.gc?.();

function makeRoom(): void {
  cache.clear();
  collect();
}

export const deployment: Deployment = {
  settings,
  bucket: new BucketLayout(variable("SHOAL_BUCKET")),
  store: new S3Store(),
  cache,
  collectGarbage: garbageCollector(settings.memoryMb, collect),
  makeRoom: settings.memoryMb < ROOMY_MB ? makeRoom : undefined,
  log: (message, fields) => logger.info(message, fields),
};

export function invocationOf(
  { retries }: { retries: number },
  context: Context,
  store: ErasableStore = deployment.store,
): Invocation {
  logger.addContext(context);
  const allowed = context.getRemainingTimeInMillis();
  return {
    ...deployment,
    store: new MeteredStore(store, settings.memoryMb, retries),
    retries,
    elapsedSeconds: () => (allowed - context.getRemainingTimeInMillis()) / 1000,
    shouldPause: () => context.getRemainingTimeInMillis() < allowed / 2,
  };
}
