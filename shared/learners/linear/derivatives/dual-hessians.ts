// Hessians for primal-dual Newton steps on the hinge (after Chan, Golub and Mulet 1999).
//
// Far from its kink the smoothed hinge is almost linear, so a plain Newton step overshoots the kink and the next one
// comes back. The remedy is a dual variable for each row, in [-1, 1], which lags behind the row's gradient: a row that
// has just crossed gets a hessian large enough to stop at the kink. A dual variable depends little on old iterates, so
// mappers store none and work it out from the last few.
import { type FeatureBatch, MOST_BATCH_ROWS } from "../../../features/encoding/encoder.ts";
import { setMargins } from "../../../features/encoding/products.ts";
import type { LossRows } from "../../objectives/objective.ts";

export interface Iterate {
  weights: Float64Array;
  smoothing: number;
}

const duals = new Float64Array(MOST_BATCH_ROWS);
const spareMargins = [new Float64Array(MOST_BATCH_ROWS), new Float64Array(MOST_BATCH_ROWS)];

/** With no path the duals are 0. That gives a parabola which lies above the loss, so the step is safe. */
export function setDualHessians(
  batch: FeatureBatch,
  rows: LossRows,
  { positive, smoothing }: { positive: number; smoothing: number },
  path: Iterate[],
): void {
  const { count, targets, weights } = rows;
  const [margins, hessians] = [rows.margins[0], rows.hessians[0]];
  duals.fill(0);
  if (path.length > 0) setMargins(batch, path[0].weights, 0, spareMargins[0]);
  path.forEach((iterate, t) => {
    const next = path.at(t + 1);
    const after = next ? spareMargins[(t + 1) % 2] : margins;
    if (next) setMargins(batch, next.weights, 0, after);
    advanceDuals(rows, positive, iterate.smoothing, spareMargins[t % 2], after, t === 0);
  });
  for (let i = 0; i < count; i++) {
    const slack = 1 - (targets[i] === positive ? margins[i] : -margins[i]);
    const root = Math.sqrt(slack * slack + smoothing * smoothing);
    hessians[i] = (weights[i] * (1 - (duals[i] * slack) / root)) / (2 * root);
  }
}

/** A Newton step on dual * root = slack. At the start of the path, that equation is taken to hold. */
function advanceDuals(
  { count, targets }: LossRows,
  positive: number,
  smoothing: number,
  before: Float64Array,
  after: Float64Array,
  isFirst: boolean,
): void {
  for (let i = 0; i < count; i++) {
    const sign = targets[i] === positive ? 1 : -1;
    const slack = 1 - sign * before[i];
    const inverseRoot = 1 / Math.sqrt(slack * slack + smoothing * smoothing);
    const settled = slack * inverseRoot;
    const change = sign * (before[i] - after[i]);
    const dual = settled + (1 - (isFirst ? settled : duals[i]) * settled) * change * inverseRoot;
    duals[i] = Math.max(-1, Math.min(1, dual));
  }
}
