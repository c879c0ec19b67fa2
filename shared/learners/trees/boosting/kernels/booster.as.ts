// The kernel that grows boosted trees. ../booster.ts is its other side.

import { hash } from "../../../../base/kernels/hash";
import { growNodes, nodes, reserveTree } from "./best-first";
import { MOST_LISTED, reserveSplits } from "./best-split";
import { findBundles } from "./bundles";
import {
  gradients,
  hessians,
  outputs,
  scaleCounts,
  scaleDerivatives,
  scores,
  sketchWidth,
  stride,
} from "./gradients";
import { countingWork, reserveHistograms } from "./histograms";
import { quantile, setQuantileSteps } from "./leaf-quantiles";
import { isConstrained, orderLeaves } from "./monotone";
import { writeRecords } from "./records";
import { intAt, layOutSlots, rows, setInt, zeros } from "./rows";
import { lambda, learningRate, leaves, longestStep } from "./rules";
import {
  addPair,
  clearPartials,
  ownStrips,
  partialOf,
  reservePartials,
  startOf,
  sumPartials,
} from "./strips";

export {
  logLoss,
  quantileLoss,
  setLossRows,
  softmaxLoss,
  squaredLoss,
  tweedieLoss,
} from "../../../objectives/kernels/losses.as";
export { gradients, hessians, reserveGradients, scores, sizes, stride, targets, weights } from "./gradients";
export { reserveQuantiles } from "./leaf-quantiles";
export { directions, reserveDirections } from "./monotone";
export { codes, levels, ordered, reserveRows } from "./rows";
export { setLongestStep, setSampling, setShape } from "./rules";
export { reserveStrips, stripStarts } from "./strips";

/** The latest tree, as `BoostedTrees` in model/boosting/stored-trees.ts: three arrays of i32, then two of f32. */
export let nodeColumns: usize = 0;
export let nodeSizes: usize = 0;
export let nodeCodes: usize = 0;
export let leafValues: usize = 0;
export let nodeGains: usize = 0;
export let nodeCount = 0;
export let codeCount = 0;

/** Cells added or scanned and scores updated, which is how a task knows when to save. */
export let work: f64 = 0;

let treeCount = 0;
let leafCount = 0;
let trainingRows = 0;
/** u16 for each row: its leaf. An out-of-bag row's is `leaves` higher, so that its derivatives are summed apart. */
let leafOfRow: usize = 0;
/** For one output: each leaf's value, twice over. */
let steps: usize = 0;
/**
 * Neighbouring rows are often in one leaf, and their adds would stall on each other. So each leaf has this many sums.
 */
const WAYS = 4;
let leafSums: usize = 0;

/** Comes once the rules are set and the rows are filled in. Those after the last strip are only scored. */
export function prepare(): void {
  trainingRows = startOf(ownStrips);
  work = treeCount = 0;
  layOutSlots((4 * (2 + sketchWidth) + 15) & -16);
  findBundles();
  writeRecords();
  reservePartials(max(leaves, 1 + sketchWidth));
  scaleCounts(trainingRows);
  reserveHistograms(leaves + 2);
  reserveSplits();
  reserveTree();
  nodeColumns = zeros(8 * leaves);
  nodeSizes = zeros(8 * leaves);
  nodeGains = zeros(8 * leaves);
  nodeCodes = zeros(4 * MOST_LISTED * leaves);
  leafValues = zeros(4 * leaves * outputs);
  leafOfRow = zeros(2 * rows);

  steps = zeros(16 * leaves);
  leafSums = zeros(2 * leaves * WAYS * 16);
}

/** Fits a tree to the training rows' present derivatives, and adds it to every row's scores. */
export function addTree(seed: u32): void {
  scaleDerivatives(trainingRows, hash(seed, 0));
  growNodes(trainingRows, seed);
  nodeCount = codeCount = leafCount = 0;
  writeNode(0);
  work = countingWork + 10 * f64(++treeCount) * rows * outputs;
  for (let output = 0; output < outputs; output++) {
    fitLeaves(output);
    const leafAt = leafOfRow;
    const stepAt = steps;
    for (let row = 0, at = scores + stride * output; row < rows; row++, at += 8) {
      store<f64>(at, load<f64>(at) + load<f64>(stepAt + (usize(load<u16>(leafAt + (row << 1))) << 3)));
    }
  }
}

