// Parquet, by hyparquet-writer. Each batch is a file of one row group. Those are joined under one footer, with
// nothing decoded, so the tasks share all the work of encoding.
import { parquetMetadata } from "hyparquet";
import { ByteWriter, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import { cellText } from "../../input/formats/cell-text.ts";
import { type CellType, type KeptCell, keptCell } from "../../input/formats/kept-cells.ts";
import type { Batch, Cells, OutputColumn } from "./table.ts";

const MAGIC_BYTES = 4;
/** The footer's length, and the magic again. */
const TRAILER_BYTES = 8;

export async function parquetPiece(
  { rows, columns: cells }: Batch,
  columns: OutputColumn[],
): Promise<Uint8Array> {
  const { bytes, file } = newFile(columns);
  const columnData = columns.map(({ name, type }, j) => ({
    name,
    data: valuesOf(cells[j], type),
    offsetIndex: false,
  }));
  await file.write({ columnData, rowGroupSize: rows });
  await file.finish();
  return bytes.getBytes();
}

export async function* joinParquet(
  pieces: AsyncIterable<Uint8Array>,
  columns: OutputColumn[],
): AsyncIterable<Uint8Array> {
  const { bytes, file } = newFile(columns);
  yield bytes.getBytes().slice();
  let written = 0n;
  for await (const piece of pieces) {
    if (piece.length === 0) continue;
    const {
      row_groups: groups,
      num_rows: rows,
      metadata_length: footer,
    } = parquetMetadata(new Uint8Array(piece).buffer);
    for (const chunk of groups.flatMap((group) => group.columns)) {
      chunk.file_offset += written;
      if (!chunk.meta_data) continue;
      chunk.meta_data.data_page_offset += written;
      if (chunk.meta_data.dictionary_page_offset) chunk.meta_data.dictionary_page_offset += written;
    }
    // The writer has its own copy of hyparquet, whose types know fewer encodings.
    file.row_groups.push(...(groups as typeof file.row_groups));
    file.num_rows += rows;
    const pages = piece.subarray(MAGIC_BYTES, -footer - TRAILER_BYTES);
    written += BigInt(pages.length);
    yield pages;
  }
  await file.finish();
  yield bytes.getBytes().subarray(MAGIC_BYTES);
}

function newFile(columns: OutputColumn[]): { bytes: ByteWriter; file: ParquetWriter } {
  const bytes = new ByteWriter();
  const schema: SchemaElement[] = [
    { name: "root", num_children: columns.length },
    ...columns.map(
      ({ name, type }): SchemaElement => ({ name, repetition_type: "OPTIONAL", ...elementOf(type) }),
    ),
  ];
  // Statistics would be rounded when a piece's footer is read back, and a wrong bound makes a reader skip rows.
  return { bytes, file: new ParquetWriter({ writer: bytes, schema, statistics: false }) };
}

function elementOf(type: CellType): Omit<SchemaElement, "name"> {
  switch (type.kind) {
    case "string":
      return { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } };
    case "binary":
      return { type: "BYTE_ARRAY" };
    case "uuid":
      return { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, logical_type: { type: "UUID" } };
    case "boolean":
      return { type: "BOOLEAN" };
    case "date":
      return { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } };
    case "float":
      if (type.bits > 16) return { type: type.bits === 32 ? "FLOAT" : "DOUBLE" };
      return { type: "FIXED_LEN_BYTE_ARRAY", type_length: 2, logical_type: { type: "FLOAT16" } };
    case "int":
    case "uint":
      return {
        type: type.bits === 64 ? "INT64" : "INT32",
        converted_type: `${type.kind.toUpperCase()}_${type.bits}` as SchemaElement["converted_type"],
      };
    case "decimal": {
      const { precision, scale } = type;
      const length = Math.ceil((precision * Math.log2(10) + 1) / 8);
      return {
        type: "FIXED_LEN_BYTE_ARRAY",
        type_length: length,
        converted_type: "DECIMAL",
        precision,
        scale,
      };
    }
    case "time":
    case "timestamp": {
      const unit = type.scale === 3 ? "MILLIS" : type.scale === 6 ? "MICROS" : "NANOS";
      const name = type.kind === "time" ? "TIME" : "TIMESTAMP";
      return {
        type: isShortTime(type) ? "INT32" : "INT64",
        logical_type: { type: name, unit, isAdjustedToUTC: type.zone !== undefined },
      };
    }
  }
}

function isShortTime(type: CellType): boolean {
  return type.kind === "time" && type.scale === 3;
}

function valuesOf(cells: Cells, type: CellType): unknown[] {
  if (cells instanceof Float64Array)
    return Array.from(cells, (value) => (Number.isNaN(value) ? null : value));
  const values = cells.texts.map(keptCell).map((cell) => cell && valueAs(type, cell));
  return Array.from(cells.codes, (code) => values[code]);
}

/** The column's type is the cell's own, or a wider one. */
function valueAs(type: CellType, cell: KeptCell): unknown {
  const { value } = cell;
  switch (type.kind) {
    case "string":
      return cellText(cell);
    case "binary":
    case "uuid":
      return new Uint8Array(Buffer.from(value, "hex"));
    case "boolean":
      return value === "true";
    case "date":
    case "float":
      return Number(value);
    case "int":
    case "uint":
      return type.bits === 64 ? BigInt(value) : Number(value);
    default: {
      const count = BigInt(value) * 10n ** BigInt(type.scale - ("scale" in cell.type ? cell.type.scale : 0));
      return isShortTime(type) ? Number(count) : count;
    }
  }
}
