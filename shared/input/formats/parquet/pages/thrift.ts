// Parquet's footer, indexes and page headers are structs in Thrift's compact protocol. The library allocates a list
// at whatever length it claims, so a struct is measured before the library is given it.
import { Damage } from "../../../compression/bytes.ts";
import { NumberReader } from "./number-reader.ts";

const [STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const STRUCT = 12;
/** A list this long or longer has its length in a number of its own. */
const LONG_LIST = 15;
const DEEPEST = 64;

/** The integers, booleans (as 1 and 0) and structs in a struct, by their fields' ids. */
export interface Struct {
  numbers: number[];
  structs: Struct[];
}

/** No field of a page header has a higher id. */
const HIGHEST_ID = 15;

/**
 * The length of the struct that `bytes` opens with, or `undefined` if they end before it does. Its fields are put
 * `into` another, which is all that reading a page header takes, and several times as fast as the library.
 */
export function structLength(bytes: Uint8Array, into?: Struct): number | undefined {
  const reader = new NumberReader(bytes);
  readStruct(reader, 0, into);
  return reader.isPastEnd ? undefined : reader.at;
}

function readStruct(reader: NumberReader, depth: number, into?: Struct): void {
  for (let id = 0, head = reader.byte(); (head & 15) !== STOP; head = reader.byte()) {
    const type = head & 15;
    id = head >> 4 === 0 ? reader.signedVarint() : id + (head >> 4);
    if (!into || id < 0 || id > HIGHEST_ID) skip(reader, type, depth + 1);
    else if (type === I32) into.numbers[id] = reader.signedVarint();
    else if (type === TRUE || type === FALSE) into.numbers[id] = Number(type === TRUE);
    else if (type === STRUCT && depth === 0) {
      into.structs[id] = { numbers: [], structs: [] };
      readStruct(reader, depth + 1, into.structs[id]);
    } else skip(reader, type, depth + 1);
  }
}

function skip(reader: NumberReader, type: number, depth: number): void {
  if (depth > DEEPEST) throw new Damage("fields are nested too deeply");
  if (type === I16 || type === I32 || type === I64) reader.varint();
  else if (type === BYTE) reader.skip(1);
  else if (type === DOUBLE) reader.skip(8);
  else if (type === BINARY) reader.skip(reader.varint());
  else if (type === STRUCT) readStruct(reader, depth);
  else if (type === LIST) {
    const head = reader.byte();
    const length = head >> 4 === LONG_LIST ? reader.varint() : head >> 4;
    // A boolean takes a byte in a list, and none in a struct.
    for (let i = 0; i < length && !reader.isPastEnd; i++) skip(reader, Math.max(head & 15, BYTE), depth + 1);
  } else if (type !== TRUE && type !== FALSE) throw new Damage("a field is of no known type");
}
