// Reads a Parquet file with its reader alone, in spans, and rewrites a file's footer.
import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { type FileMetaData, parquetMetadata } from "hyparquet";
import { ByteWriter } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { range } from "../../../shared/base/arrays.ts";
import type { Column, Form } from "../../../shared/data/shards/columns.ts";
import { expand } from "../../../shared/data/table.ts";
import { InputFile } from "../../../shared/input/files/input-file.ts";
import { emptyExtent } from "../../../shared/input/formats/format.ts";
import { parquetReader } from "../../../shared/input/formats/parquet/parquet.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { MemoryStore } from "../../../shared/store/memory.ts";

/** One table, as pyarrow, DuckDB and Polars write it. */
export const BY_WRITERS = unzipSync(readFileSync("test/fixtures/parquet/writers.zip"));

const { format } = parseJob({ input: "data" });

/** Each cell's text, or its number with any text that is kept beside it. */
export function cellsIn(column: Column): unknown[] {
  if ("texts" in column) return Array.from(column.codes, (code) => column.texts[code]);
  const cells: unknown[] = Array.from(expand(column));
  for (const { row, text } of [...column.unparsed, ...(column.marked ?? [])]) cells[row] = [cells[row], text];
  return cells;
}

/** Each span opens the file afresh, as a task does. With `only`, just that span is read. */
export async function readInSpans(
  content: Uint8Array,
  { as = "texts" as Form, spans = 1, frameBytes = 2 ** 24, only = -1, store = new MemoryStore() } = {},
) {
  await store.put("data", content);
  const part = await store.head("data");
  const layout = await parquetReader.sniff(new InputFile(part, store), format, { names: [] });
  const wanted = layout.names.map((name) => ({ name, as }));
  const frames = [];
  for (const i of only < 0 ? range(spans) : [only]) {
    const [start, end] = [i, i + 1].map((edge) => Math.round((part.size * edge) / spans));
    const request = { span: { start, end }, wanted, frameBytes, extent: emptyExtent() };
    for await (const frame of parquetReader.read(new InputFile(part, store), layout, request))
      frames.push(frame);
  }
  const columnOf = (i: number) => frames.flatMap(({ columns }) => cellsIn(columns[i]));
  return {
    columns: Object.fromEntries(layout.names.map((name, i) => [name, columnOf(i)])),
    lines: frames.flatMap(({ lines }) => Array.from(lines)),
    frames,
  };
}

export function footerStart(content: Uint8Array) {
  return content.length - 8 - Buffer.from(content).readUInt32LE(content.length - 8);
}

export function withFooter(content: Uint8Array, change: (metadata: FileMetaData) => void) {
  const metadata = parquetMetadata(content);
  change(metadata);
  const writer = new ByteWriter();
  writeMetadata(writer, metadata);
  return Buffer.concat([content.subarray(0, footerStart(content)), writer.getBytes(), Buffer.from("PAR1")]);
}
