// The columns of a Parquet file, in the order and with the values that a CSV of the same frame would have.
import { type FileMetaData, parquetSchema, type SchemaElement } from "hyparquet";
import { quote } from "../../../base/errors.ts";
import { cellValue, type Value } from "../../../data/cells/values.ts";
import type { CellType } from "../kept-cells.ts";
import { durationText, integerOf, shortestDecimal, shortestHalf, zonedWriter } from "../typed-cells.ts";
import { type ArrowHint, arrowHints } from "./arrow-schema.ts";
import { cellTypeOf } from "./kept-types.ts";
import { type PandasNotes, pandasNotes, periodWriter } from "./pandas.ts";

export interface Field extends Meaning {
  /** Empty for an index that has none. */
  name: string;
  /** What the library knows the column as. Without it, the cells are the numbers of the rows. */
  stored?: string;
  /** Absent where a kept cell is what `convert` gives, as for text, lists and durations. */
  cellType?: CellType;
  isInt96?: boolean;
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
  const elements = parquetSchema(metadata).children.map(({ element }) => element);
  const hints = hintsFor(elements, arrowHints(noted("ARROW:schema") ?? ""), pandas);
  const names = elements.map(({ name }) => name);
  tellApart(metadata);

  const warnings: string[] = [];
  const fields = elements.flatMap((element, i): Field[] => {
    const [name, type, hint] = [names[i], typeOf(element), hints[i]];
    if (UNREADABLE_TYPES.includes(type)) {
      warnings.push(
        `has a column of type ${type}, ${quote(name)}, which was left out. To use it, save it as a number or as text.`,
      );
      return [];
    }
    if (hint.zone && !zonedWriter(hint.zone))
      warnings.push(`has the unknown time zone ${quote(hint.zone)}, so ${quote(name)} was read in UTC.`);
    const cellType = cellTypeOf(element, hint.zone);
    // Format 1 never read an unnamed index.
    const exact: Partial<Meaning> = isLegacy && !UNNAMED_INDEX.test(name) ? {} : exactMeaning(element, hint);
    // A meaning that changes the kind, as a duration's does, is not in the Parquet type.
    const isAsStored = !exact.kind || cellType?.kind === "time";
    return [
      {
        name,
        stored: element.name,
        cellType: isAsStored ? cellType : undefined,
        isInt96: element.type === "INT96",
        ...plainMeaning(element),
        ...exact,
      },
    ];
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

/** The library finds columns by name, so one that is repeated is given another in the metadata. */
function tellApart(metadata: FileMetaData): void {
  type Tree = ReturnType<typeof parquetSchema>;
  const leavesOf = ({ children }: Tree): number =>
    children.reduce((count, child) => count + leavesOf(child), 0) || 1;
  const seen = new Set<string>();
  let firstLeaf = 0;
  for (const column of parquetSchema(metadata).children) {
    const { element } = column;
    const [start, end] = [firstLeaf, firstLeaf + leavesOf(column)];
    firstLeaf = end;
    if (seen.has(element.name)) {
      element.name += `\0${start}`;
      for (const group of metadata.row_groups)
        for (const chunk of group.columns.slice(start, end))
          chunk.meta_data?.path_in_schema.fill(element.name, 0, 1);
    }
    seen.add(element.name);
  }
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
    return [{ name, kind: "number", convert: (row) => start + step * Number(row) }];
  });
  return [...index, ...fields.filter((field) => !index.includes(field) && !UNNAMED_INDEX.test(field.name))];
}

function typeOf({ converted_type: converted, logical_type: logical }: SchemaElement): string {
  return logical?.type ?? converted ?? "";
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
  if (converted === "DECIMAL" && !element.scale && type !== "BYTE_ARRAY") {
    // Warehouses keep long ids in this type, and the library would round them to doubles.
    element.converted_type = undefined;
    return { convert: (cell) => cellValue(cell instanceof Uint8Array ? integerOf(cell) : cell) };
  }
  if (type !== "INT32" && type !== "INT64") return {};
  const writePeriod = periodWriter(numpyType);
  if (writePeriod) return { kind: "other", convert: (cell) => writePeriod(Number(cell)) };
  const unit = logical?.type === "TIME" ? logical.unit : converted.replace(/^TIME_/, "");
  const units = PER_SECOND[unit] ?? perSecond;
  return units ? { kind: "other", convert: (cell) => durationText((Number(cell) / units) * 1000) } : {};
}
