// Decision trees and forests as the model file holds them.

import { type Codes, joinArrays, range } from "../../base/arrays.ts";
import { type Narrow, narrow } from "../../data/counts.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import type { Binning } from "../../features/cuts/binning.ts";
import type { NodeSplit, Preorder, Topology } from "../trees/trees.ts";

export type Weights = Narrow;

/** A leaf's codes are the labels that reached it. */
export interface Nodes extends Preorder {
  /** The training weight of each label of each leaf. */
  weights: Weights;
  /** With a numeric target every leaf has the one label 0, and this holds the mean of each. */
  means?: Float64Array;
}

export interface TreeState {
  version: 1;
  multiway: boolean;
  /** Of the features that some node tests. */
  cuts: Cuts;
  nodes: Nodes;
}

export function nodesOf(
  features: ArrayLike<number>,
  sizes: ArrayLike<number>,
  codes: ArrayLike<number>,
  weights: ArrayLike<number>,
): Nodes {
  return {
    features: narrow(features) as Codes,
    sizes: narrow(sizes) as Codes,
    codes: narrow(codes) as Codes,
    weights: narrow(weights),
  };
}

export function splitNodeOf({ feature, codes }: NodeSplit): Nodes {
  return nodesOf([feature + 1], [codes.length], codes, []);
}

/** `totals` goes by label. */
export function leafOf(totals: Float64Array): Nodes {
  const labels = range(totals.length).filter((label) => totals[label] > 0);
  return nodesOf(
    [0],
    [labels.length],
    labels,
    totals.filter((weight) => weight > 0),
  );
}

export function meanLeafOf(weight: number, mean: number): Nodes {
  return { ...nodesOf([0], [1], [0], [weight]), means: Float64Array.of(mean) };
}

export function joinNodes(parts: Nodes[]): Nodes {
  if (parts.length === 1) return parts[0];
  const inWidestType = <Key extends Exclude<keyof Nodes, "means">>(key: Key): Nodes[Key] => {
    const arrays = parts.map((part) => part[key]);
    const widest = arrays.reduce((a, b) => (b.BYTES_PER_ELEMENT > a.BYTES_PER_ELEMENT ? b : a));
    return joinArrays(arrays, widest.constructor as new (length: number) => Nodes[Key]);
  };
  const means = parts.flatMap((part) => (part.means ? [part.means] : []));
  return {
    features: inWidestType("features"),
    sizes: inWidestType("sizes"),
    codes: inWidestType("codes"),
    weights: inWidestType("weights"),
    ...(means.length > 0 && { means: joinArrays(means, Float64Array) }),
  };
}

/** Of the training rows that reached each node. */
export class NodeStatistics {
  readonly #nodes: Nodes;
  readonly #topology: Topology;
  /** For each node and then for the end, how many weights come before it. */
  readonly #weightStarts: Uint32Array;

  constructor(nodes: Nodes, topology: Topology) {
    const { features, sizes } = nodes;
    this.#nodes = nodes;
    this.#topology = topology;
    this.#weightStarts = new Uint32Array(features.length + 1);
    for (let node = 0; node < features.length; node++)
      this.#weightStarts[node + 1] = this.#weightStarts[node] + (features[node] === 0 ? sizes[node] : 0);
  }

  /** Sets `totals` to the weight of each class, and returns their sum added to `start`. */
  weigh(node: number, totals: Float64Array, start = 0): number {
    const { features, sizes, codes, weights } = this.#nodes;
    const { ends, codeStarts } = this.#topology;
    let total = start;
    for (let label = 0; label < totals.length; label++) totals[label] = 0;
    for (let leaf = node; leaf < ends[node]; leaf++) {
      if (features[leaf] !== 0) continue;
      for (let i = 0; i < sizes[leaf]; i++) {
        const weight = weights[this.#weightStarts[leaf] + i];
        totals[codes[codeStarts[leaf] + i]] += weight;
        total += weight;
      }
    }
    return total;
  }

  /** The mean of a numeric target. */
  mean(node: number): number {
    const { weights, means = [] } = this.#nodes;
    const first = this.#weightStarts[node];
    const end = this.#weightStarts[this.#topology.ends[node]];
    let [total, mean] = [weights[first], means[first]];
    for (let leaf = first + 1; leaf < end; leaf++) {
      total += weights[leaf];
      mean += ((means[leaf] - mean) * weights[leaf]) / total;
    }
    return mean;
  }
}

export const CART_ALGORITHMS = ["id3", "tree", "forest"] as const;

export interface TreeModel {
  algorithm: (typeof CART_ALGORITHMS)[number];
  /** ID3 has no choice of impurity: it goes by entropy. */
  params: Partial<Binning> & { smoothing: number; impurity?: Impurity };
  state: TreeState;
}

export type Impurity = "gini" | "entropy";
