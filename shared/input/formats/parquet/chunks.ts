// The leaves of a file's schema, and the column chunk that each has in a row group.
import type { ColumnChunk, CompressionCodec, ParquetType, RowGroup, SchemaTree } from "hyparquet";
import { getMaxDefinitionLevel, getMaxRepetitionLevel, isFlatColumn } from "hyparquet/src/schema.js";
import { Damage, Unsupported } from "../../compression/bytes.ts";
import type { PhysicalType } from "./pages/encodings.ts";
import type { Range, Source } from "./source.ts";

export interface Leaf extends PhysicalType {
  /** Its place among a row group's chunks. */
  index: number;
  /** From the root of the schema down to it. */
  path: SchemaTree[];
  isNested: boolean;
  maxDefinition: number;
  maxRepetition: number;
}

export interface Chunk extends Range {
  source: Source;
  leaf: Leaf;
  codec: CompressionCodec;
  rows: number;
  /** Counting nulls. */
  values: number;
  offsetIndex?: Range;
}

const WIDTHS: Partial<Record<ParquetType, number>> = {
  BOOLEAN: 1,
  INT32: 4,
  INT64: 8,
  INT96: 12,
  FLOAT: 4,
  DOUBLE: 8,
  BYTE_ARRAY: 0,
};

/** Those under the last node of `path`, numbered from `first`. */
export function leavesOf(path: SchemaTree[], first: number): Leaf[] {
  const { element, children } = path[path.length - 1];
  const { type, type_length: length = 0 } = element;
  const leaves: Leaf[] = [];
  for (const child of children) leaves.push(...leavesOf([...path, child], first + leaves.length));
  if (children.length > 0 || !type) return leaves;
  return [
    {
      index: first,
      path,
      type,
      width: WIDTHS[type] ?? length,
      isNested: !isFlatColumn(path),
      maxDefinition: getMaxDefinitionLevel(path),
      maxRepetition: getMaxRepetitionLevel(path),
    },
  ];
}

export function extentOf({ meta_data: found }: ColumnChunk): Range {
  const start = Number(found?.dictionary_page_offset || found?.data_page_offset);
  return { start, end: start + Number(found?.total_compressed_size) };
}

export function chunkOf(leaf: Leaf, group: RowGroup, source: Source): Chunk {
  const metadata = group.columns[leaf.index];
  if (metadata?.file_path) throw new Unsupported("a column in another file");
  if (metadata?.crypto_metadata) throw new Unsupported("an encrypted column");
  if (metadata?.meta_data?.type !== leaf.type || !(leaf.width > 0 || leaf.type === "BYTE_ARRAY"))
    throw new Damage("it is not of the type that the schema gives");
  const [rows, values] = [Number(group.num_rows), Number(metadata.meta_data.num_values)];
  const { start, end } = extentOf(metadata);
  if (!(start >= 0 && start < end)) throw new Damage("an offset lies outside the file");
  if (!(leaf.maxRepetition > 0 ? values >= rows : values === rows))
    throw new Damage("it has too few or too many values");
  const [indexStart, indexLength] = [metadata.offset_index_offset, metadata.offset_index_length].map(Number);
  const offsetIndex = indexLength > 0 ? { start: indexStart, end: indexStart + indexLength } : undefined;
  return { source, leaf, codec: metadata.meta_data.codec, start, end, rows, values, offsetIndex };
}
