// Sends one row down eight trees at a time. A step has no branch and no store, so the eight overlap.
// ../walker.ts describes the splits and the probes. Here their places are in bytes.

/** `roots` has a multiple of eight trees. Writes the node of each one's leaf. */
export function walk(splits: usize, probes: usize, roots: usize, trees: usize, leaves: usize): void {
  for (let at: usize = 0; at < 4 * trees; at += 32) {
    let a = load<i32>(roots + at);
    let b = load<i32>(roots + at, 4);
    let c = load<i32>(roots + at, 8);
    let d = load<i32>(roots + at, 12);
    let e = load<i32>(roots + at, 16);
    let f = load<i32>(roots + at, 20);
    let g = load<i32>(roots + at, 24);
    let h = load<i32>(roots + at, 28);
    while ((a & b & c & d & e & f & g & h) >= 0) {
      a = step(a, splits, probes);
      b = step(b, splits, probes);
      c = step(c, splits, probes);
      d = step(d, splits, probes);
      e = step(e, splits, probes);
      f = step(f, splits, probes);
      g = step(g, splits, probes);
      h = step(h, splits, probes);
    }
    v128.store(leaves + at, v128.not(i32x4(a, b, c, d)));
    v128.store(leaves + at, v128.not(i32x4(e, f, g, h)), 16);
  }
}

/** A leaf reads the first split to no purpose, and stays where it is. */
function step(place: i32, splits: usize, probes: usize): i32 {
  const split = splits + max(place, 0);
  const probe = probes + load<i32>(split);
  const word = load<i32>(split + load<i32>(probe)) & load<i32>(probe, 4);
  return select(place, load<i32>(split + 4 * usize(word < load<i32>(probe, 8)), 4), place < 0);
}
