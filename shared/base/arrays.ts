/** Small non-negative integers, held in the narrowest type that fits them. */
export type Codes = Uint8Array | Uint16Array | Uint32Array;

export function allocateCodes(length: number, alphabet: number): Codes {
  if (alphabet <= 2 ** 8) return new Uint8Array(length);
  return alphabet <= 2 ** 16 ? new Uint16Array(length) : new Uint32Array(length);
}

/** `lookup[code]` for each of the codes. */
export function recode(codes: Codes, lookup: ArrayLike<number>, alphabet: number): Codes {
  const recoded = allocateCodes(codes.length, alphabet);
  for (let i = 0; i < codes.length; i++) recoded[i] = lookup[codes[i]];
  return recoded;
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** 0, 1, ..., length - 1: the row list that takes a whole table. With `first`, it counts from there. */
export function everyRow(length: number, first = 0): Uint32Array {
  const rows = new Uint32Array(length);
  for (let i = 0; i < length; i++) rows[i] = first + i;
  return rows;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function addInto<T extends Float64Array | Uint32Array>(total: T, more: ArrayLike<number>): T {
  for (let i = 0; i < total.length; i++) total[i] += more[i];
  return total;
}

/** The position, counted from `start`, of the first largest value in [start, end). */
export function argmax(values: ArrayLike<number>, start = 0, end = values.length): number {
  let best = start;
  for (let i = start + 1; i < end; i++) if (values[i] > values[best]) best = i;
  return best - start;
}

export function argmin(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] < values[best]) best = i;
  return best;
}

/** How many of the ascending values lie below `value`. Only [start, end) is searched, and all before it count. */
export function countBelow(
  ascending: ArrayLike<number>,
  value: number,
  start = 0,
  end = ascending.length,
): number {
  let low = start;
  let high = end;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Consecutive runs of items whose sizes add up to at most `limit`. An oversized item goes alone. */
export function packInOrder<T>(items: readonly T[], sizeOf: (item: T) => number, limit: number): T[][] {
  const packs: T[][] = [];
  let filled = 0;
  for (const item of items) {
    const size = sizeOf(item);
    if (packs.length === 0 || filled + size > limit) {
      packs.push([]);
      filled = 0;
    }
    packs[packs.length - 1].push(item);
    filled += size;
  }
  return packs;
}

/** Equal shares of `room`, where what one does not need goes to the others. A share may be over its need. */
export function shareOut(needs: number[], room: number): number[] {
  const shares: number[] = [];
  let left = room;
  for (const [place, item] of range(needs.length)
    .sort((a, b) => needs[a] - needs[b])
    .entries()) {
    shares[item] = Math.floor(left / (needs.length - place));
    left -= Math.min(needs[item], shares[item]);
  }
  return shares;
}

/** Bytes held by the typed arrays and strings anywhere inside a plain value. */
export function bytesOf(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value === "string") return 16 + value.length;
  if (typeof value !== "object" || value === null) return 8;
  return Object.values(value).reduce<number>((total, part) => total + bytesOf(part), 16);
}

/** The code at each of the places. */
export function gather(codes: Codes, places: Codes): Codes {
  const taken = allocateLike(codes, places.length);
  for (let i = 0; i < places.length; i++) taken[i] = codes[places[i]];
  return taken;
}

export function allocateLike(codes: Codes, length: number): Codes {
  return allocateCodes(length, 256 ** codes.BYTES_PER_ELEMENT);
}

type NumberArray = Codes | Int32Array | Float32Array | Float64Array;

/** The parts end to end, in a new array of the given type. */
export function joinArrays<T extends NumberArray>(
  parts: ArrayLike<number>[],
  Type: new (length: number) => T,
): T {
  const joined = new Type(sum(parts.map((part) => part.length)));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** The items at some positions, in an array of the same type. */
export function pick<T extends NumberArray>(items: T, positions: Uint32Array): T {
  const picked = new (items.constructor as new (length: number) => T)(positions.length);
  for (let i = 0; i < positions.length; i++) picked[i] = items[positions[i]];
  return picked;
}

/** One field of all the parts, end to end. A part may lack it. */
export function joinField<Key extends string, T extends NumberArray>(
  parts: { [K in Key]?: ArrayLike<number> }[],
  key: Key,
  Type: new (length: number) => T,
): T {
  return joinArrays(
    parts.map((part) => part[key] ?? []),
    Type,
  );
}
