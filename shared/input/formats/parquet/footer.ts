// A Parquet file's metadata, which is at its end.
import { type FileMetaData, parquetMetadata, type SchemaElement } from "hyparquet";
import { InputError } from "../../../base/errors.ts";
import { Damage } from "../../compression/bytes.ts";
import type { InputFile } from "../../files/input-file.ts";
import { isCount } from "./pages/page.ts";
import { structLength } from "./pages/thrift.ts";
import { type HeldRange, Source } from "./source.ts";

export interface Footer {
  metadata: FileMetaData;
  /** What was fetched to find it. That most often holds the offset indexes too. */
  tail: HeldRange;
}

const TAIL_BYTES = 2 ** 19;
/** The length of the metadata, and "PAR1". */
const TRAILER_BYTES = 8;

/** Of a decimal. Arrow's widest has 76. */
const MOST_DIGITS = 1000;

const footers = new WeakMap<InputFile, Footer>();

/** It is read once for as long as the file is open, and must not be changed. */
export async function footerOf(file: InputFile): Promise<Footer> {
  const footer = footers.get(file) ?? (await readFooter(file));
  footers.set(file, footer);
  return footer;
}

async function readFooter(file: InputFile): Promise<Footer> {
  const { address, size } = file;
  const source = new Source(file);
  const start = Math.max(0, size - TAIL_BYTES);
  const tail = { start, end: size, bytes: source.read(start, size) };
  source.hold([tail]);
  const trailer = Buffer.from((await tail.bytes).subarray(-TRAILER_BYTES));
  if (trailer.toString("latin1", 4) !== "PAR1")
    throw new InputError(
      `${address} is truncated, or is not Parquet: it has no footer. Copy or make it again.`,
    );
  const bytes = await source.read(size - TRAILER_BYTES - trailer.readUInt32LE(), size);
  if (structLength(bytes.subarray(0, -TRAILER_BYTES)) === undefined) throw new Damage("it is cut short");
  const metadata = parquetMetadata(new Uint8Array(bytes));
  if (!metadata.schema.every(isSound)) throw new Damage("a column has an impossible name or type");
  for (const { num_rows: rows, columns } of metadata.row_groups) {
    // No page of an empty group is read, so nothing else would notice that it has values.
    const hasValues = columns.some((chunk) => Number(chunk.meta_data?.num_values) > 0);
    if (!isCount(Number(rows)) || (Number(rows) === 0 && hasValues))
      throw new Damage("a row group has an impossible number of rows");
  }
  return { metadata, tail };
}

/** The library passes on whatever a field holds, of any type. */
function isSound({
  name,
  type_length: length = 0,
  logical_type: logical,
  ...element
}: SchemaElement): boolean {
  const digits = [element, logical?.type === "DECIMAL" ? logical : {}].flatMap(
    ({ precision = 0, scale = 0 }: Pick<SchemaElement, "precision" | "scale">) => [precision, scale],
  );
  return (
    typeof name === "string" &&
    Number.isInteger(length) &&
    digits.every((count) => Number.isInteger(count) && Math.abs(count) <= MOST_DIGITS)
  );
}
