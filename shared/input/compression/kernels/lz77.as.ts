// Blocks of Snappy and of LZ4. Both alternate literal bytes with copies of earlier output, and neither has any
// entropy coding. Each function returns how many bytes it wrote, or -1 if the block is not valid or would pass
// `outEnd`. Both the input and the output need 16 spare bytes after them.

/** After the length that the block opens with. See format_description.txt in Snappy. */
export function snappy(start: usize, end: usize, outStart: usize, outEnd: usize): i32 {
  let at = start;
  let out = outStart;
  while (at < end && load<u8>(at++) >= 128);
  while (at < end) {
    const tag = u32(load<u8>(at++));
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    // A literal's long length, or a copy's distance, follows the tag.
    const following: u32 = kind === 0 ? max(length, 60) - 60 : 1 << (kind - 1);
    if (following > end - at) return -1;
    let number = u32(load<u64>(at) & ((u64(1) << (8 * following)) - 1));
    at += following;
    if (kind === 0) {
      if (following > 0) length = number + 1;
      if (length === 0 || length > end - at || length > outEnd - out) return -1;
      copyLiteral(out, at, length);
      at += length;
    } else {
      if (kind === 1) {
        length = 4 + ((tag >> 2) & 7);
        number |= (tag >> 5) << 8;
      }
      if (number === 0 || number > out - outStart || length > outEnd - out) return -1;
      copyEarlier(out, number, length);
    }
    out += length;
  }
  return i32(out - outStart);
}

/** See lz4_Block_format.md in LZ4. */
export function lz4(start: usize, end: usize, outStart: usize, outEnd: usize): i32 {
  let at = start;
  let out = outStart;
  while (at < end) {
    const token = u64(load<u8>(at++));
    // A length of 15 goes on in more bytes, up to the first that is not 255.
    let literals = token >> 4;
    for (let byte: u8 = literals === 15 ? 255 : 0; byte === 255 && at < end; literals += byte)
      byte = load<u8>(at++);
    if (literals > u64(end - at) || literals > u64(outEnd - out)) return -1;
    copyLiteral(out, at, u32(literals));
    at += usize(literals);
    out += usize(literals);
    if (at === end) break;
    if (end - at < 2) return -1;
    const distance = u32(load<u16>(at));
    at += 2;
    let length = (token & 15) + 4;
    for (let byte: u8 = length === 19 ? 255 : 0; byte === 255 && at < end; length += byte)
      byte = load<u8>(at++);
    if (distance === 0 || distance > out - outStart || length > u64(outEnd - out)) return -1;
    copyEarlier(out, distance, u32(length));
    out += usize(length);
  }
  return i32(out - outStart);
}

function copyLiteral(to: usize, from: usize, length: u32): void {
  for (let i: u32 = 0; i < length; i += 16) v128.store(to + i, v128.load(from + i));
}

/** A copy may overlap its own output, and so repeat it. */
function copyEarlier(to: usize, distance: u32, length: u32): void {
  if (distance >= 8)
    for (let i: u32 = 0; i < length; i += 8) store<u64>(to + i, load<u64>(to + i - distance));
  else for (let i: u32 = 0; i < length; i++) store<u8>(to + i, load<u8>(to + i - distance));
}
