// Threads that do one task together. Each runs the same code on its own share of the work, and they synchronise only
// to add up arrays (an all-reduce) in shared memory. The result must be the same for any number of threads.

import { range, sum } from "../../base/arrays.ts";

export interface ThreadGroup {
  size: number;
  /** This thread's number, from 0. */
  rank: number;
  /** Waits for all threads to call it, and replaces each word by its sum over them. */
  allReduce(words: Int32Array): void;
}

export const SINGLE_THREAD: ThreadGroup = { size: 1, rank: 0, allReduce() {} };

/** The sum, in order, of doubles of which each was set by one thread and left 0 by the others. */
export function sumDoubles(threads: ThreadGroup, parts: Float64Array): number {
  threads.allReduce(new Int32Array(parts.buffer, parts.byteOffset, 2 * parts.length));
  return sum(parts);
}

/** A longer array is added in pieces. */
const SLOT_WORDS = 2 ** 16;
/** The count of arrivals has a cache line to itself. */
const HEADER_WORDS = 32;
/** Waking from sleep takes longer than most waits do, so a thread first spins for some tens of microseconds. */
const SPINS = 20_000;

export function allocateExchange(size: number): SharedArrayBuffer {
  return new SharedArrayBuffer(4 * (HEADER_WORDS + 2 * size * SLOT_WORDS));
}

export function joinThreadGroup(exchange: SharedArrayBuffer, rank: number, size: number): ThreadGroup {
  const arrivals = new Int32Array(exchange, 0, 1);
  // The slots are double-buffered, so that a thread may write for the next barrier while another still reads.
  const slots = range(2 * size).map(
    (slot) => new Int32Array(exchange, 4 * (HEADER_WORDS + slot * SLOT_WORDS), SLOT_WORDS),
  );
  let barriers = 0;

  function barrier(): void {
    const due = (++barriers * size) | 0;
    if (((Atomics.add(arrivals, 0, 1) + 1) | 0) === due) Atomics.notify(arrivals, 0);
    for (
      let spins = 0, seen = Atomics.load(arrivals, 0);
      ((seen - due) | 0) < 0;
      seen = Atomics.load(arrivals, 0)
    ) {
      if (spins++ > SPINS) Atomics.wait(arrivals, 0, seen);
    }
  }

  function reducePiece(words: Int32Array): void {
    const set = (barriers % 2) * size;
    slots[set + rank].set(words);
    barrier();
    for (let other = 0; other < size; other++) if (other !== rank) addWords(words, slots[set + other]);
  }

  return {
    size,
    rank,
    allReduce(words) {
      for (let at = 0; at < words.length; at += SLOT_WORDS) reducePiece(words.subarray(at, at + SLOT_WORDS));
    },
  };
}

function addWords(into: Int32Array, from: Int32Array): void {
  for (let i = 0; i < into.length; i++) into[i] += from[i];
}
