// Scores rows from their profiles (../profiles.ts), two classes to a vector.

import { exponentiate } from "../../../base/kernels/exp";

const VECTOR: usize = 16;
/** These three are as in slots.ts and profiles.ts. */
const UNSEEN = -1;
const NOT_MADE = 0;
const NO_ROWS = -1;

let order: i32;
let width: i32;
let sets: i32;
let pairs: i32;
/** i32: the columns of each parent set in turn. */
let parents: usize;
/** i32: what the slot of a set's last column adds to its cell. */
let lastStarts: usize;
/** i32: each column's commonest slot. */
let modes: usize;
/** f64: for each set, the term of a class that has no rows under the parents. */
let emptyTerms: usize;
let index: usize;
let pool: usize;
/** Scratch for one row. i32: the byte offset within a profile of each change that applies. */
let changes: usize;
/** Scratch for one row. A vector of log terms for each set and pair of classes. */
let terms: usize;

export function setShape(orderOfSets: i32, columns: i32, parentSets: i32, classPairs: i32): void {
  order = orderOfSets;
  width = columns;
  sets = parentSets;
  pairs = classPairs;
}

export function setModel(parentsAt: usize, lastStartsAt: usize, modesAt: usize, emptyTermsAt: usize): void {
  parents = parentsAt;
  lastStarts = lastStartsAt;
  modes = modesAt;
  emptyTerms = emptyTermsAt;
}

export function setSpace(changesAt: usize, termsAt: usize, indexAt: usize, poolAt: usize): void {
  changes = changesAt;
  terms = termsAt;
  index = indexAt;
  pool = poolAt;
}

/**
 * Writes the scores of rows [from, to), each up to a factor of its own. Stops at a row that needs a
 * profile that is not made, and returns its number, or else `to`.
 */
export function scoreRows(slots: usize, scores: usize, from: i32, to: i32): i32 {
  for (let row = from; row < to; row++) {
    if (!findTerms(slots + row * width * 4)) return row;
    sumTerms(scores + row * pairs * VECTOR);
  }
  return to;
}

function intAt(address: usize, i: i32): i32 {
  return load<i32>(address + (i << 2));
}

/** Returns the end of the list, which is padded to fours with the offset of a profile's zeros. */
function listChanges(row: usize): usize {
  let end = changes;
  for (let j = 0; j < width; j++) {
    const slot = intAt(row, j);
    const mode = intAt(modes, j);
    store<i32>(end, select(mode, slot, slot === UNSEEN) << 4);
    end += usize(slot !== mode) << 2;
  }
  v128.store(end, i32x4.splat(-16));
  return end;
}

function cellOf(set: i32, row: usize): i32 {
  if (order === 0) return 0;
  const first = intAt(row, intAt(parents, set * order));
  if (order === 1) return first;
  const second = intAt(row, intAt(parents, 2 * set + 1));
  return first === UNSEEN || second === UNSEEN ? UNSEEN : intAt(lastStarts, second) + first;
}

function findTerms(row: usize): bool {
  const end = listChanges(row);
  let term = terms;
  for (let set = 0; set < sets; set++) {
    const cell = cellOf(set, row);
    for (let pair = 0; pair < pairs; pair++, term += VECTOR) {
      const entry = cell === UNSEEN ? NO_ROWS : intAt(index, cell * pairs + pair);
      if (entry === NOT_MADE) return false;
      if (entry === NO_ROWS) v128.store(term, v128.load64_splat(emptyTerms + (set << 3)));
      else v128.store(term, applyChanges(pool + entry * VECTOR, end));
    }
  }
  return true;
}

function applyChanges(profile: usize, end: usize): v128 {
  let term = v128.load(profile - 2 * VECTOR);
  for (let at = changes; at < end; at += 16) {
    const low = f64x2.add(v128.load(profile + load<i32>(at)), v128.load(profile + load<i32>(at, 4)));
    const high = f64x2.add(v128.load(profile + load<i32>(at, 8)), v128.load(profile + load<i32>(at, 12)));
    term = f64x2.add(term, f64x2.add(low, high));
  }
  return term;
}

/** Leaves log space, with the largest term as 1. */
function sumTerms(scores: usize): void {
  const end = terms + sets * pairs * VECTOR;
  let most = v128.load(terms);
  for (let at = terms; at < end; at += VECTOR) most = f64x2.pmax(most, v128.load(at));
  const largest = f64x2.splat(max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)));
  for (let at = terms; at < end; at += VECTOR) v128.store(at, f64x2.sub(v128.load(at), largest));
  exponentiate(terms, end - terms);
  for (let pair = 0; pair < pairs; pair++) {
    let score = f64x2.splat(0);
    for (let at = terms + pair * VECTOR; at < end; at += pairs * VECTOR) {
      score = f64x2.add(score, v128.load(at));
    }
    v128.store(scores + pair * VECTOR, score);
  }
}
