import { decode, encode } from "../base/codec.ts";
import { InputError } from "../base/errors.ts";
import { hasRareCategories } from "../data/common-categories.ts";
import type { Schema } from "../data/schema.ts";
import { asFolder, type ObjectInfo, type ObjectStore, readJson } from "../store/store.ts";
import { type Estimator, isSingle, modelsIn, type StoredModel } from "./estimator.ts";
import type { SingleModel } from "./families.ts";
import { migrated } from "./migrations.ts";

export const MODEL_FILE = "model.safetensors";
/** Beside the folders of a model's runs, it names the one that is live. */
export const LATEST_FILE = "latest.json";
const NEWEST_FORMAT = 3;
/** What the file calls an estimator, in the model and in each member. */
const STORED_KEY = "classifier";

export function encodeModel({ recipe, estimator, positive, metric }: StoredModel): Uint8Array {
  return encode(
    renamed(
      { formatVersion: formatOf(estimator, recipe.schema), recipe, estimator, positive, metric },
      "estimator",
      STORED_KEY,
    ),
  );
}

/** The oldest format whose readers predict rightly with it. They ignore keys that they do not know. */
function formatOf(estimator: Estimator, schema: Schema): number {
  const readsAnew = schema.texts?.some((text) => text.hasSymbols) || schema.features.some(hasRareCategories);
  const answersAnew = estimator.decision || estimator.interval;
  return readsAnew || answersAnew || modelsIn(estimator).some((part) => needsFormat3(part, schema)) ? 3 : 2;
}

function needsFormat3(
  { algorithm, state, bounds, targetStatistics }: SingleModel,
  { features }: Schema,
): boolean {
  const hasNewEncoding =
    "scaling" in state &&
    Boolean(
      state.scaling.flagged ||
        state.scaling.uncovered ||
        features.some((feature) => "placeholders" in feature),
    );
  return (
    algorithm === "mlp" ||
    hasNewEncoding ||
    bounds !== undefined ||
    targetStatistics !== undefined ||
    ("link" in state && (state.link === "log" || state.link === "log1p"))
  );
}

export function decodeModel(bytes: Uint8Array, name = "The file"): StoredModel {
  let model: (StoredModel & { formatVersion?: number }) | undefined;
  try {
    model = decode(bytes);
  } catch {
    // Reported below, along with safetensors files that are not Shoal's.
  }
  if (!model?.formatVersion) {
    throw new InputError(
      `${name} is not a Shoal model, or is damaged. Give a ${MODEL_FILE} that Shoal wrote.`,
    );
  }
  if (model.formatVersion > NEWEST_FORMAT) {
    throw new InputError(
      `${name} has model format ${model.formatVersion}, which is newer than this Shoal. Upgrade.`,
    );
  }
  return migrated(renamed(model, STORED_KEY, "estimator") as StoredModel, model.formatVersion);
}

/** A model or a member with its estimator under another key, in the same place. */
function renamed(holder: object, from: string, to: string): object {
  const withMembersRenamed = (estimator: Estimator): object => {
    if (isSingle(estimator)) return estimator;
    const members = estimator.state.members.map((member) => renamed(member, from, to));
    return { ...estimator, state: { ...estimator.state, members } };
  };
  return Object.fromEntries(
    Object.entries(holder).map(([key, value]) =>
      key === from ? [to, withMembersRenamed(value)] : [key, value],
    ),
  );
}

/** `address` is a model file, a latest.json, or the folder of either. */
export async function readModel(address: string, store: ObjectStore): Promise<StoredModel> {
  const file = await findModelFile(address, store);
  return decodeModel(await store.get(file), file);
}

export async function findModelFile(address: string, store: ObjectStore): Promise<string> {
  const inside = (name: string): Promise<ObjectInfo | undefined> => store.head(asFolder(address) + name);
  const file = (await store.head(address)) ?? (await inside(MODEL_FILE)) ?? (await inside(LATEST_FILE));
  if (!file)
    throw new InputError(
      `There is no model at ${address}. Give a ${MODEL_FILE}, a ${LATEST_FILE} or its folder.`,
    );
  if (!file.address.endsWith(LATEST_FILE)) return file.address;
  const run = await readJson<{ run?: unknown }>(store, file.address).then(
    (latest) => latest?.run,
    (error: unknown) => (error instanceof SyntaxError ? undefined : Promise.reject(error)),
  );
  if (typeof run !== "string") throw new InputError(`${file.address} names no run. Give a ${MODEL_FILE}.`);
  const folder = file.address.slice(0, -LATEST_FILE.length);
  return findModelFile(`${folder}${run}/${MODEL_FILE}`, store);
}
