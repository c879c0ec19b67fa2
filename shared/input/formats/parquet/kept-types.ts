// A kept column's cells as Parquet stores them. The library's own reading rounds timestamps and decimals.
import type { SchemaElement } from "hyparquet";
import { parseFloat16 } from "hyparquet/src/convert.js";
import { type CellType, tagOf } from "../kept-cells.ts";
import { integerOf, shortestDecimal, shortestHalf } from "../typed-cells.ts";

const SCALES: Record<string, number> = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const FLOAT_BITS: Record<string, number> = { FLOAT16: 16, FLOAT: 32, DOUBLE: 64 };
/** The Julian day of 1970-01-01. */
const EPOCH_DAY = 2_440_588n;
const NANOSECONDS_IN_DAY = 86_400_000_000_000n;

/** `undefined` for a column that is kept as text. */
export function cellTypeOf(element: SchemaElement, zone?: string): CellType | undefined {
  const { type, logical_type: logical, converted_type: converted = "" } = element;
  if (!type || element.repetition_type === "REPEATED") return undefined;
  const [name, detail] = logical ? [logical.type] : converted.split("_");
  if (type === "BOOLEAN") return { kind: "boolean" };
  if (type === "INT96") return { kind: "timestamp", scale: 6, zone };
  if (name === "DATE") return { kind: "date" };
  if (name === "UUID") return { kind: "uuid" };
  if (name === "DECIMAL") {
    const { precision = 38, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
    return { kind: "decimal", precision, scale };
  }
  if (name === "TIME" || name === "TIMESTAMP") {
    const { unit, isAdjustedToUTC } =
      logical && "unit" in logical ? logical : { unit: detail, isAdjustedToUTC: true };
    const kind = name === "TIME" ? "time" : "timestamp";
    return { kind, scale: SCALES[unit], zone: isAdjustedToUTC ? (zone ?? "Z") : undefined };
  }
  const floatBits = FLOAT_BITS[name] ?? FLOAT_BITS[type];
  if (floatBits) return { kind: "float", bits: floatBits };
  if (type !== "INT32" && type !== "INT64") return name === "" ? { kind: "binary" } : undefined;
  if (logical?.type === "INTEGER") return { kind: logical.isSigned ? "int" : "uint", bits: logical.bitWidth };
  return { kind: name === "UINT" ? "uint" : "int", bits: Number(detail ?? type.slice(3)) };
}

/** Given a cell that is not null, as its physical type has it. */
export function storedValue(cell: unknown, type: CellType): string {
  if (cell instanceof Uint8Array) {
    if (type.kind === "float") return floatText(shortestHalf(parseFloat16(cell) as number));
    return type.kind === "decimal" ? String(integerOf(cell)) : Buffer.from(cell).toString("hex");
  }
  if (type.kind === "float")
    return floatText(type.bits === 32 ? shortestDecimal(Number(cell)) : Number(cell));
  return String(type.kind === "uint" ? BigInt.asUintN(type.bits, BigInt(cell as number | bigint)) : cell);
}

/** An INT96 has nanoseconds, but an INT64 of those ends in 2262. Spark, which writes it, fills only microseconds. */
export function fromInt96(cell: bigint, type: CellType): string {
  const nanoseconds = ((cell >> 64n) - EPOCH_DAY) * NANOSECONDS_IN_DAY + BigInt.asUintN(64, cell);
  if (nanoseconds % 1000n === 0n || type.kind !== "timestamp") return tagOf(type) + nanoseconds / 1000n;
  return tagOf({ ...type, scale: 9 }) + nanoseconds;
}

function floatText(value: number): string {
  return Object.is(value, -0) ? "-0" : String(value);
}
