// One page of a column chunk: its header, and the levels and values in its body.
import { crc32 } from "node:zlib";
import type { Encoding } from "hyparquet";
import { Encodings } from "hyparquet/src/constants.js";
import { Damage, Unsupported } from "../../../compression/bytes.ts";
import type { Chunk } from "../chunks.ts";
import { checkHeld } from "../source.ts";
import { decompressPage } from "./codecs.ts";
import { NumberReader } from "./number-reader.ts";
import type { Runs } from "./runs.ts";
import { type Struct, structLength } from "./thrift.ts";

export interface Header {
  isDictionary: boolean;
  /** Of values, counting nulls. */
  count: number;
  encoding: Encoding;
  /** In bytes: of the header itself, of the body that follows it, and of the body once decompressed. */
  length: number;
  bodyLength: number;
  size: number;
  crc?: number;
  /** Set in a data page of version 2, whose levels are not compressed. */
  levelLengths?: [repetitions: number, definitions: number];
  /** Set in one of version 1. Writers give one for levels that are absent, too. */
  levelEncodings?: [repetitions: Encoding, definitions: Encoding];
  isCompressed: boolean;
}

export interface Contents {
  repetitions: Runs;
  definitions: Runs;
  values: Uint8Array;
}

const [DATA_PAGE, DICTIONARY_PAGE, DATA_PAGE_V2] = [0, 2, 3];
/** For each kind of page, the id of the struct in its header that is its own. */
const OWN_STRUCTS = { [DATA_PAGE]: 5, [DICTIONARY_PAGE]: 7, [DATA_PAGE_V2]: 8 };

/** The header that `bytes` opens with, or `undefined` if they end before it does. See PageHeader in parquet.thrift. */
export function headerIn(bytes: Uint8Array): Header | undefined {
  const struct: Struct = { numbers: [], structs: [] };
  const length = structLength(bytes, struct);
  if (length === undefined) return undefined;
  const [, kind, size, bodyLength, crc] = struct.numbers;
  const own = struct.structs[OWN_STRUCTS[kind]]?.numbers;
  if (!own) throw new Damage("a page is of no known kind");
  const [count, isSecond] = [own[1], kind === DATA_PAGE_V2];
  const [repetitions, definitions] = isSecond ? [own[6], own[5]] : [0, 0];
  if (![count, bodyLength, size, repetitions, definitions].every(isCount) || repetitions + definitions > size)
    throw new Damage("a page has an impossible length");
  return {
    isDictionary: kind === DICTIONARY_PAGE,
    count,
    encoding: Encodings[own[isSecond ? 4 : 2]],
    length,
    bodyLength,
    size,
    crc,
    levelLengths: isSecond ? [repetitions, definitions] : undefined,
    levelEncodings: kind === DATA_PAGE ? [Encodings[own[4]], Encodings[own[3]]] : undefined,
    isCompressed: !isSecond || own[7] !== 0,
  };
}

export function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}

export function usesDictionary({ isDictionary, encoding }: Header): boolean {
  return !isDictionary && (encoding === "RLE_DICTIONARY" || encoding === "PLAIN_DICTIONARY");
}

export async function contentsOf(
  header: Header,
  body: Uint8Array,
  { codec, leaf }: Chunk,
): Promise<Contents> {
  const { size, crc, levelLengths, levelEncodings, isCompressed } = header;
  if (crc !== undefined && crc32(body) !== crc >>> 0) throw new Damage("a checksum does not match");
  checkHeld(size);
  const widths = [leaf.maxRepetition, leaf.maxDefinition].map((most) => 32 - Math.clz32(most));
  if (widths.some((width, i) => width > 0 && levelEncodings?.[i] === "BIT_PACKED"))
    throw new Unsupported("BIT_PACKED levels");
  const reader = new NumberReader(levelLengths ? body : await decompressPage(body, size, codec));
  const [repetitions, definitions] = widths.map((width, i) => {
    const isPrefixed = levelEncodings && width > 0;
    return { bytes: isPrefixed ? reader.takePrefixed() : reader.take(levelLengths?.[i] ?? 0), width };
  });
  const valueBytes = size - reader.at;
  const rest = reader.rest();
  const values = levelLengths && isCompressed ? await decompressPage(rest, valueBytes, codec) : rest;
  return { repetitions, definitions, values };
}
