// Parquet, by hyparquet. A span reads the row groups that start in it, and only the wanted columns.
import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetReadObjects,
  type RowGroup,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { everyRow, range, sum } from "../../../base/arrays.ts";
import { InputError } from "../../../base/errors.ts";
import type { Value } from "../../../data/cells/values.ts";
import { type Column, columnOf, type Form, intern } from "../../../data/shards/columns.ts";
import { distinctNames } from "../../column-names.ts";
import type { InputFile } from "../../files/input-file.ts";
import { LIMITS } from "../../limits.ts";
import type { Frame, Reader } from "../format.ts";
import { tagged, tagOf } from "../kept-cells.ts";
import { place } from "../text/delimited.ts";
import { type Field, fieldsOf, namesById } from "./fields.ts";
import { fromInt96, storedValue, unconverted } from "./kept-types.ts";
import { attempt } from "./source.ts";

/** About what a cell takes as text, so that shards hold as many rows as they would from CSV. */
const CELL_BYTES = 6;
const RECORD_BYTES = 256;

export const parquetReader: Reader = {
  async sniff(file) {
    const { metadata, fields, warnings } = await describe(file);
    if (fields.length > LIMITS.columns) {
      throw new InputError(
        `${file.address} has ${fields.length} columns, and the limit is ${LIMITS.columns}. Save it as LIBSVM.`,
      );
    }
    const names = distinctNames(fields.map(({ name }) => name));
    return {
      format: "parquet",
      names,
      looksNumeric: fields.map(({ kind }) => kind === "number"),
      declared: fields.map(({ kind }) => (kind === "date" ? kind : undefined)),
      namesById: namesById(metadata),
      indexName: fields[0]?.name === "" ? names[0] : undefined,
      cellTypes: fields.map(({ cellType }) => cellType),
      warnings,
    };
  },

  async *read(file, layout, { span, wanted, frameBytes, isLegacy }): AsyncIterable<Frame> {
    const { metadata, fields: all } = await describe(file, isLegacy);
    const fields = place(wanted, layout.names, file).map(({ cell }) => all[cell]);
    const isKept = wanted.map(({ as }) => as === "kept");
    const rowBytes = CELL_BYTES * Math.max(1, wanted.length);
    let groupEnd = 0;
    for (const group of metadata.row_groups) {
      const groupStart = groupEnd;
      const groupRows = Number(group.num_rows);
      groupEnd += groupRows;
      const offset = Math.max(0, Math.min(offsetOf(group), file.size - 1));
      if (offset < span.start || offset >= span.end || !(groupRows > 0)) continue;
      const cells = await attempt(file, [group], async (source) => {
        const read = (wantsStored: boolean): Promise<(unknown[] | undefined)[]> => {
          const some = fields.map((field, i) =>
            Boolean(isKept[i] && field.cellType) === wantsStored ? field : undefined,
          );
          return readGroup(source, metadata, some, groupStart, groupEnd, wantsStored);
        };
        const [converted, stored] = await Promise.all([read(false), read(true)]);
        return fields.map((_, i) => converted[i] ?? stored[i] ?? []);
      });
      const step = Math.ceil(groupRows / Math.ceil((groupRows * rowBytes) / frameBytes));
      for (let start = 0; start < groupRows; start += step) {
        const rows = Math.min(step, groupRows - start);
        const columns = wanted.map(({ as }, i) =>
          isKept[i]
            ? keptFrom(cells[i].slice(start, start + rows), fields[i])
            : columnFrom(cells[i].slice(start, start + rows), as, fields[i]),
        );
        yield {
          rows,
          columns,
          lines: everyRow(rows).map((row) => groupStart + start + row),
          faults: [],
          bytes: rows * rowBytes,
        };
      }
    }
  },
};

/** Whole rows of some columns, which may be nested. `charge` is told their size first, and may refuse it. */
export async function readRecords(
  file: InputFile,
  wanted: string[],
  charge: (bytes: number) => void,
): Promise<unknown[]> {
  const { metadata, fields } = await describe(file);
  const columns = wanted.filter((name) => fields.some(({ stored }) => stored === name));
  for (const { columns: chunks, num_rows: rows } of metadata.row_groups) {
    const read = chunks.flatMap(({ meta_data: chunk }) =>
      chunk && columns.includes(chunk.path_in_schema[0]) ? chunk : [],
    );
    // Nulls and repeats take no room in the file, and some in memory.
    charge(
      RECORD_BYTES * Math.max(0, Number(rows)) +
        sum(read.map((chunk) => Number(chunk.total_uncompressed_size))),
    );
  }
  return attempt(file, metadata.row_groups, (source) =>
    parquetReadObjects({ file: source, metadata, compressors, columns }),
  );
}

function describe(
  file: InputFile,
  isLegacy?: boolean,
): Promise<{ metadata: FileMetaData } & ReturnType<typeof fieldsOf>> {
  return attempt(file, [], async (source) => {
    const metadata = await parquetMetadataAsync(source);
    return { metadata, ...fieldsOf(metadata, isLegacy) };
  });
}

function offsetOf({ columns }: RowGroup): number {
  return Number(columns[0]?.meta_data?.data_page_offset ?? 0);
}

/** The cells of each field that is given. With `isStored` they are as the file holds them. */
async function readGroup(
  file: AsyncBuffer,
  metadata: FileMetaData,
  fields: (Field | undefined)[],
  rowStart: number,
  rowEnd: number,
  isStored: boolean,
): Promise<(unknown[] | undefined)[]> {
  const columns = [...new Set(fields.flatMap((field) => field?.stored ?? []))];
  const pages = new Map(columns.map((name): [string, ArrayLike<unknown>[]] => [name, []]));
  if (columns.length > 0) {
    await parquetRead({
      file,
      metadata: isStored ? asStored(metadata, columns) : metadata,
      compressors,
      columns,
      rowStart,
      rowEnd,
      utf8: !isStored,
      onChunk: ({ columnName, columnData }) => pages.get(columnName)?.push(columnData),
    });
  }
  return fields.map((field) => {
    if (!field) return undefined;
    const { name, stored } = field;
    if (stored === undefined) return range(rowEnd - rowStart).map((row) => rowStart + row);
    const cells: unknown[] = [];
    for (const page of pages.get(stored) ?? []) for (let i = 0; i < page.length; i++) cells.push(page[i]);
    if (cells.length !== rowEnd - rowStart) throw new Error(`column ${name} has too few or too many values`);
    return cells;
  });
}

function columnFrom(cells: unknown[], form: Form, { convert }: Field): Column {
  const valueIn = (cell: unknown): Value => (cell === null || cell === undefined ? null : convert(cell));
  if (form === "numbers") return columnOf(form, cells.map(valueIn));
  const { distinct, codes } = intern(cells);
  return columnOf(form, distinct.map(valueIn), codes);
}

function asStored(metadata: FileMetaData, columns: string[]): FileMetaData {
  const schema = metadata.schema.map((element) =>
    element.type && columns.includes(element.name) ? unconverted(element) : element,
  );
  return { ...metadata, schema };
}

function keptFrom(cells: unknown[], { convert, cellType, isInt96 }: Field): Column {
  const tag = cellType && tagOf(cellType);
  const textOf = (cell: unknown): string => {
    if (cell === null || cell === undefined) return "";
    if (!cellType) return tagged(convert(cell));
    return isInt96 ? fromInt96(cell as bigint, cellType) : tag + storedValue(cell, cellType);
  };
  return columnOf("verbatim", cells.map(textOf));
}