function writeNode(index: i32): void {
  const node = nodes[index];
  const isLeaf = node.firstBranch === 0;
  setInt(nodeColumns, nodeCount, isLeaf ? 0 : node.column + 1);
  setInt(nodeSizes, nodeCount, isLeaf ? 0 : node.codeCount);
  store<f32>(nodeGains + (nodeCount++ << 2), isLeaf ? 0 : f32(node.gain));
  if (isLeaf) {
    markRows(node.from, node.to, leafCount);
    markRows(node.outOfBagFrom, node.outOfBagTo, leaves + leafCount++);
    return;
  }
  for (let i = 0; i < node.codeCount; i++) setInt(nodeCodes, codeCount++, intAt(node.codes, i));
  writeNode(node.firstBranch);
  writeNode(node.firstBranch + 1);
}

function markRows(from: usize, to: usize, leaf: i32): void {
  const leafAt = leafOfRow;
  for (let at = from; at < to; at += 4) store<u16>(leafAt + (load<u32>(at) << 1), leaf);
}

/** From the derivatives as they are, and not as they were rounded and sketched. */
function fitLeaves(output: i32): void {
  clearPartials(leafCount);
  for (let strip = 0; strip < ownStrips; strip++) sumLeaves(output, strip);
  const sums = sumPartials();
  if (quantile > 0) setQuantileSteps(steps, leafOfRow, leafCount, trainingRows);
  else setNewtonSteps(sums);
  if (isConstrained) keepConstraints(0, 0, sums);
  for (let leaf = 0; leaf < leafCount; leaf++) {
    const value = f32(learningRate * load<f64>(steps + (leaf << 3)));
    store<f32>(leafValues + ((leaf * outputs + output) << 2), value);
    store<f64>(steps + (leaf << 3), value);
    store<f64>(steps + ((leaves + leaf) << 3), value);
  }
}

function setNewtonSteps(sums: usize): void {
  for (let leaf = 0; leaf < leafCount; leaf++) {
    const step = -load<f64>(sums + (leaf << 4)) / max(load<f64>(sums + (leaf << 4), 8) + lambda, 1e-12);
    store<f64>(steps + (leaf << 3), max(-longestStep, min(longestStep, step)));
  }
}

/** Orders the leaves under a node, which start at `first`, from the bottom up. Returns where they end. */
function keepConstraints(index: i32, first: i32, sums: usize): i32 {
  const node = nodes[index];
  if (node.firstBranch === 0) return first + 1;
  const middle = keepConstraints(node.firstBranch, first, sums);
  const end = keepConstraints(node.firstBranch + 1, middle, sums);
  if (node.direction) orderLeaves(steps, sums, first, middle, end, node.direction);
  return end;
}

/** Sets a strip's partial to each leaf's sums of gradients and of hessians. */
function sumLeaves(output: i32, strip: i32): void {
  const leafAt = leafOfRow;
  const sums = leafSums;
  const gradient = gradients + stride * output;
  const hessian = hessians + stride * output;
  const first = startOf(strip);
  memory.fill(sums, 0, leafCount * WAYS * 16);
  for (let row = first, end = startOf(strip + 1); row < end; row++) {
    const both = v128.load64_lane(hessian + (row << 3), v128.load64_zero(gradient + (row << 3)), 1);
    addPair(sums + 16 * (WAYS * usize(load<u16>(leafAt + (row << 1))) + ((row - first) & (WAYS - 1))), both);
  }
  for (let sum = 0; sum < leafCount * WAYS; sum++)
    addPair(partialOf(strip) + 16 * (sum / WAYS), v128.load(sums + 16 * sum));
}
