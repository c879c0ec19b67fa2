// The columns of a Parquet file, in the order and with the values that a CSV of the same frame would have.
import { type FileMetaData, parquetSchema, type SchemaElement } from "hyparquet";
import { quote } from "../../../base/errors.ts";
import { cellValue, type Value } from "../../../data/cells/values.ts";
import type { CellType } from "../kept-cells.ts";
import { durationText, integerOf, shortestDecimal, shortestHalf, zonedWriter } from "../typed-cells.ts";
import { type ArrowHint, arrowHints } from "./arrow-schema.ts";
import { type Leaf, leavesOf } from "./chunks.ts";
import { cellTypeOf } from "./kept-types.ts";
import { type PandasNotes, pandasNotes, periodWriter } from "./pandas.ts";
import type { Numeric } from "./values.ts";

export interface Field extends Meaning {
  /** Empty for an index that has none. */
  name: string;
  leaves: Leaf[];
  /** Set for an index that is not stored. Its cells are the numbers of the rows. */
  isRowNumber?: boolean;
  /** Absent where a kept cell is what `convert` gives, as for text, lists and durations. */
  cellType?: CellType;
  /** Set where the cells are numbers that can be read without `convert`. */
  numeric?: Numeric;
}

interface Meaning {
  kind: "number" | "date" | "other";
  /** Given a cell that is not null. */
  convert(cell: unknown): Value;
}

interface Hint extends ArrowHint {
  numpyType?: string;
}

const NUMERIC_TYPES = ["INT32", "INT64", "FLOAT", "DOUBLE"];
const UNREADABLE_TYPES = ["INTERVAL", "BSON"];
const PER_SECOND: Record<string, number> = {
  MILLIS: 1e3,
  MICROS: 1e6,
  NANOS: 1e9,
  s: 1,
  ms: 1e3,
  us: 1e6,
  ns: 1e9,
};
const UNNAMED_INDEX = /^__index_level_\d+__$/;

/** `isLegacy` keeps to the values that models of format 1 were trained on. */
export function fieldsOf(metadata: FileMetaData, isLegacy = false): { fields: Field[]; warnings: string[] } {
  if (metadata.schema.slice(1).some(({ name }) => typeof name !== "string"))
    throw new Error("a field has no name");
  const noted = (key: string): string | undefined =>
    metadata.key_value_metadata?.find((entry) => entry.key === key)?.value;
  const pandas = pandasNotes(noted("pandas"));
  const root = parquetSchema(metadata);
  const elements = root.children.map(({ element }) => element);
  const hints = hintsFor(elements, arrowHints(noted("ARROW:schema") ?? ""), pandas);

  const warnings: string[] = [];
  let leafCount = 0;
  const fields = root.children.flatMap((column, i): Field[] => {
    const [{ name }, type, hint] = [elements[i], typeOf(elements[i]), hints[i]];
    // Format 1 never read an unnamed index.
    const isExact = !isLegacy || UNNAMED_INDEX.test(name);
    // Warehouses keep long ids as decimals, and the library would round them to doubles.
    const isWhole = isExact && isWholeDecimal(elements[i]);
    const element = isWhole ? { ...elements[i], converted_type: undefined } : elements[i];
    const leaves = leavesOf([root, { ...column, element }], leafCount);
    leafCount += leaves.length;
    if (UNREADABLE_TYPES.includes(type)) {
      warnings.push(
        `has a column of type ${type}, ${quote(name)}, which was left out. To use it, save it as a number or as text.`,
      );
      return [];
    }
    if (hint.zone && !zonedWriter(hint.zone))
      warnings.push(`has the unknown time zone ${quote(hint.zone)}, so ${quote(name)} was read in UTC.`);
    const cellType = cellTypeOf(elements[i], hint.zone);
    const exact: Partial<Meaning> = isExact ? exactMeaning(elements[i], hint) : {};
    const meaning = { ...plainMeaning(element), ...exact };
    // A meaning that changes the kind, as a duration's does, is not in the Parquet type.
    const isAsStored = !exact.kind || cellType?.kind === "time";
    const numeric = meaning.kind === "number" && !exact.kind ? numericOf(elements[i], isExact) : undefined;
    return [{ name, leaves, numeric, cellType: isAsStored ? cellType : undefined, ...meaning }];
  });
  return { fields: withIndexFirst(fields, pandas, Number(metadata.num_rows)), warnings };
}

/** `undefined` for a file with no field ids. */
export function namesById({ schema }: FileMetaData): Record<number, string> | undefined {
  const named = schema.slice(1).flatMap(({ field_id: id, name }) => (id === undefined ? [] : [[id, name]]));
  return named.length > 0 ? Object.fromEntries(named) : undefined;
}

