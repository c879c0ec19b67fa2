// What a run leaves beside its model, so that later runs can be compared with it: its way of training, and hashes of
// its training rows. It holds no cell of the input.

import { decode, encode } from "../../base/codec.ts";
import { isInputError } from "../../base/errors.ts";
import type { Job } from "../../job/job.ts";
import { readModel } from "../../model/file.ts";
import type { Incumbent } from "../../runs/comparison/evidence.ts";
import { type ProcedureKeys, procedureKeysOf } from "../../runs/comparison/held-out.ts";
import type { RowDigest } from "../../runs/comparison/row-digest.ts";
import type { ResultFile } from "../../runs/result-files.ts";
import { ifThere } from "../../store/store.ts";
import type { ModelRun, Place } from "../bucket.ts";
import { type PublishedMetrics, readMetrics } from "./catalogue.ts";

/** It is in the safetensors layout, but a program that looks for *.safetensors must find the model alone. */
export const RECORD_FILE = "training.bin";

/** How rows are hashed is part of the format. */
interface TrainingRecord {
  formatVersion: 1;
  keys: ProcedureKeys;
  rows: number;
  digest: RowDigest;
}

export function recordFile(job: Job, rows: number, digest: RowDigest): ResultFile {
  const record: TrainingRecord = { formatVersion: 1, keys: procedureKeysOf(job), rows, digest };
  return { name: RECORD_FILE, contentType: "application/octet-stream", bytes: encode(record) };
}

/** `undefined` if the run's model is gone or damaged. */
export async function readIncumbent(run: ModelRun, place: Place): Promise<Incumbent | undefined> {
  const folder = place.bucket.results(run);
  const [model, metrics, stored] = await Promise.all([
    readModel(folder, place.store).catch((error: unknown) =>
      isInputError(error) ? undefined : Promise.reject(error),
    ),
    readMetrics(run, place),
    ifThere(place.store.get(`${folder}/${RECORD_FILE}`)),
  ]);
  if (!model) return undefined;
  const record = stored && decodeRecord(stored);
  if (!record) return { model, training: metrics && trainingIn(metrics) };
  const { keys, rows, digest } = record;
  // An ensemble that extended another has members from rows that are in no digest, and cannot be fitted again.
  return keys.ensemble?.extend ? { model } : { model, digest, training: { keys, rows } };
}

/** One that is damaged, or of a later release, is as good as none. */
function decodeRecord(bytes: Uint8Array): TrainingRecord | undefined {
  try {
    const record = decode<TrainingRecord>(bytes);
    return record.formatVersion === 1 ? record : undefined;
  } catch {
    return undefined;
  }
}

/** metrics.json says how a run with no record was trained, but not the settings of a search or an ensemble. */
function trainingIn({
  algorithm,
  params,
  balance,
  rows,
  search,
  ensemble,
}: PublishedMetrics): Incumbent["training"] {
  if (search || ensemble) return undefined;
  return { keys: { algorithm, params: algorithm === "auto" ? {} : Object(params), balance }, rows };
}
