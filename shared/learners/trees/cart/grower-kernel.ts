// Chooses splits and grows trees, for every placement, by way of the kernel in kernels/grower.as.ts.

import { sum } from "../../../base/arrays.ts";
import { type ArrayType, type Kernel, kernelPool } from "../../../base/wasm.ts";
import type { Narrow } from "../../../data/counts.ts";
import { isRegression } from "../../../data/schema.ts";
import { joinNodes, type Nodes, nodesOf, type Weights } from "../../../model/cart/nodes.ts";
import type { NodeSplit } from "../../../model/trees/trees.ts";
import { type BinnedRows, codeTypeOf } from "./binned-rows.ts";
import type { Shape, Start } from "./rules.ts";
import { meanOf } from "./target-grid.ts";

type Address = number;

interface Grower {
  allocate(bytes: number): Address;
  /** Frees everything. */
  reset(): void;
  setRules(gini: boolean, multiway: boolean, maxDepth: number, minLeaf: number, maxFeatures: number): void;
  setSizes(classes: number, isRegression: boolean, bins: Address, numeric: Address): void;
  prepare(): void;
  choose(histogram: Address, depth: number, numbersDiffer: boolean): void;
  setRows(codes: Address, codeBytes: number, weights: Address, numbers: Address): void;
  grow(depth: number, seed: number, bootstrapSeed: number): void;
  output(): Address;
  setBootstrap(share: number, weightsAreRows: boolean): void;
  drawBootstrap(
    bootstrapSeed: number,
    numbers: Address,
    given: Address,
    places: Address,
    drawn: Address,
  ): number;
}

const kernels = kernelPool<Grower>("grower");

/** Copies the parts, end to end, into a new array of the given type in the kernel. */
function put(
  kernel: Kernel<Grower>,
  Type: ArrayType<Narrow | Int32Array | Float32Array> & { BYTES_PER_ELEMENT: number },
  parts: ArrayLike<number>[],
): Address {
  const length = sum(parts.map((part) => part.length));
  const address = kernel.call.allocate(length * Type.BYTES_PER_ELEMENT);
  const array = kernel.view(Type, address, length);
  let filled = 0;
  for (const part of parts) {
    array.set(part, filled);
    filled += part.length;
  }
  return address;
}

function growerFor(shape: Shape): Kernel<Grower> {
  const kernel = kernels.borrow();
  const { call } = kernel;
  call.reset();
  call.setRules(shape.impurity === "gini", shape.multiway, shape.maxDepth, shape.minLeaf, shape.maxFeatures);
  call.setSizes(
    shape.classes,
    isRegression(shape),
    put(kernel, Int32Array, [shape.bins]),
    put(kernel, Uint8Array, [shape.numeric]),
  );
  call.setBootstrap(shape.sampledShare, shape.weightsAreRows);
  call.prepare();
  return kernel;
}

/** A tree from each of the starts, one after another. */
export function growFrom(starts: Start[], batches: BinnedRows[], shape: Shape): Nodes {
  const kernel = growerFor(shape);
  const CodeType = codeTypeOf(shape);
  const codes = batches.map((batch) => batch.codes);
  const weights = batches.map((batch) => batch.weights);
  const numbers = batches.map((batch) => batch.numbers ?? []);
  kernel.call.setRows(
    put(kernel, CodeType, codes),
    CodeType.BYTES_PER_ELEMENT,
    put(kernel, Float32Array, weights),
    put(kernel, Float64Array, numbers),
  );
  const trees = starts.map(({ depth, seed = 0, bootstrapSeed = 0 }) => {
    kernel.call.grow(depth, seed, bootstrapSeed);
    return outputOf(kernel, shape);
  });
  kernel.release();
  return joinNodes(trees);
}

/** The split of a node that has a histogram of all the columns. */
export function chooseSplit(
  histogram: Weights,
  depth: number,
  numbersDiffer: boolean,
  shape: Shape,
): NodeSplit | undefined {
  const kernel = growerFor(shape);
  kernel.call.choose(put(kernel, Float64Array, [histogram]), depth, numbersDiffer);
  const node = outputOf(kernel, shape);
  kernel.release();
  return node.features[0] === 0
    ? undefined
    : { feature: node.features[0] - 1, codes: Array.from(node.codes) };
}

function outputOf(kernel: Kernel<Grower>, { grid }: Shape): Nodes {
  const table = kernel.view(Uint32Array, kernel.call.output(), 10);
  const [features, sizes, codes] = [0, 2, 4].map((at) => kernel.view(Int32Array, table[at], table[at + 1]));
  const [weights, sums] = [6, 8].map((at) => kernel.view(Float64Array, table[at], table[at + 1]));
  const nodes = nodesOf(features, sizes, codes, weights);
  return grid ? { ...nodes, means: sums.map((steps, leaf) => meanOf(steps, weights[leaf], grid)) } : nodes;
}

/** Some rows, by their places in a list, and what each weighs as it was drawn. */
interface Bootstrap {
  places: Uint32Array;
  weights: Float32Array;
}

/** For each root, what its bootstrap takes of the rows that have these numbers in the whole input. */
export function bootstrapsOf(
  roots: Required<Start>[],
  numbers: Float64Array,
  weights: Float32Array,
  shape: Shape,
): Bootstrap[] {
  const kernel = growerFor(shape);
  const numbersAt = put(kernel, Float64Array, [numbers]);
  const givenAt = put(kernel, Float32Array, [weights]);
  const [placesAt, drawnAt] = [0, 1].map(() => kernel.call.allocate(4 * numbers.length));
  const bootstraps = roots.map(({ bootstrapSeed }) => {
    const kept = kernel.call.drawBootstrap(bootstrapSeed, numbersAt, givenAt, placesAt, drawnAt);
    return {
      places: kernel.view(Uint32Array, placesAt, kept).slice(),
      weights: kernel.view(Float32Array, drawnAt, kept).slice(),
    };
  });
  kernel.release();
  return bootstraps;
}
