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

/** In version 1, their encoding, which writers give for levels that are absent too. In version 2, their bytes. */
type StoredLevels = Encoding | number;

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
  /** Absent in a dictionary. */
  levels?: { repetitions: StoredLevels; definitions: StoredLevels };
  /** Such a page compresses only its values. */
  isSecondVersion: boolean;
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
  // Fields go by their ids.
  const { 1: kind, 2: size, 3: bodyLength, 4: crc } = struct.numbers;
  const own = struct.structs[OWN_STRUCTS[kind]]?.numbers;
  if (!own) throw new Damage("a page is of no known kind");
  const isSecondVersion = kind === DATA_PAGE_V2;
  const hasLevelLengths = !isSecondVersion || (isCount(own[5]) && isCount(own[6]) && own[5] + own[6] <= size);
  if (!(isCount(own[1]) && isCount(size) && isCount(bodyLength) && hasLevelLengths))
    throw new Damage("a page has an impossible length");
  const levels = isSecondVersion
    ? { repetitions: own[6], definitions: own[5] }
    : { repetitions: Encodings[own[4]] ?? "RLE", definitions: Encodings[own[3]] ?? "RLE" };
  return {
    isDictionary: kind === DICTIONARY_PAGE,
    count: own[1],
    encoding: Encodings[own[isSecondVersion ? 4 : 2]],
    length,
    bodyLength,
    size,
    crc,
    levels: kind === DICTIONARY_PAGE ? undefined : levels,
    isSecondVersion,
    isCompressed: !isSecondVersion || own[7] !== 0,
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
  const { size, crc, levels } = header;
  if (crc !== undefined && crc32(body) !== crc >>> 0) throw new Damage("a checksum does not match");
  checkHeld(size);
  const reader = new NumberReader(header.isSecondVersion ? body : await decompressPage(body, size, codec));
  const repetitions = levelsIn(reader, levels?.repetitions, leaf.maxRepetition);
  const definitions = levelsIn(reader, levels?.definitions, leaf.maxDefinition);
  const valueBytes = size - reader.at;
  const rest = reader.rest();
  const isPacked = header.isSecondVersion && header.isCompressed;
  return {
    repetitions,
    definitions,
    values: isPacked ? await decompressPage(rest, valueBytes, codec) : rest,
  };
}

function levelsIn(reader: NumberReader, stored: StoredLevels | undefined, highest: number): Runs {
  const width = 32 - Math.clz32(highest);
  if (typeof stored === "number") return { bytes: reader.take(stored), width };
  if (stored === "BIT_PACKED" && width > 0) throw new Unsupported("BIT_PACKED levels");
  return { bytes: stored && width > 0 ? reader.takePrefixed() : reader.take(0), width };
}
