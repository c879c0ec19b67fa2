// The formats that a table can be written in.

import type { Context } from "../../engine/context.ts";
import { readParts } from "../../engine/text-parts.ts";
import type { OutputFormat } from "../../job/scoring.ts";
import { csvLines, jsonLines } from "./lines.ts";
import type { Batch, OutputColumn, OutputTable } from "./table.ts";

/** Each makes one piece of the file. The writer of Parquet loads only when it is needed. */
export const ENCODERS: Record<
  OutputFormat,
  (batch: Batch, columns: OutputColumn[]) => Uint8Array | Promise<Uint8Array>
> = {
  csv: csvLines,
  jsonl: jsonLines,
  parquet: async (batch, columns) => (await import("./parquet.ts")).parquetPiece(batch, columns),
};

export const CONTENT_TYPES: Record<OutputFormat, string> = {
  csv: "text/csv; charset=utf-8",
  jsonl: "application/x-ndjson",
  parquet: "application/vnd.apache.parquet",
};

const EXTENSIONS: [RegExp, OutputFormat][] = [
  [/\.csv$/i, "csv"],
  [/\.(jsonl|ndjson)$/i, "jsonl"],
  [/\.(parquet|pq)$/i, "parquet"],
];

export function formatOfPath(path: string): OutputFormat | undefined {
  return EXTENSIONS.find(([extension]) => extension.test(path))?.[1];
}

/** The bytes of the whole file, with one piece in memory at a time. */
export async function* readTable(table: OutputTable, context: Context): AsyncIterable<Uint8Array> {
  const pieces = readParts(table, context);
  if (table.format !== "parquet") return yield* pieces;
  yield* (await import("./parquet.ts")).joinParquet(pieces, table.columns ?? []);
}
