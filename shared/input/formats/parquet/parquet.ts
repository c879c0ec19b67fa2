// Parquet, a column and a few pages at a time, so that memory does not grow with a row group. hyparquet reads the
// metadata, gives logical types their meaning, and puts nested values together. The pages are decoded here.
import type { RowGroup } from "hyparquet";
import { everyRow, groupBy, range, sum } from "../../../base/arrays.ts";
import { InputError } from "../../../base/errors.ts";
import { type Column, columnOf } from "../../../data/shards/columns.ts";
import { distinctNames } from "../../column-names.ts";
import { mostExpanded } from "../../compression/compression.ts";
import type { InputFile } from "../../files/input-file.ts";
import { LIMITS } from "../../limits.ts";
import type { Frame, Reader } from "../format.ts";
import { place } from "../text/delimited.ts";
import { batchesOf, contentOf, rowsIn, rowsOfSpan } from "./batches.ts";
import { assembler, columnsOf, meaningOf } from "./columns.ts";
import { decodeFields } from "./field-cells.ts";
import { type Field, fieldsOf, namesById } from "./fields.ts";
import { type Footer, footerOf } from "./footer.ts";
import { attempt, Source } from "./source.ts";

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

  async *read(file, layout, { span, wanted, frameBytes, isLegacy, extent }): AsyncIterable<Frame> {
    const { metadata, fields: all } = await describe(file, isLegacy);
    const fields = place(wanted, layout.names, file).map(({ cell }) => all[cell]);
    // A field may be wanted in several forms.
    const uses = groupBy(range(wanted.length), (i) => fields[i]);
    const stored = [...uses.keys()].filter(({ isRowNumber }) => !isRowNumber);
    checkSize(file, metadata.row_groups, stored);
    const framing = { groups: metadata.row_groups, columns: fields.map(({ leaves }) => leaves), frameBytes };
    extent.rows = span.rows ?? rowsOfSpan(framing, span, file.size);
    const source = new Source(file);
    for (const batch of batchesOf(framing, extent.rows)) {
      const columns: Column[][] = [];
      await decodeFields(source, stored, batch.group, batch, (field, cells) => {
        for (const i of uses.get(field) ?? [])
          columns[i] = columnsOf(field, wanted[i].as, cells, batch.frames);
      });
      for (const [frame, { start, end }] of batch.frames.entries()) {
        const [rows, first] = [end - start, batch.firstRow + batch.start + start];
        const lines = everyRow(rows, first);
        const columnAt = (i: number): Column =>
          columns[i]?.[frame] ??
          columnOf(wanted[i].as, Array.from(lines, meaningOf(fields[i], wanted[i].as)));
        yield {
          rows,
          columns: range(wanted.length).map(columnAt),
          lines,
          faults: [],
          bytes: rows * batch.rowBytes,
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
  const { metadata, fields: all } = await describe(file);
  const fields = wanted.flatMap(
    (name) => all.find((field) => field.name === name && !field.isRowNumber) ?? [],
  );
  const groups = metadata.row_groups.filter(({ num_rows: rows }) => rows > 0);
  for (const group of groups) {
    const sizes = fields.flatMap(({ leaves }) => leaves.map((leaf) => contentOf(leaf, group).size));
    // Nulls and repeats take no room in the file, and some in memory.
    charge(RECORD_BYTES * rowsIn(group) + sum(sizes));
  }
  const source = new Source(file);
  const records: Record<string, unknown>[] = [];
  for (const group of groups) {
    const [first, rows] = [records.length, { start: 0, end: rowsIn(group) }];
    await decodeFields(source, fields, group, rows, (field, cells) => {
      assembler(
        field,
        cells,
      )(rows).forEach((value, row) => {
        records[first + row] ??= {};
        records[first + row][field.name] = value;
      });
    });
  }
  return records;
}

function describe(file: InputFile, isLegacy?: boolean): Promise<Footer & ReturnType<typeof fieldsOf>> {
  return attempt(file, undefined, async () => {
    const footer = await footerOf(file);
    return { ...footer, ...fieldsOf(footer.metadata, isLegacy) };
  });
}

/** A few bytes can stand for any number of equal cells, so each counts for the byte that it would take in text. */
function checkSize({ address, size }: InputFile, groups: RowGroup[], fields: Field[]): void {
  const leaves = fields.flatMap((field) => field.leaves);
  const bytesIn = (group: RowGroup): number => {
    const contents = leaves.map((leaf) => contentOf(leaf, group));
    return Math.max(rowsIn(group), sum(contents.map((chunk) => Math.max(chunk.values, chunk.size))));
  };
  const most = mostExpanded(size);
  if (sum(groups.map(bytesIn)) <= most) return;
  throw new InputError(
    `${address} expands to more than ${Math.round(most / 2 ** 20)} MB, the limit for a file of its size. If it is not damaged, split it into parts.`,
  );
}
