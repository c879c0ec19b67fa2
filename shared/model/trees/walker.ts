// Sends one row at a time down many binary trees, by way of the kernel in kernels/walker.as.ts.

import { type Kernel, kernelPool } from "../../base/wasm.ts";
import type { Schema } from "../../data/schema.ts";
import { binCodeAt, levelsOf } from "../../features/bin-codes.ts";
import { addValues, type TreeScorer, type Trees, testedFeatures } from "./trees.ts";

/**
 * A split is its feature's probe, its two branches (a leaf's node is complemented), and some words. Those of a
 * subset have a bit for each code. That of a threshold is its last bin, with one more bit if missing goes first.
 */
const [PROBE, BRANCHES, WORDS] = [0, 1, 3];
const WORD_BITS = 30;
const MISSING_BIT = 1 << WORD_BITS;
/** A probe is how a row reads any split on one feature: it goes first if a word, masked, is at least so much. */
const [WORD, MASK, LEAST, PROBE_FIELDS] = [0, 1, 2, 3];

/** The kernel takes so many trees at a time. */
const LANES = 8;

interface Functions {
  walk(splits: number, probes: number, roots: number, trees: number, leaves: number): void;
}

const kernels = kernelPool<Functions>("walker");

/** Trees in a kernel's memory. `walk` sets the node of each tree's leaf, for the row that the probes describe. */
interface Loaded {
  probes: Int32Array;
  leaves: Int32Array;
  walk(): void;
}

export function walkingScorer(trees: Trees, { features }: Schema): TreeScorer {
  const { cuts, width } = trees;
  const tested = testedFeatures(trees.features, features.length);
  const levels = features.map((feature, index) => levelsOf(feature, cuts[index]));
  const missingCodes = features.map(({ type }, index) => (type === "categorical" ? -1 : levels[index]));
  const { splits, roots } = packSplits(trees, levels, missingCodes);
  function load(kernel: Kernel<Functions>): Loaded {
    const [splitsAt, rootsAt, leavesAt, probesAt] = kernel.layOut(
      splits.byteLength,
      roots.byteLength,
      roots.byteLength,
      4 * PROBE_FIELDS * features.length,
    );
    kernel.write(splitsAt, splits);
    kernel.write(rootsAt, roots);
    return {
      probes: kernel.view(Int32Array, probesAt, PROBE_FIELDS * features.length),
      leaves: kernel.view(Int32Array, leavesAt, trees.roots.length),
      walk: () => kernel.call.walk(splitsAt, probesAt, rootsAt, roots.length, leavesAt),
    };
  }

  let loaded: Loaded;
  return (scores, table, rows) => {
    const kernel = kernels.borrow(splits);
    if (!kernel.isLoaded) loaded = load(kernel);
    const { probes, leaves, walk } = loaded;
    for (let i = 0; i < rows.length; i++) {
      for (const feature of tested)
        setProbe(probes, feature, binCodeAt(table, feature, cuts[feature], rows[i]), missingCodes[feature]);
      walk();
      addValues(trees, leaves, scores, i * width);
    }
    kernel.release();
  };
}

/** `missingCodes` has -1 for a categorical feature. The roots are padded with leaves to fill the kernel's lanes. */
function packSplits(
  { features, codeStarts, sizes, codes, ends, roots }: Trees,
  levels: number[],
  missingCodes: number[],
): Record<"splits" | "roots", Int32Array> {
  const words = levels.map((count, feature) =>
    missingCodes[feature] < 0 ? Math.ceil((count + 2) / WORD_BITS) : 1,
  );
  const places = new Int32Array(features.length);
  let length = 0;
  for (let node = 0; node < features.length; node++) {
    places[node] = features[node] === 0 ? ~node : 4 * length;
    if (features[node] > 0) length += WORDS + words[features[node] - 1];
  }
  const splits = new Int32Array(length);
  for (let node = 0; node < features.length; node++) {
    const at = places[node] >> 2;
    if (at < 0) continue;
    const feature = features[node] - 1;
    const [first, end] = [codeStarts[node], codeStarts[node] + sizes[node]];
    splits[at + PROBE] = 4 * PROBE_FIELDS * feature;
    splits[at + BRANCHES] = places[node + 1];
    splits[at + BRANCHES + 1] = places[ends[node + 1]];
    if (missingCodes[feature] >= 0)
      splits[at + WORDS] = codes[first] | (codes[end - 1] === missingCodes[feature] ? MISSING_BIT : 0);
    else for (let i = first; i < end; i++) splits[at + wordOf(codes[i])] |= bitOf(codes[i]);
  }
  const padded = new Int32Array(LANES * Math.ceil(roots.length / LANES)).fill(~0);
  padded.set(roots.map((root) => places[root]));
  return { splits, roots: padded };
}

function setProbe(probes: Int32Array, feature: number, code: number, missing: number): void {
  const at = PROBE_FIELDS * feature;
  probes[at + WORD] = 4 * (missing < 0 ? wordOf(code) : WORDS);
  probes[at + MASK] = missing < 0 ? bitOf(code) : code === missing ? MISSING_BIT : MISSING_BIT - 1;
  probes[at + LEAST] = missing < 0 ? 1 : code;
}

function wordOf(code: number): number {
  return WORDS + Math.floor(code / WORD_BITS);
}

function bitOf(code: number): number {
  return 1 << (code % WORD_BITS);
}
