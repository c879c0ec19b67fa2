// From the bits of a bzip2 block to the last column of its sorted rotations. The bits may be anything.

const MOST_SYMBOLS: u32 = 900_000;
const LONGEST_CODE: u32 = 20;
const GROUP_SYMBOLS = 50;
/** Codes up to this long are decoded by one look in a table. */
const QUICK_BITS: u32 = 10;
const NO_SYMBOL: u32 = 999;

// The parts of a canonical Huffman code, by their offsets.
/** u16, by the next QUICK_BITS bits: a symbol times 32 plus its length, or 0 if the code is longer. */
const QUICK: u32 = 0;
/** u32, for each length: one past its last code, and what turns a code into a place among the symbols. */
const LIMITS: u32 = 2048;
const SHIFTS: u32 = LIMITS + 96;
/** u16, in the order of their codes. */
const SYMBOLS: u32 = SHIFTS + 96;
const CODE_BYTES: u32 = SYMBOLS + 2 * 264;

const CODES = memory.data(6 * CODE_BYTES, 4);
const LENGTHS = memory.data(258);
/** Which code each group of symbols has. */
const SELECTORS = memory.data(1 << 15);
/** The list that is moved to front. */
const RECENT = memory.data(256, 16);

let input: usize = 0;
let position: u32 = 0;
let end: u32 = 0;
/** The row of the sorted rotations that is the block itself. */
export let origin: u32 = 0;

/** Past the end if the block is cut short. */
export function bitReached(): u32 {
  return position;
}

/** 57 bits or more, from the top. */
function bitsAt(stored: usize, bit: u32): u64 {
  const bytes = v128.load64_zero(stored + (bit >> 3));
  return (
    u64(
      i64x2.extract_lane(
        i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 8, 9, 10, 11, 12, 13, 14, 15),
        0,
      ),
    ) <<
    (bit & 7)
  );
}

/** Bits past the end are zeros. */
function read(count: u32): u32 {
  const value = position < end ? u32(bitsAt(input, position) >> (64 - count)) : 0;
  position += count;
  return value;
}

/** Returns how many there are, or 0 if the block is damaged. It reads up to 160 bytes past `endBit`. */
export function readSymbols(stored: usize, firstBit: u32, endBit: u32, symbols: usize): u32 {
  input = stored;
  position = firstBit;
  end = endBit;
  // Whether the block is randomised, which the caller sees to.
  read(1);
  origin = read(24);
  const alphabet = readAlphabet();
  const codes = read(3);
  const groups = read(15);
  if (alphabet === 0 || codes < 2 || codes > 6 || !readSelectors(groups, codes)) return 0;
  for (let code: u32 = 0; code < codes; code++) {
    if (!readLengths(alphabet + 2) || !buildCode(CODES + code * CODE_BYTES, alphabet + 2)) return 0;
  }
  const count = readGroups(groups, alphabet, symbols);
  return origin < count ? count : 0;
}

/** Lists the bytes that occur, from a map of sixteen maps. */
function readAlphabet(): u32 {
  const ranges = read(16);
  let used: u32 = 0;
  for (let high: u32 = 0; high < 16; high++) {
    const members = ranges & (0x8000 >> high) ? read(16) : 0;
    for (let low: u32 = 0; low < 16; low++)
      if (members & (0x8000 >> low)) store<u8>(RECENT + used++, 16 * high + low);
  }
  return used;
}

function readSelectors(groups: u32, codes: u32): bool {
  // A list to move to front, with four bits for each code.
  let recent: u32 = 0x543210;
  for (let group: u32 = 0; group < groups; group++) {
    let shift: u32 = 0;
    for (; read(1) === 1; shift += 4) if (shift === 4 * (codes - 1)) return false;
    const code = (recent >> shift) & 15;
    recent = (recent & (~15 << shift)) | ((recent & ((1 << shift) - 1)) << 4) | code;
    store<u8>(SELECTORS + group, code);
  }
  return true;
}

function readLengths(symbols: u32): bool {
  let length = read(5);
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    while (read(1) === 1) length = read(1) === 1 ? length - 1 : length + 1;
    if (length < 1 || length > LONGEST_CODE) return false;
    store<u8>(LENGTHS + symbol, length);
  }
  return true;
}

function buildCode(table: usize, symbols: u32): bool {
  memory.fill(table + QUICK, 0, 2 << QUICK_BITS);
  for (let length: u32 = 1, code: u32 = 0, placed: u32 = 0; length <= LONGEST_CODE; length++, code *= 2) {
    store<u32>(table + 4 * length, placed - code, SHIFTS);
    for (let symbol: u32 = 0; symbol < symbols; symbol++) {
      if (u32(load<u8>(LENGTHS + symbol)) !== length) continue;
      if (code >> length) return false;
      if (length <= QUICK_BITS) {
        const spare = QUICK_BITS - length;
        for (let bits = code << spare; bits < (code + 1) << spare; bits++)
          store<u16>(table + 2 * bits, 32 * symbol + length, QUICK);
      }
      store<u16>(table + 2 * placed++, symbol, SYMBOLS);
      code++;
    }
    store<u32>(table + 4 * length, code, LIMITS);
  }
  return true;
}

/** As an entry of the quick table. */
function longCode(table: usize, bits: u64): u32 {
  for (let length = QUICK_BITS + 1; length <= LONGEST_CODE; length++) {
    const code = u32(bits >> (64 - length));
    if (code >= load<u32>(table + 4 * length, LIMITS)) continue;
    return 32 * u32(load<u16>(table + 2 * (code + load<u32>(table + 4 * length, SHIFTS)), SYMBOLS)) + length;
  }
  return 32 * NO_SYMBOL + LONGEST_CODE;
}

function readGroups(groups: u32, alphabet: u32, symbols: usize): u32 {
  const stored = input;
  let bit = position;
  let count: u32 = 0;
  // Symbols 0 and 1 are the digits 1 and 2 of the length of a run, in base 2.
  let weight: u32 = 1;
  for (let group: u32 = 0; group < groups && bit <= end; group++) {
    const table = CODES + CODE_BYTES * u32(load<u8>(SELECTORS + group));
    for (let i = 0; i < GROUP_SYMBOLS; i++) {
      const bits = bitsAt(stored, bit);
      let entry = u32(load<u16>(table + 2 * u32(bits >> (64 - QUICK_BITS)), QUICK));
      if (entry === 0) entry = longCode(table, bits);
      bit += entry & 31;
      const symbol = entry >> 5;
      const isRun = symbol <= 1;
      const length = select<u32>(weight << symbol, 1, isRun);
      if (symbol > alphabet || count + length > MOST_SYMBOLS) {
        position = bit;
        return symbol === alphabet + 1 ? count : 0;
      }
      weight = select<u32>(2 * weight, 1, isRun);
      const bytes = moveToFront(select<u32>(0, symbol - 1, isRun));
      v128.store(symbols + count, bytes);
      for (let filled: u32 = 16; filled < length; filled += 16) v128.store(symbols + count + filled, bytes);
      count += length;
    }
    position = bit;
  }
  return 0;
}

/** Returns the byte that was at `place`, in every lane. */
function moveToFront(place: u32): v128 {
  const moved = v128.load8_splat(RECENT + place);
  let at = place;
  for (; at >= 16; at -= 16) v128.store(RECENT + at - 15, v128.load(RECENT + at - 16));
  const first = v128.load(RECENT);
  const shifted = i8x16.shuffle(moved, first, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
  const stays = i8x16.gt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(i8(at)));
  v128.store(RECENT, v128.bitselect(first, shifted, stays));
  return moved;
}
