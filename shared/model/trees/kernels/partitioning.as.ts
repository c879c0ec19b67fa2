// Takes a block of rows down binary trees together. ../partitioning.ts lays the nodes out, and says why.

const NODE_BYTES: usize = 16;
const LEAF: u32 = 0;
const THRESHOLD: u32 = 1;

let nodes: usize = 0;
let subsets: usize = 0;
let values: usize = 0;
let valueScores: usize = 0;
/** By code: 1 if it takes the first branch of the categorical split in hand. */
let goesFirst: usize = 0;

let columns: usize = 0;
let columnBytes: usize = 0;
let scores: usize = 0;
let width: usize = 0;

export function setTrees(
  nodesAt: usize,
  subsetsAt: usize,
  valuesAt: usize,
  scoresOfValues: usize,
  marks: usize,
): void {
  nodes = nodesAt;
  subsets = subsetsAt;
  values = valuesAt;
  valueScores = scoresOfValues;
  goesFirst = marks;
}

export function setBlock(codes: usize, bytesOfColumn: usize, scoresAt: usize, scoresOfRow: usize): void {
  columns = codes;
  columnBytes = bytesOfColumn;
  scores = scoresAt;
  width = scoresOfRow;
}

/** `list` has room for an i32 for each row. It holds their offsets in a column, with those of a node together. */
export function addTree(root: usize, list: usize, rows: usize): void {
  for (let offset: usize = 0; offset < 4 * rows; offset += 4) store<usize>(list + offset, offset);
  descend(nodes + NODE_BYTES * root, list, list + 4 * rows);
}

function descend(node: usize, start: usize, end: usize): void {
  for (let head = load<u32>(node); head !== LEAF; head = load<u32>(node)) {
    const column = columns + (head >> 2) * columnBytes;
    const middle =
      (head & 3) === THRESHOLD ? byThreshold(node, column, start, end) : bySubset(node, column, start, end);
    if (middle === end) node += NODE_BYTES;
    else {
      if (middle > start) descend(node + NODE_BYTES, start, middle);
      node = nodes + NODE_BYTES * load<u32>(node, 4);
      start = middle;
    }
  }
  for (let at = load<usize>(node, 8); at < load<usize>(node, 12); at++) {
    const first = scores + 8 * load<usize>(valueScores + 4 * at);
    const value = load<f64>(values + 8 * at);
    for (let i = start; i < end; i += 4) {
      const score = first + 2 * width * load<usize>(i);
      store<f64>(score, load<f64>(score) + value);
    }
  }
}

// These two swap every row and move on only for some (Lomuto's partition), because a branch would be mispredicted.

function byThreshold(node: usize, column: usize, start: usize, end: usize): usize {
  const highest = load<u32>(node, 8);
  const also = load<u32>(node, 12);
  let middle = start;
  for (let i = start; i < end; i += 4) {
    const code = load<u32>(column + swap(i, middle));
    middle += (usize(code <= highest) | usize(code === also)) << 2;
  }
  return middle;
}

function bySubset(node: usize, column: usize, start: usize, end: usize): usize {
  mark(node, 1);
  let middle = start;
  for (let i = start; i < end; i += 4)
    middle += usize(load<u8>(goesFirst + load<usize>(column + swap(i, middle)))) << 2;
  mark(node, 0);
  return middle;
}

function mark(node: usize, value: u8): void {
  for (let at = load<usize>(node, 8); at < load<usize>(node, 12); at++)
    store<u8>(goesFirst + load<usize>(subsets + 4 * at), value);
}

/** Returns the row that was at `from`. */
function swap(from: usize, to: usize): usize {
  const row = load<usize>(from);
  store<usize>(from, load<usize>(to));
  store<usize>(to, row);
  return row;
}