function hintsFor(elements: SchemaElement[], arrow: ArrowHint[], { columns }: PandasNotes): Hint[] {
  const byName = new Map(columns.map((column) => [column.field_name ?? column.name, column]));
  return elements.map(({ name }, i) => {
    const { numpy_type: numpyType, metadata } = byName.get(name) ?? {};
    const { zone, perSecond, isSigned } = arrow.length === elements.length ? arrow[i] : ({} as ArrowHint);
    const [, unit = ""] = /^timedelta64\[(\w+)\]$/.exec(numpyType ?? "") ?? [];
    return {
      zone: zone ?? metadata?.timezone,
      perSecond: perSecond ?? PER_SECOND[unit],
      numpyType,
      isSigned,
    };
  });
}

/** pandas saves an index after the columns, where it would be taken for the target. Mere row numbers go. */
function withIndexFirst(fields: Field[], { index_columns: levels }: PandasNotes, rows: number): Field[] {
  const index = levels.flatMap((level): Field[] => {
    if (typeof level === "string") {
      const field = fields.find(({ name }) => name === level);
      if (!field || !UNNAMED_INDEX.test(level)) return field ? [field] : [];
      return field.kind === "number" ? [] : [{ ...field, name: "" }];
    }
    // Evenly spaced whole numbers are not saved, only described.
    const { name, start, stop, step } = level;
    if (typeof name !== "string" || Math.ceil((stop - start) / step) !== rows) return [];
    if (fields.some((field) => field.name === name)) return [];
    return [
      { name, leaves: [], isRowNumber: true, kind: "number", convert: (row) => start + step * Number(row) },
    ];
  });
  return [...index, ...fields.filter((field) => !index.includes(field) && !UNNAMED_INDEX.test(field.name))];
}

function typeOf({ converted_type: converted, logical_type: logical }: SchemaElement): string {
  return logical?.type ?? converted ?? "";
}

function isWholeDecimal({ type, converted_type: converted, scale }: SchemaElement): boolean {
  return converted === "DECIMAL" && !scale && type !== "BYTE_ARRAY";
}

/** Given a column of numbers. */
function numericOf(element: SchemaElement, isExact: boolean): Numeric | undefined {
  const { type = "", logical_type: logical, converted_type: converted = "", scale = 0 } = element;
  const isDecimal = converted === "DECIMAL";
  if (!NUMERIC_TYPES.includes(type) && !isDecimal) return undefined;
  const isUnsigned = /^UINT_(32|64)$/.test(converted) || (logical?.type === "INTEGER" && !logical.isSigned);
  return { isUnsigned, divisor: isDecimal ? 10 ** scale : 1, isShortened: isExact };
}

/** The library's own reading. */
function plainMeaning(element: SchemaElement): Meaning {
  const type = typeOf(element);
  if (element.type === "INT96" || /^(DATE|TIMESTAMP)/.test(type)) return { kind: "date", convert: cellValue };
  const isNumber = ["DECIMAL", "FLOAT16"].includes(type) || NUMERIC_TYPES.includes(element.type ?? "");
  return { kind: isNumber ? "number" : "other", convert: cellValue };
}

/** Where that reading would differ from the CSV. */
function exactMeaning(
  element: SchemaElement,
  { zone, perSecond, numpyType = "", isSigned }: Hint,
): Partial<Meaning> {
  const { type, logical_type: logical, converted_type: converted = "" } = element;
  if (type === "FLOAT")
    return { convert: (cell) => (typeof cell === "number" ? shortestDecimal(cell) : cellValue(cell)) };
  if (logical?.type === "FLOAT16") return { convert: (cell) => shortestHalf(Number(cell)) };
  if (type === "FIXED_LEN_BYTE_ARRAY" && typeOf(element) === "" && isSigned !== undefined) {
    // Unlike a decimal, it is little-endian.
    const integer = (bytes: Uint8Array): bigint =>
      (isSigned ? BigInt.asIntN : BigInt.asUintN)(
        8 * bytes.length,
        integerOf(Uint8Array.from(bytes).reverse()),
      );
    return { kind: "number", convert: (cell) => cellValue(integer(cell as Uint8Array)) };
  }
  const writeMoment = zone && zonedWriter(zone);
  if (writeMoment) return { convert: (cell) => (cell instanceof Date ? writeMoment(cell) : cellValue(cell)) };
  if (isWholeDecimal(element))
    return { convert: (cell) => cellValue(cell instanceof Uint8Array ? integerOf(cell) : cell) };
  if (type !== "INT32" && type !== "INT64") return {};
  const writePeriod = periodWriter(numpyType);
  if (writePeriod) return { kind: "other", convert: (cell) => writePeriod(Number(cell)) };
  const unit = logical?.type === "TIME" ? logical.unit : converted.replace(/^TIME_/, "");
  const units = PER_SECOND[unit] ?? perSecond;
  return units ? { kind: "other", convert: (cell) => durationText((Number(cell) / units) * 1000) } : {};
}
