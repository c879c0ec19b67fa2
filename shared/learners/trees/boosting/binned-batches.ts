// The rows that a task will boost, binned by the mappers.

import { type Codes, joinArrays, joinField, pick } from "../../../base/arrays.ts";
import { type Selection, sizeOf } from "../../../data/selections/selection.ts";
import { binCodesAt, binnedColumns, type Cuts } from "../../../features/bin-codes.ts";
import { defineGathering, type Encoder } from "../../iterative/gather-rows.ts";
import { type StageSample, StageSampler } from "./stage-sample.ts";
import type { BinnedBatch } from "./strips.ts";

interface Gathering {
  rows: Selection;
  cuts: Cuts;
  /** In stages: how to bring the rows' scores up to date, and which rows to take. */
  stage?: StageSample;
}

export const gatherBinnedRows = defineGathering<Gathering, BinnedBatch>({
  name: "bin rows",
  bytes: ({ rows, stage }, { features }) =>
    (12 + 2 * features.length + 4 * (stage?.base.length ?? 0)) *
    Math.min(sizeOf(rows), stage?.wanted ?? Infinity),
  encoder({ cuts, stage }, schema, context) {
    const sampler = stage && new StageSampler(stage, cuts, schema, context);
    const encode: Encoder<BinnedBatch> = async (table, selected) => {
      const { rows, ...taken } = sampler ? await sampler.take(table, selected) : selected;
      // A column that had no values in training is missing in every row.
      const codes = binnedColumns(schema, cuts).map(({ levels }, j) =>
        levels > 0 ? binCodesAt(table, j, cuts[j], rows) : new Uint8Array(rows.length),
      );
      return { codes, targets: pick(table.targets(), rows), ...taken };
    };
    encode.close = sampler && (() => sampler.close());
    return encode;
  },
  join(batches) {
    const [first] = batches;
    const floats = (key: "weights" | "factors" | "scores"): Float32Array | undefined =>
      first[key] && joinField(batches, key, Float32Array);
    return {
      codes: first.codes.map((codes, j) =>
        joinArrays<Codes>(
          batches.map((batch) => batch.codes[j]),
          codes instanceof Uint8Array ? Uint8Array : Uint16Array,
        ),
      ),
      targets: joinField(batches, "targets", Float64Array),
      weights: floats("weights"),
      factors: floats("factors"),
      scores: floats("scores"),
    };
  },
});
