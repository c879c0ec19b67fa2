// Shares an input out: large files are cut into spans, and small ones are packed together. No I/O.

import { packInOrder, range, sum } from "../../../base/arrays.ts";
import type { Compression } from "../../compression/detection.ts";
import type { Located } from "../../files/locate.ts";
import type { Part } from "../../files/part.ts";
import type { Span } from "../../formats/format.ts";

export interface FileSpan extends Span {
  /** Its place among all of the input's spans. */
  index: number;
  file: Part;
}

/** The spans that are read one after another, into one shard if they fit. */
export interface InputPartition {
  spans: FileSpan[];
  bytes: number;
  decodeSeconds: number;
}

export interface Surveyed extends Located {
  /** For each compression whose files are worth cutting: how many times their size their text is. */
  expansions: Partial<Record<Compression, number>>;
}

const SMALLEST_PARTITION = 2 ** 20;
const USUAL_PARTITION = 16 * 2 ** 20;
/** Every column of every shard has arrays of its own, which cost more than a few rows do. */
const LEAST_COLUMN_BYTES = 2 ** 11;
const MOST_PARTITIONS = 10_000;
/** So many partitions share out evenly among two, four or eight workers. */
const EVEN_SHARES = 8;
/** About how much more text a compressed file holds than its size. */
export const USUAL_EXPANSION = 5;
const PACKED_FORMAT = /\.(xlsx|parquet|avro)$/i;
const EXTENSIONS: [RegExp, Compression][] = [
  [/\.(gz|gzip|bgz)$/i, "gzip"],
  [/\.bz2$/i, "bzip2"],
  [/\.zstd?$/i, "zstd"],
  [/\.sz$/i, "snappy"],
  [/\.snappy$/i, "hadoop-snappy"],
];
/** A span also decodes a little of the next, which in bzip2 is a whole block of 900 kB. */
const LEAST_COMPRESSED_SPAN = 4 * 2 ** 20;
/** Of text, on one AMD EPYC core. Tables of random numbers are the slowest, and these are rounded down from theirs. */
const DECODED_BYTES_PER_SECOND: Record<Compression, number> = {
  bzip2: 60e6,
  zstd: 100e6,
  snappy: 140e6,
  "hadoop-snappy": 200e6,
  gzip: 400e6,
};
/** A request for one more file takes about as long as reading this much. */
const FILE_OVERHEAD = 2 ** 14;

/** Only the first file has been opened. The others go by their names. */
export function compressionOf(file: Part, { files, compression }: Located): Compression | undefined {
  return file === files[0] ? compression : EXTENSIONS.find(([pattern]) => pattern.test(file.address))?.[1];
}

/** About how much text it holds. */
function textBytesOf(file: Part, input: Surveyed): number {
  const compression = compressionOf(file, input);
  if (compression) return (input.expansions[compression] ?? USUAL_EXPANSION) * file.size;
  return PACKED_FORMAT.test(file.address) ? USUAL_EXPANSION * file.size : file.size;
}

/** It depends on the input alone, never on the workers, so that floating-point sums come out the same. */
export function partitionSizeFor(input: Surveyed, stated?: number): number {
  const total = sum(input.files.map((file) => textBytesOf(file, input)));
  const even = total / (EVEN_SHARES * Math.ceil(total / USUAL_PARTITION / EVEN_SHARES));
  return (
    stated ??
    Math.ceil(
      Math.max(
        SMALLEST_PARTITION,
        Math.min(USUAL_PARTITION, LEAST_COLUMN_BYTES * input.layout.names.length),
        even,
        total / MOST_PARTITIONS,
      ),
    )
  );
}

/** Those that seem too large for one partition, before any has been looked into. */
export function filesToCut(located: Located, stated?: number): Part[] {
  const input = { ...located, expansions: {} };
  const size = partitionSizeFor(input, stated);
  return located.files.filter((file) => !isReadWhole(file, located) && textBytesOf(file, input) > size);
}

function isReadWhole(file: Part, { files, layout, encoding }: Located): boolean {
  if (file.zipped) return true;
  if (file !== files[0]) return /\.xlsx$/i.test(file.address);
  return encoding !== undefined || ["json", "xlsx"].includes(layout.format);
}

/** A file is cut without being opened. If it then proves unsplittable, its first span reads it all. */
export function spansOf(input: Surveyed, stated?: number): FileSpan[] {
  const size = partitionSizeFor(input, stated);
  const spans = input.files.flatMap((file) => {
    const compression = compressionOf(file, input);
    const isWhole = isReadWhole(file, input) || (compression && !input.expansions[compression]);
    const spanBytes = compression && !stated ? Math.max(size, LEAST_COMPRESSED_SPAN) : size;
    const count = isWhole ? 1 : Math.min(Math.ceil(textBytesOf(file, input) / spanBytes), file.size);
    const edge = (i: number): number => Math.round((file.size * i) / count);
    return range(count).map((i) => ({ file, start: edge(i), end: edge(i + 1) }));
  });
  return spans.map((span, index) => ({ ...span, index }));
}

export function partitionsOf(spans: FileSpan[], input: Surveyed, size: number): InputPartition[] {
  const bytesOf = ({ file, start, end, from }: FileSpan): number =>
    (textBytesOf(file, input) * Math.max(0, end - (from?.at ?? start))) / file.size;
  const decodeSecondsOf = (span: FileSpan): number => {
    const compression = compressionOf(span.file, input);
    return compression ? bytesOf(span) / DECODED_BYTES_PER_SECOND[compression] : 0;
  };
  const overhead = Math.min(FILE_OVERHEAD, size / 16);
  return packInOrder(spans, (span) => bytesOf(span) + overhead, size).map((packed) => ({
    spans: packed,
    bytes: Math.ceil(sum(packed.map(bytesOf))),
    decodeSeconds: sum(packed.map(decodeSecondsOf)),
  }));
}
