// Feature bundling. Columns whose codes come in few combinations are counted as one: an origin and a destination with
// their distance, or two columns of sixteen values. A row then takes one add for the bundle, and each combination's
// sum is spread over the columns afterwards. Sums are integers, so the histogram is the same however columns are
// bundled.
import {
  addTo,
  cellBytes,
  columnAt,
  columns,
  intAt,
  levels,
  rows,
  setInt,
  slotOf,
  slots,
  zeros,
} from "./rows";
import { leaves } from "./rules";

class Bundle {
  members: i32[] = [];
  /** u16 for each row: a lone column's code, or else the number of its combination. */
  codes: usize = 0;
  size: i32 = 0;
  /** The commonest code, which is left out of the counting, and how many rows have it. */
  mode: i32 = 0;
  modeRows: i32 = 0;
  /** i32 for each code: where it is counted. A lone column has its own slots, and the others lie past `slots`. */
  slots: usize = 0;
  /** With several members, i32 at `[member * size + code]`: the slot that the combination's sum is added to. */
  targets: usize = 0;
}

export let bundles: Bundle[] = [];
/** The columns' slots, and those of the combinations. */
export let allSlots = 0;

/** The cells of more would not stay in the processor's cache. */
const MOST_COMBINATIONS = 4096;
/** Spreading is done for each leaf, so a combination must have this many rows in an average one. */
const LEAF_ROWS_FOR_EACH = 4;
/** A column tries to join only so many bundles, and only if a table of all pairs of their codes is this small. */
const MOST_TRIES = 4;
const MOST_PAIRS = 1 << 21;

/** u16 for each pair of codes: its number, from 1. And for each row: that of its pair, from 0. */
let pairNumbers: usize = 0;
let joined: usize = 0;

export function findBundles(): void {
  // Bundles never take so many slots that a record's entries must be wider.
  const room = max(0, (1 << 16) - slots) / max(1, columns >> 1);
  const most = min(min(MOST_COMBINATIONS, room), rows / (LEAF_ROWS_FOR_EACH * leaves));
  const open: Bundle[] = [];
  bundles = [];
  pairNumbers = heap.alloc(2 * min(MOST_PAIRS, most * most));
  joined = 0;
  for (let column = 0; column < columns; column++) {
    const lone = loneColumn(column);
    // A column that mostly has one code costs little as it is.
    const mayJoin = lone.size <= most && 2 * lone.modeRows <= rows;
    if (mayJoin && joinsOneOf(open, lone, most)) continue;
    bundles.push(lone);
    if (mayJoin) open.push(lone);
  }
  allSlots = slots;
  for (let i = 0; i < bundles.length; i++) placeSlots(bundles[i]);
}

function loneColumn(column: i32): Bundle {
  const bundle = new Bundle();
  bundle.members.push(column);
  setCodes(bundle, columnAt(column), intAt(levels, column) + 1);
  return bundle;
}

function setCodes(bundle: Bundle, codes: usize, size: i32): void {
  const counts = zeros(4 * size);
  for (let at = codes, end = codes + 2 * rows; at < end; at += 2) {
    const code = i32(load<u16>(at));
    setInt(counts, code, intAt(counts, code) + 1);
  }
  let mode = 0;
  for (let code = 1; code < size; code++) if (intAt(counts, code) > intAt(counts, mode)) mode = code;
  bundle.codes = codes;
  bundle.size = size;
  bundle.mode = mode;
  bundle.modeRows = intAt(counts, mode);
  heap.free(counts);
}

function joinsOneOf(open: Bundle[], lone: Bundle, most: i32): bool {
  for (let i = open.length - 1; i >= max(0, open.length - MOST_TRIES); i--) {
    const bundle = open[i];
    if (bundle.size * lone.size > MOST_PAIRS) continue;
    if (!joined) joined = zeros(2 * rows);
    const size = numberPairs(bundle, lone, most);
    if (size > most) continue;
    const former = bundle.members.length > 1 ? bundle.codes : 0;
    bundle.members.push(lone.members[0]);
    setCodes(bundle, joined, size);
    joined = former;
    return true;
  }
  return false;
}

/** Fills `joined` and returns how many pairs there are, but gives up past `most`. */
function numberPairs(first: Bundle, second: Bundle, most: i32): i32 {
  memory.fill(pairNumbers, 0, 2 * first.size * second.size);
  let count = 0;
  for (let at: usize = 0, end: usize = 2 * rows; at < end && count <= most; at += 2) {
    const pair = usize(load<u16>(first.codes + at)) * second.size + load<u16>(second.codes + at);
    const number = pairNumbers + (pair << 1);
    if (!load<u16>(number)) store<u16>(number, ++count);
    store<u16>(joined + at, load<u16>(number) - 1);
  }
  return count;
}

function placeSlots(bundle: Bundle): void {
  const members = bundle.members;
  const size = bundle.size;
  const isLone = members.length === 1;
  bundle.slots = zeros(4 * size);
  for (let code = 0; code < size; code++)
    setInt(bundle.slots, code, isLone ? slotOf(members[0], code) : allSlots++);
  if (isLone) return;
  bundle.targets = zeros(4 * size * members.length);
  // Combinations are numbered in the order in which they first come.
  for (let row = 0, code = 0; code < size; row++) {
    if (i32(load<u16>(bundle.codes + (row << 1))) !== code) continue;
    for (let member = 0; member < members.length; member++) {
      const own = i32(load<u16>(columnAt(members[member]) + (row << 1)));
      setInt(bundle.targets, member * size + code, slotOf(members[member], own));
    }
    code++;
  }
}

/** Turns what was counted of a bundle into its columns' cells. */
export function completeBundle(histogram: usize, bundle: Bundle, used: usize): void {
  const members = bundle.members;
  if (members.length === 1 && !load<u8>(used + members[0])) return;
  recoverMode(histogram, bundle);
  for (let member = 0; members.length > 1 && member < members.length; member++) {
    if (load<u8>(used + members[member])) spread(histogram, bundle, member);
  }
}

/** The commonest code has what the others leave of the total. */
function recoverMode(histogram: usize, bundle: Bundle): void {
  const step = cellBytes;
  const last = histogram + step * intAt(bundle.slots, bundle.size - 1);
  let rest = v128.load(histogram);
  for (let at = histogram + step * intAt(bundle.slots, 0); at <= last; at += step)
    rest = i32x4.sub(rest, v128.load(at));
  v128.store(histogram + step * intAt(bundle.slots, bundle.mode), rest);
}

function spread(histogram: usize, bundle: Bundle, member: i32): void {
  const step = cellBytes;
  let at = histogram + step * intAt(bundle.slots, 0);
  const first = bundle.targets + 4 * member * bundle.size;
  for (let target = first, end = first + 4 * bundle.size; target < end; target += 4, at += step) {
    addTo(histogram + step * load<u32>(target), v128.load(at));
  }
}
