// A family is the learners whose models are stored alike. It says how to use one, and nothing of training.

import type { Schema } from "../data/schema.ts";
import type { Table } from "../data/table.ts";

/** The outputs for the given rows of a table, laid out as in `Predictions`. */
export type Predictor = (table: Table, rows: Uint32Array) => Float64Array;

export interface Family<Model extends { algorithm: string }> {
  algorithms: readonly Model["algorithm"][];
  predictor(model: Model, schema: Schema): Predictor;
  /**
   * The model's own importance of each of the schema's features, such as gain or coefficient size, on any scale from
   * 0. It counts overfitted noise too, so it only picks the columns whose permutation importance is worth measuring.
   */
  builtInImportance(model: Model, schema: Schema): number[];
  /** The model in words, for `shoal inspect`. */
  describe(model: Model, schema: Schema): string[];
}

export function belongsTo<Model extends { algorithm: string }>(
  family: Family<Model>,
  model: { algorithm: string },
): model is Model {
  return family.algorithms.includes(model.algorithm);
}
