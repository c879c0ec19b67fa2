// Boosted trees as the model file holds them.

import { type Codes, joinField } from "../../base/arrays.ts";
import { narrow } from "../../data/counts.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import { leafStarts, type Preorder, type Trees, topologyOf } from "../trees/trees.ts";

/** A `Preorder`, with its features under the name `columns`. */
export interface BoostedTrees extends Omit<Preorder, "features"> {
  columns: Codes;
  /** What each leaf adds to each score, at `[leaf * scores + score]`. */
  values: Float32Array;
}

export function boostedTrees(stored: BoostedTrees, cuts: Cuts, width: number): Trees {
  const topology = topologyOf({ ...stored, features: stored.columns });
  return { ...topology, cuts, width, valueStarts: leafStarts(topology, width), values: stored.values };
}

export function rootsOf(stored: BoostedTrees): number[] {
  return topologyOf({ ...stored, features: stored.columns }).roots;
}

export function joinTrees(parts: BoostedTrees[]): BoostedTrees {
  const joined = (key: "columns" | "sizes" | "codes"): Codes =>
    narrow(joinField(parts, key, Uint32Array)) as Codes;
  const values = joinField(parts, "values", Float32Array);
  return { columns: joined("columns"), sizes: joined("sizes"), codes: joined("codes"), values };
}
