// JSON objects as programs write them, which is not always as the standard has it.
import { BadRecord } from "../row-frames.ts";

export type JsonObject = Record<string, unknown>;

export const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRING_OR_LONG_INTEGER = new RegExp(
  String.raw`${STRING}|(?<![\d.e+-])-?\d{16,}(?![\d.e])|-?\b(?:NaN|Infinity)\b`,
  "gi",
);

/** An object or an array. */
export function isContainer(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null;
}

export function isObject(value: unknown): value is JsonObject {
  return isContainer(value) && !Array.isArray(value);
}

/** Text of `mostRepaired` characters or more must be standard JSON. */
export function parseObject(text: string, mostRepaired = 2 ** 20): JsonObject {
  let value: unknown;
  try {
    // Python writes NaN and Infinity, which JSON lacks, and a long id would lose digits as a number.
    const needsQuotes = /\d{16}|NaN|Infinity/.test(text) && text.length < mostRepaired;
    value = JSON.parse(
      needsQuotes
        ? text.replace(STRING_OR_LONG_INTEGER, (token) => (token[0] === '"' ? token : `"${token}"`))
        : text,
    );
  } catch (error) {
    throw new BadRecord(
      `it is not valid JSON (${(error as Error).message.replace(/\s+/g, " ")}). Fix or remove it`,
    );
  }
  if (isObject(value)) return value;
  throw new BadRecord('it is not an object. Write each row as {"column": value}');
}
