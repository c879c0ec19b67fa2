// Kept cells as text, with every digit that they had.

import { isUtf8 } from "node:buffer";
import { dateText } from "../../data/cells/dates.ts";
import type { KeptCell } from "./kept-cells.ts";
import { zonedWriter } from "./typed-cells.ts";

const DAY = 86_400_000;

export function cellText({ type, value }: KeptCell): string {
  switch (type.kind) {
    case "decimal":
      return withPoint(value, type.scale);
    case "date":
      return dateText(new Date(Number(value) * DAY)) || value;
    case "time":
      return momentText(value, type.scale).slice(11);
    case "timestamp":
      return momentText(value, type.scale, type.zone);
    case "uuid":
      return value.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    case "binary": {
      const bytes = Buffer.from(value, "hex");
      return isUtf8(bytes) ? bytes.toString() : value;
    }
    default:
      return value;
  }
}

/** As the readers give such a cell to a model, but with every digit: NaN is missing, and a midnight is a date. */
export function csvText(cell: KeptCell): string {
  const text = cellText(cell);
  const { kind } = cell.type;
  if (kind === "float" && text === "NaN") return "";
  if (kind === "decimal" && text.includes(".")) return text.replace(/\.?0+$/, "");
  if (kind === "timestamp") return text.replace(/(T[\d:.]+)$/, "$1Z").replace("T00:00:00Z", "");
  return text;
}

function withPoint(unscaled: string, scale: number): string {
  if (scale === 0) return unscaled;
  const digits = unscaled.replace("-", "").padStart(scale + 1, "0");
  return `${unscaled[0] === "-" ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

const zonedWriters = new Map<string, ReturnType<typeof zonedWriter>>();

/** In ISO 8601. A count that no calendar reaches, as DuckDB's `infinity` is, stays a count. */
function momentText(count: string, scale: number, zone?: string): string {
  const [units, perSecond] = [BigInt(count), 10n ** BigInt(scale)];
  const part = ((units % perSecond) + perSecond) % perSecond;
  const second = new Date(1000 * Number((units - part) / perSecond));
  if (Number.isNaN(second.getTime())) return count;
  const fraction =
    part === 0n
      ? ""
      : `.${String(part)
          .padStart(scale, "0")
          .replace(/(000)+$/, "")}`;
  if (zone && zone !== "Z" && !zonedWriters.has(zone)) zonedWriters.set(zone, zonedWriter(zone));
  const zoned = zone && zonedWriters.get(zone)?.(second);
  if (zoned) return zoned.slice(0, -6) + fraction + zoned.slice(-6);
  return second.toISOString().slice(0, -5) + fraction + (zone ? "Z" : "");
}
