import { memoized } from "../../data/memo.ts";
import type { Schema } from "../../data/schema.ts";
import { type Table, viewOf } from "../../data/table.ts";
import { Encoder, MOST_BATCH_ROWS } from "../../features/encoding/encoder.ts";
import { setMargins } from "../../features/encoding/products.ts";
import { LARGEST_FEATURE } from "../../features/scaling.ts";
import type { Predictor } from "../family.ts";
import { outputsFromScores } from "../link.ts";
import type { LinearState } from "./state.ts";

export function linearPredictor(state: LinearState, schema: Schema): Predictor {
  const { weights, sigmoids } = state;
  const encoder = new Encoder(schema, state);
  const width = weights.length;
  const margins = new Float64Array(MOST_BATCH_ROWS);

  /** An svm's margin after Platt scaling: the log-odds of two classes, or else the log of the class's sigmoid. */
  function rawScore(margin: number, vector: number): number {
    if (!sigmoids) return margin;
    const logit = sigmoids[vector].slope * margin + sigmoids[vector].offset;
    return width === 1 ? logit : Math.min(logit, 0) - Math.log1p(Math.exp(-Math.abs(logit)));
  }

  return (table, rows) => {
    const scores = new Float64Array(rows.length * width);
    encoder.forEachBatch(schema.sparse ? withinLimits(table) : table, rows, (batch) => {
      for (let vector = 0; vector < weights.length; vector++) {
        setMargins(batch, weights[vector], 0, margins);
        for (let i = 0; i < batch.rows.length; i++) {
          scores[(batch.start + i) * width + vector] = rawScore(margins[i], vector);
        }
      }
    });
    return outputsFromScores(scores, width, state);
  };
}

/** Numeric columns are held to the limit as they are standardised, which sparse features never are. */
function withinLimits(table: Table): Table {
  if (!sparseExcess(table).isFound) return table;
  const sparse = table.sparse();
  const values = sparse.values.map((value) => Math.max(-LARGEST_FEATURE, Math.min(value, LARGEST_FEATURE)));
  return viewOf(table, { schema: table.schema, memo: table.memo, sparse: () => ({ ...sparse, values }) });
}

const sparseExcess = memoized((table: Table) => {
  const { values } = table.sparse();
  let at = 0;
  while (at < values.length && Math.abs(values[at]) <= LARGEST_FEATURE) at++;
  return { isFound: at < values.length };
});
