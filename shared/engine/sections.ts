// Values stored side by side in one object, such as a map task's partials for each reducer. The object
// opens with an index of (start, end, checksum) for each section, so that a reader fetches only its own.
import { crc32 } from "node:zlib";
import { sum } from "../base/arrays.ts";
import { decode, encodeInPieces } from "../base/codec.ts";
import type { ObjectStore } from "../store/store.ts";

const ENTRY_BYTES = 3 * Float64Array.BYTES_PER_ELEMENT;

type Read = (start: number, end: number) => Promise<Uint8Array>;

export function writeSections(store: ObjectStore, address: string, values: unknown[]): Promise<void> {
  const sections = values.map(encodeInPieces);
  let end = sections.length * ENTRY_BYTES;
  const index = sections.flatMap((pieces) => {
    const start = end;
    end += sum(pieces.map(({ length }) => length));
    // Given no bytes, zlib forgets the checksum so far.
    return [start, end, pieces.reduce((crc, piece) => (piece.length > 0 ? crc32(piece, crc) : crc), 0)];
  });
  return store.put(address, [new Uint8Array(Float64Array.from(index).buffer), ...sections.flat()]);
}

export function readSection<T>(store: ObjectStore, address: string, section: number): Promise<T> {
  return checkedSection((start, end) => store.get(address, { range: { start, end } }), address, section);
}

/** The value in an object of one section, which takes one request and not two. */
export async function readOnlySection<T>(store: ObjectStore, address: string): Promise<T> {
  const whole = await store.get(address);
  return checkedSection(async (start, end) => whole.subarray(start, end), address, 0);
}

async function checkedSection<T>(read: Read, address: string, section: number): Promise<T> {
  const entry = await read(section * ENTRY_BYTES, (section + 1) * ENTRY_BYTES);
  if (entry.length === ENTRY_BYTES) {
    const [start, end, checksum] = new Float64Array(new Uint8Array(entry).buffer);
    if (Number.isSafeInteger(start) && Number.isSafeInteger(end) && start > 0 && start < end) {
      const bytes = await read(start, end);
      if (bytes.length === end - start && crc32(bytes) === checksum) return decode(bytes);
    }
  }
  throw new Error(`Section ${section} of ${address} is damaged`);
}
