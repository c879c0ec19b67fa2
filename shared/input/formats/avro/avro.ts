// Avro data files. A span reads the blocks that start in it.
import { InputError } from "../../../base/errors.ts";
import { cellValue, type Value } from "../../../data/cells/values.ts";
import { distinctNames } from "../../column-names.ts";
import type { InputFile } from "../../files/input-file.ts";
import type { Frame, Reader } from "../format.ts";
import { tagged, tagOf } from "../kept-cells.ts";
import { storedValue } from "../parquet/kept-types.ts";
import { RowCollector } from "../row-frames.ts";
import { place } from "../text/delimited.ts";
import { AvroFile } from "./container.ts";
import type { Decoded, Field } from "./schema.ts";

const NUMERIC_KINDS = ["int", "float", "decimal"];
/** About how many times as long a row is as text, so that shards hold as many rows as they would from CSV. */
const EXPANSION = 2;

export const avroReader: Reader = {
  async sniff(file) {
    const avro = await AvroFile.open(file);
    const fields = columnsOf(avro, file);
    const { namesById } = avro.decoder;
    const kinds = fields.map(({ cellType }) => cellType?.kind ?? "");
    return {
      format: "avro",
      names: distinctNames(fields.map(({ name }) => name)),
      looksNumeric: kinds.map((kind) => NUMERIC_KINDS.includes(kind)),
      declared: kinds.map((kind) => (kind === "date" || kind === "timestamp" ? "date" : undefined)),
      namesById: Object.keys(namesById).length > 0 ? namesById : undefined,
      cellTypes: fields.map(({ cellType }) => cellType),
      warnings: [],
    };
  },

  async *read(file, layout, { span, wanted, frameBytes, extent }): AsyncIterable<Frame> {
    const avro = await AvroFile.open(file);
    const fields = columnsOf(avro, file);
    const cells = place(wanted, layout.names, file).map(({ cell, as }) =>
      cellReader(fields[cell], as === "kept"),
    );
    let [collector, bytes] = [new RowCollector(wanted), 0];
    for await (const block of avro.blocks(span)) {
      const rowBytes = Math.max(wanted.length, 1, (EXPANSION * block.bytes.length) / block.count);
      for (const row of avro.recordsIn(block, (record) => cells.map((read) => read(record)))) {
        collector.add(extent.lines++, row);
        bytes += rowBytes;
        if (bytes < frameBytes) continue;
        yield { ...collector.finish(), bytes };
        [collector, bytes] = [new RowCollector(wanted), 0];
      }
    }
    if (bytes > 0) yield { ...collector.finish(), bytes };
  },
};

function columnsOf({ decoder }: AvroFile, { address }: InputFile): Field[] {
  const { fields } = decoder.root;
  if (fields) return fields;
  throw new InputError(
    `${address} is Avro whose items are not records, so it has no columns. Save it as a table.`,
  );
}

function cellReader({ key, convert, cellType }: Field, isKept: boolean): (record: Decoded) => Value {
  if (!isKept) return (record) => cellValue(convert(record[key]));
  if (!cellType) return (record) => tagged(cellValue(convert(record[key])));
  const tag = tagOf(cellType);
  return (record) => (record[key] === null ? "" : tag + storedValue(record[key], cellType));
}
