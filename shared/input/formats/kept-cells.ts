// Cells that are copied from the input to the predictions. A shard holds them as text, so a reader of a typed format
// puts a tag before each: its type, and then its stored value. A cell with no tag is text, or null if it is empty.

import type { Value } from "../../data/cells/values.ts";

/** Named as in Arrow. Bytes are in hexadecimal, and dates, times and decimals are counts of their unit. */
export type CellType =
  | { kind: "string" | "boolean" | "date" | "binary" | "uuid" }
  | { kind: "int" | "uint" | "float"; bits: number }
  | { kind: "decimal"; precision: number; scale: number }
  /** `scale` is the digits after the second. A timestamp with no zone is a local time, and "Z" is UTC. */
  | { kind: "time" | "timestamp"; scale: number; zone?: string };

export interface KeptCell {
  type: CellType;
  value: string;
}

export const STRING: CellType = { kind: "string" };
export const INT64: CellType = { kind: "int", bits: 64 };
export const DOUBLE: CellType = { kind: "float", bits: 64 };

const TAGGED = /^\0([a-z]+)(?: (\d+)(?: ([^\0]+))?)?\0/;

export function tagOf(type: CellType): string {
  if ("bits" in type) return `\0${type.kind} ${type.bits}\0`;
  if (!("scale" in type)) return `\0${type.kind}\0`;
  const detail = type.kind === "decimal" ? type.precision : type.zone;
  return `\0${type.kind} ${type.scale}${detail ? ` ${detail}` : ""}\0`;
}

const [STRING_TAG, INT64_TAG, DOUBLE_TAG] = [STRING, INT64, DOUBLE].map(tagOf);
const BOOLEAN_TAG = tagOf({ kind: "boolean" });

/** For a value whose file declares no type. */
export function tagged(value: Value): string {
  if (value === null) return "";
  if (typeof value === "string") return value === "" || value[0] === "\0" ? STRING_TAG + value : value;
  if (typeof value === "boolean") return BOOLEAN_TAG + value;
  return (Number.isSafeInteger(value) ? INT64_TAG : DOUBLE_TAG) + value;
}

/** Neighbouring cells nearly always share a tag. */
let last: { tag: string; type: CellType } = { tag: STRING_TAG, type: STRING };

export function keptCell(text: string): KeptCell | null {
  if (text[0] !== "\0") return text === "" ? null : { type: STRING, value: text };
  if (!text.startsWith(last.tag)) {
    const [tag, kind, size, detail] = TAGGED.exec(text) ?? [];
    const type = tag && typeNamed(kind, Number(size), detail);
    if (!type) return { type: STRING, value: text };
    last = { tag, type };
  }
  return { type: last.type, value: text.slice(last.tag.length) };
}

function typeNamed(kind: string, size: number, detail?: string): CellType | undefined {
  switch (kind) {
    case "int":
    case "uint":
    case "float":
      return { kind, bits: size };
    case "decimal":
      return { kind, scale: size, precision: Number(detail) };
    case "time":
    case "timestamp":
      return { kind, scale: size, zone: detail };
    case "string":
    case "boolean":
    case "date":
    case "binary":
    case "uuid":
      return { kind };
    default:
      return undefined;
  }
}
