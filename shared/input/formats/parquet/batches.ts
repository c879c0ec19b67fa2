// Which rows of a Parquet file a span reads. No I/O.
//
// A row group is cut into frames of equal rows, and each frame is given a place among the group's bytes. A span
// reads those whose places are in it, so spans share a large group, and never split a small one.
import type { RowGroup } from "hyparquet";
import { range, sum } from "../../../base/arrays.ts";
import type { Span } from "../format.ts";
import type { Leaf } from "./chunks.ts";
import type { Range } from "./source.ts";

/** Consecutive frames of one row group. Each column's pages are fetched and decoded once for them all. */
export interface Batch extends Range {
  group: RowGroup;
  /** In the file, of the group's first row. */
  firstRow: number;
  /** Counted from the start of the batch. */
  frames: Range[];
  rowBytes: number;
}

/** About what a cell takes as text, so that shards hold as many rows as they would from CSV. */
const CELL_BYTES = 6;
/** Spark and Arrow put up to 20,000 rows in a page. Spans of far fewer would each decompress the same pages. */
const LEAST_SPAN_ROWS = 2 ** 15;
const LARGEST_BATCH = { frames: 8, rows: 2 ** 20 };

/** How a file's rows are cut into frames, when some of its columns are read. */
export interface Framing {
  groups: RowGroup[];
  /** The leaves of each wanted column. */
  columns: Leaf[][];
  frameBytes: number;
}

/** Counted in the whole file. */
export function rowsOfSpan(framing: Framing, span: Span, fileSize: number): Range {
  const { groups } = framing;
  const edges = edgesOf(groups, fileSize);
  const rowAt = (offset: number): number => {
    const i = edges.findLastIndex((edge) => edge < offset);
    const [before, rows] = [
      sum(groups.slice(0, Math.max(0, i)).map(rowsIn)),
      groups[i] ? rowsIn(groups[i]) : 0,
    ];
    if (rows === 0) return before;
    const { frameRows, mostFrames } = framesOf(groups[i], framing);
    const unit = frameRows * Math.min(Math.ceil(LEAST_SPAN_ROWS / frameRows), mostFrames);
    const share = (offset - edges[i]) / (edges[i + 1] - edges[i]);
    return before + Math.min(rows, unit * Math.ceil((share * rows) / unit));
  };
  return { start: rowAt(span.start), end: rowAt(span.end) };
}

export function* batchesOf(framing: Framing, rows: Range): Iterable<Batch> {
  for (let i = 0, firstRow = 0; firstRow < rows.end && i < framing.groups.length; i++) {
    const group = framing.groups[i];
    const last = Math.min(rowsIn(group), rows.end - firstRow);
    for (let start = Math.max(0, rows.start - firstRow); start < last; ) {
      const { rowBytes, frameRows, mostFrames } = framesOf(group, framing);
      const most = frameRows * Math.min(Math.ceil(LARGEST_BATCH.rows / frameRows), mostFrames);
      const length = Math.min(most, last - start);
      const frames = range(Math.ceil(length / frameRows)).map((frame) => ({
        start: frame * frameRows,
        end: Math.min(length, (frame + 1) * frameRows),
      }));
      yield { group, firstRow, start, end: start + length, frames, rowBytes };
      start += length;
    }
    firstRow += rowsIn(group);
  }
}

export function rowsIn(group: RowGroup): number {
  return Number(group.num_rows);
}

function framesOf(
  group: RowGroup,
  { columns, frameBytes }: Framing,
): Record<"rowBytes" | "frameRows" | "mostFrames", number> {
  const rows = rowsIn(group);
  const rowBytes = Math.max(CELL_BYTES, sum(columns.map((leaves) => cellBytesOf(leaves, group))));
  // Long texts and lists become JavaScript values, so a batch has only a frame's worth of them.
  const longBytes = rowBytes - CELL_BYTES * Math.max(1, columns.length);
  return {
    rowBytes,
    frameRows: Math.ceil(rows / Math.ceil((rows * rowBytes) / frameBytes)),
    mostFrames: Math.min(Math.floor(rowBytes / longBytes), LARGEST_BATCH.frames),
  };
}

/** Where each group starts, and then where the last ends. They never descend, so rows keep their order. */
function edgesOf(groups: RowGroup[], fileSize: number): number[] {
  let edge = 0;
  const starts = groups.map(({ columns }) => {
    edge = Math.max(edge, Math.min(Number(columns[0]?.meta_data?.data_page_offset) || 0, fileSize - 1));
    return edge;
  });
  return [...starts, fileSize];
}

/** Long texts and lists count for what they hold, or a frame of them would have no bound. */
function cellBytesOf(leaves: Leaf[], group: RowGroup): number {
  const bytes = leaves.map((leaf) => {
    const { values, size } = contentOf(leaf, group);
    return Math.max(CELL_BYTES * values, leaf.type.endsWith("BYTE_ARRAY") ? size : 0);
  });
  return Math.max(CELL_BYTES, Math.floor(sum(bytes) / rowsIn(group)));
}

/** What the footer says that a chunk holds: its values, and their bytes once they are decompressed. */
export function contentOf({ index }: Leaf, { columns }: RowGroup): { values: number; size: number } {
  const { num_values: values, total_uncompressed_size: size } = columns[index]?.meta_data ?? {};
  return { values: Math.max(0, Number(values) || 0), size: Math.max(0, Number(size) || 0) };
}
