// Grows one tree leaf-wise, always splitting the leaf that gains most. The rows of each leaf lie together in the lists
// of row-lists.ts.

import { hash } from "../../../../base/kernels/hash";
import {
  bestCodeCount,
  bestCodes,
  bestColumn,
  bestDirection,
  bestMidpoint,
  chooseSplit,
  MOST_LISTED,
  settleThreshold,
} from "./best-split";
import { countScale } from "./gradients";
import { freeCount, histogramOf, release, rootHistogram, subtract } from "./histograms";
import { divide, drawRows, inBag, markBranch, outOfBag, reserveLists } from "./row-lists";
import { columns, intAt, rows, setInt, zeros } from "./rows";
import { columnShare, leaves, maxDepth, minLeaf } from "./rules";
import { allReduce } from "./strips";
import { setBounds } from "./sweep";

class Node {
  /** Addresses in the two lists. */
  from: usize = 0;
  to: usize = 0;
  outOfBagFrom: usize = 0;
  outOfBagTo: usize = 0;
  depth: i32 = 0;
  histogram: usize = 0;
  /** Its best split, which it has taken if it has a first branch. The second branch is the node after that. */
  gain: f64 = 0;
  column: i32 = -1;
  codes: usize = zeros(4 * MOST_LISTED);
  codeCount: i32 = 0;
  firstBranch: i32 = 0;
  /** With monotone constraints: the bounds on its value, its split's direction, and the bound between its branches. */
  lowest: f32 = -Infinity;
  highest: f32 = Infinity;
  direction: i32 = 0;
  midpoint: f32 = 0;
}

export let nodes: Node[] = [];
let nodeCount = 0;

/** u8 for each column: whether this tree may use it. */
let used: usize = 0;
let drawOrder: usize = 0;

export function reserveTree(): void {
  nodes = new Array<Node>(2 * leaves);
  for (let i = 0; i < 2 * leaves; i++) nodes[i] = new Node();
  reserveLists();
  used = zeros(columns);
  drawOrder = zeros(4 * columns);
}

/** Fits a tree to a sample of the first `count` rows. */
export function growNodes(count: i32, seed: u32): void {
  drawColumns(hash(seed, 1));
  const root = nodes[0];
  const drawn = drawRows(count, hash(seed, 2));
  root.from = inBag;
  root.to = inBag + 4 * drawn;
  root.outOfBagFrom = outOfBag;
  root.outOfBagTo = outOfBag + 4 * (rows - drawn);
  root.depth = 0;
  nodeCount = 1;
  examine(root, rootHistogram(root.from, root.to, used), hash(seed, 3));
  for (let grown = 1; grown < leaves; grown++) {
    let best = -1;
    for (let i = 0; i < nodeCount; i++) {
      const node = nodes[i];
      if (node.firstBranch === 0 && node.column >= 0 && (best < 0 || node.gain > nodes[best].gain)) best = i;
    }
    if (best < 0) break;
    split(nodes[best], hash(seed, 3 + grown), grown + 1 < leaves);
  }
  for (let i = 0; i < nodeCount; i++) dropHistogram(nodes[i]);
}

function drawColumns(seed: u32): void {
  for (let column = 0; column < columns; column++) setInt(drawOrder, column, column);
  memory.fill(used, 0, columns);
  for (let place = 0; place < max(1, i32(ceil(columnShare * columns))); place++) {
    const other = place + i32(hash(seed, place) % u32(columns - place));
    store<u8>(used + intAt(drawOrder, other), 1);
    setInt(drawOrder, other, intAt(drawOrder, place));
  }
}

/** Finds a new leaf's best split, if it has a histogram. */
function examine(node: Node, histogram: usize, seed: u32): void {
  node.histogram = histogram;
  node.firstBranch = 0;
  node.column = -1;
  if (histogram && f64(load<i32>(histogram)) >= 2 * minLeaf * countScale) {
    setBounds(node.lowest, node.highest);
    node.gain = chooseSplit(histogram, used, seed);
    settleThreshold(histogram);
    node.column = bestColumn;
    node.codeCount = bestCodeCount;
    node.direction = bestDirection();
    if (node.direction) node.midpoint = bestMidpoint(histogram);
    for (let i = 0; i < bestCodeCount; i++) setInt(node.codes, i, intAt(bestCodes, i));
  }
  // Two histogram buffers are kept in reserve, to count both branches of a leaf that could not keep its own.
  if (node.column < 0 || freeCount < 2) dropHistogram(node);
}

function dropHistogram(node: Node): void {
  release(node.histogram);
  node.histogram = 0;
}

/** How many more rows a split's first branch has than its second. */
const SURPLUS = memory.data(4, 4);

function split(node: Node, seed: u32, mayGoOn: bool): void {
  node.firstBranch = nodeCount;
  const first = nodes[nodeCount++];
  const second = nodes[nodeCount++];
  first.depth = second.depth = node.depth + 1;
  first.lowest = node.direction < 0 ? node.midpoint : node.lowest;
  first.highest = node.direction > 0 ? node.midpoint : node.highest;
  second.lowest = node.direction > 0 ? node.midpoint : node.lowest;
  second.highest = node.direction < 0 ? node.midpoint : node.highest;
  markBranch(node.column, node.codes, node.codeCount, true);
  first.from = node.from;
  first.to = second.from = divide(node.column, node.from, node.to);
  second.to = node.to;
  first.outOfBagFrom = node.outOfBagFrom;
  first.outOfBagTo = second.outOfBagFrom = divide(node.column, node.outOfBagFrom, node.outOfBagTo);
  second.outOfBagTo = node.outOfBagTo;
  markBranch(node.column, node.codes, node.codeCount, false);

  store<i32>(SURPLUS, (i32(first.to - first.from) - i32(second.to - second.from)) >> 2);
  allReduce(SURPLUS, 4);
  const smaller = load<i32>(SURPLUS) <= 0 ? first : second;
  const larger = smaller === first ? second : first;
  let counted: usize = 0;
  let remainder: usize = 0;
  if (mayGoOn && first.depth < maxDepth) {
    counted = histogramOf(smaller.from, smaller.to, used);
    remainder = node.histogram || histogramOf(larger.from, larger.to, used);
    if (node.histogram) subtract(remainder, counted);
    node.histogram = 0;
  }
  examine(smaller, counted, hash(seed, 0));
  examine(larger, remainder, hash(seed, 1));
}
