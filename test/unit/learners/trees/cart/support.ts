import type { JobInput } from "../../../../../shared/job/job.ts";
import { type DescribedNode, describeCart } from "../../../../../shared/model/cart/describe.ts";
import type { TreeState } from "../../../../../shared/model/cart/nodes.ts";
import { describeModel } from "../../../../../shared/model/describe.ts";
import { trainHere } from "../../../../support/run.ts";
import { toCsv } from "../../../../support/tables.ts";

export type Row = Record<string, string | number>;

/** Trains on all the rows, whose last column is the target. An empty string is missing. */
export async function fit(rows: Row[], job: Partial<JobInput>) {
  const files = { "rows.csv": toCsv([Object.keys(rows[0]), ...rows.map(Object.values)]) };
  const trained = await trainHere(
    { input: "rows.csv", format: { header: true }, evaluation: "none", ...job },
    { files },
  );
  const { estimator, recipe } = trained.stored;
  const state = estimator.state as TreeState;
  return {
    ...trained,
    state,
    root: describeCart(estimator, recipe.schema),
    rules: describeModel(estimator, recipe.schema),
  };
}

export function leavesOf(node: DescribedNode): DescribedNode[] {
  return node.branches.length === 0 ? [node] : node.branches.flatMap((branch) => leavesOf(branch.node));
}
