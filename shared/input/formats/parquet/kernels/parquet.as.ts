// The loops that every cell of a Parquet file goes through: its levels and dictionary indices are unpacked from the
// hybrid of run-length encoding and bit-packing, and then become a shard's codes. One cursor is open at a time.
export { recode } from "../../text/kernels/dictionary";

const LONGEST_RUN: u64 = 0xffffffff;

let at: usize = 0;
let end: usize = 0;
let width: u32 = 0;
/** Of the present run: how many values are left, and either their one value or the bit that they start at. */
let left: u32 = 0;
let isPacked = false;
let repeated: u32 = 0;
let bit: u64 = 0;

/** A load may run seven bytes past `last`. */
export function openRuns(first: usize, last: usize, bits: u32): void {
  at = first;
  end = last;
  width = bits;
  left = bits === 0 ? u32(LONGEST_RUN) : 0;
  isPacked = false;
  repeated = 0;
}

/** Moves to a run with values left, and returns how many of them to take. It is 0 if the bytes end first. */
function reach(most: u32): u32 {
  while (left === 0) {
    let header: u64 = 0;
    for (let shift: u64 = 0, byte: u8 = 128; byte >= 128; shift += 7) {
      if (at >= end || shift > 28) return 0;
      byte = load<u8>(at++);
      header |= u64(byte & 127) << shift;
    }
    isPacked = (header & 1) === 1;
    const length = header >> 1;
    const bytes = isPacked ? length * width : u64((width + 7) >> 3);
    if (!isPacked && bytes > u64(end - at)) return 0;
    repeated = u32(load<u64>(at) & ((u64(1) << (8 * bytes)) - 1));
    bit = 8 * u64(at);
    left = u32(min(isPacked ? 8 * length : length, LONGEST_RUN));
    at += usize(min(bytes, u64(end - at)));
  }
  const taken = min(most, left);
  // Some writers leave the padding off the last run, so only the values that are taken must be there.
  return isPacked && bit + u64(taken) * width > 8 * u64(end) ? 0 : taken;
}

function pass(count: u32): void {
  left -= count;
  bit += u64(count) * width;
}

function valueAt(first: u64, mask: u64): u32 {
  return u32((load<u64>(usize(first >> 3)) >> (first & 7)) & mask);
}

/** Passes `count` values without unpacking them. Like those below, it returns -1 if there are not so many. */
export function skipRuns(count: u32): i32 {
  for (let due = count, taken: u32 = 0; due > 0; due -= taken) {
    taken = reach(due);
    if (taken === 0) return -1;
    pass(taken);
  }
  return 0;
}

/** How many of the next `count` values are `value`. */
export function tallyRuns(count: u32, value: u32): i32 {
  const mask = (u64(1) << width) - 1;
  let found: u32 = 0;
  for (let due = count, taken: u32 = 0; due > 0; due -= taken) {
    taken = reach(due);
    if (taken === 0) return -1;
    if (isPacked) for (let i: u64 = 0; i < taken; i++) found += u32(valueAt(bit + i * width, mask) === value);
    else if (repeated === value) found += taken;
    pass(taken);
  }
  return found;
}

/** Writes the next `count` values as u32, and up to three more past them. Returns the greatest. */
export function readRuns(count: u32, values: usize): f64 {
  const step = u64(width);
  const mask = (u64(1) << step) - 1;
  let greatest: u32 = 0;
  for (let out = values, last = values + 4 * count; out < last; ) {
    const taken = reach((last - out) >> 2);
    if (taken === 0) return -1;
    const next = out + 4 * taken;
    if (isPacked) {
      for (let from = bit; out < next; from += step, out += 4) {
        const value = valueAt(from, mask);
        store<u32>(out, value);
        greatest = max(greatest, value);
      }
    } else {
      for (const four = i32x4.splat(repeated); out < next; out += 16) v128.store(out, four);
      greatest = max(greatest, repeated);
    }
    out = next;
    pass(taken);
  }
  return f64(greatest);
}

/**
 * Replaces each i32 place, from -1 to `size` - 1, by a code that counts in order of appearance. Writes the place of
 * each code to `used` and its cells to `counts`, and returns how many codes there are, or -1 past `most`. `lookup`
 * needs room for `size` + 1.
 */
export function assignCodes(
  places: usize,
  count: u32,
  size: u32,
  most: u32,
  lookup: usize,
  used: usize,
  counts: usize,
): i32 {
  memory.fill(lookup, 0xff, 4 * (size + 1));
  let codes: u32 = 0;
  for (let cell = places, last = places + 4 * count; cell < last; cell += 4) {
    const place = load<i32>(cell);
    const slot = lookup + 4 * (place + 1);
    let code = load<i32>(slot);
    if (code < 0) {
      if (codes === most) return -1;
      store<i32>(used + 4 * codes, place);
      store<u32>(counts + 4 * codes, 0);
      code = codes++;
      store<i32>(slot, code);
    }
    store<i32>(cell, code);
    store<u32>(counts + 4 * code, load<u32>(counts + 4 * code) + 1);
  }
  return codes;
}
