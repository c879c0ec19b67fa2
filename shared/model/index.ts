// `shoal/model`: prediction alone, for Node, browsers and edge runtimes. scripts/model-bundles.ts builds it.

import { InputError } from "../base/errors.ts";
import type { TargetKind } from "../data/schema.ts";
import { FolderStore } from "../store/folder.ts";
import { decodeModel, readModel } from "./file.ts";
import { Model } from "./model.ts";

export { InputError } from "../base/errors.ts";
export type { TargetKind } from "../data/schema.ts";
export type { Row } from "../input/object-rows.ts";
export type { OddCell, RowWarnings, UnknownKey } from "../input/statistics/row-warnings.ts";
export type { Explanation, Reason } from "./explanation/explainer.ts";
export type { Model, NumericPrediction, Prediction, PredictOptions } from "./model.ts";

/** The bytes of a model's file, or the path of that file or its folder. */
export type ModelSource = string | Uint8Array | ArrayBuffer;

/** Opens a model. For one that predicts a number, write `loadModel<"regression">`. */
export function loadModel<T extends TargetKind = "classification">(source: ModelSource): Promise<Model<T>>;
// The last signature is the one that `ReturnType` sees.
export function loadModel(source: ModelSource): Promise<Model>;
export async function loadModel(source: ModelSource): Promise<Model<TargetKind>> {
  if (typeof source !== "string") return new Model(decodeModel(new Uint8Array(source)));
  if (typeof globalThis.process?.getBuiltinModule === "function")
    return new Model(await readModel(source, new FolderStore()));
  throw new InputError(
    `There are no files here to read ${source} from. Fetch the model, and give its bytes.`,
  );
}
