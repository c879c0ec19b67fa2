// Avro's primitive and logical types, with the values that a CSV of the same table would hold.
import { csvText } from "../cell-text.ts";
import { type CellType, DOUBLE, INT64 } from "../kept-cells.ts";
import { storedValue } from "../parquet/kept-types.ts";
import { shortestDecimal } from "../typed-cells.ts";

export interface Scalar {
  convert(decoded: unknown): unknown;
  cellType?: CellType;
}

const PRIMITIVES = new Map<string, CellType | undefined>([
  ["null", undefined],
  ["string", undefined],
  ["boolean", { kind: "boolean" }],
  ["int", { kind: "int", bits: 32 }],
  ["long", INT64],
  ["float", { kind: "float", bits: 32 }],
  ["double", DOUBLE],
  ["bytes", { kind: "binary" }],
  ["fixed", { kind: "binary" }],
]);
const SCALES: Record<string, number> = { millis: 3, micros: 6, nanos: 9 };
/** BigQuery's BIGNUMERIC, the widest decimal in use. */
const MOST_DIGITS = 77;

/** `undefined` if `type` names no scalar. */
export function scalarOf(type: string, attributes: Record<string, unknown>): Scalar | undefined {
  if (!PRIMITIVES.has(type)) return undefined;
  const cellType = logicalTypeOf(type, attributes);
  if (cellType) {
    const textOf = (decoded: unknown): string =>
      csvText({ type: cellType, value: storedValue(decoded, cellType) });
    return {
      cellType,
      convert: cellType.kind === "decimal" ? (decoded) => asNumber(textOf(decoded)) : textOf,
    };
  }
  const convert = (decoded: unknown): unknown =>
    type === "float" ? shortestDecimal(decoded as number) : decoded;
  return { cellType: PRIMITIVES.get(type), convert };
}

/** As the specification asks, one that is unknown or invalid is ignored. */
function logicalTypeOf(type: string, attributes: Record<string, unknown>): CellType | undefined {
  const { logicalType, precision, scale = 0, "adjust-to-utc": isAdjusted } = attributes;
  if (typeof logicalType !== "string") return undefined;
  if (logicalType === "date" && type === "int") return { kind: "date" };
  if (logicalType === "uuid" && attributes.size === 16) return { kind: "uuid" };
  if (logicalType === "decimal" && (type === "bytes" || type === "fixed")) {
    return isUpTo(precision, MOST_DIGITS) && isUpTo(scale, precision)
      ? { kind: "decimal", precision, scale }
      : undefined;
  }
  const [, isLocal, kind, unit] = /^(local-)?(time|timestamp)-(millis|micros|nanos)$/.exec(logicalType) ?? [];
  if (!kind || (type !== "int" && type !== "long")) return undefined;
  if (kind === "time") return { kind, scale: SCALES[unit] };
  return { kind: "timestamp", scale: SCALES[unit], zone: isLocal || isAdjusted === false ? undefined : "Z" };
}

function isUpTo(value: unknown, most: number): value is number {
  return Number.isInteger(value) && Number(value) >= 0 && Number(value) <= most;
}

/** Digits that a double would lose stay as text. */
function asNumber(text: string): number | string {
  return String(Number(text)) === text ? Number(text) : text;
}
