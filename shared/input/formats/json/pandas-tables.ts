// A whole table in one JSON object, in the layouts of pandas' to_json and to_dict. The row index is left out.
import { columnFinder } from "../../column-names.ts";
import { BadRecord } from "../row-frames.ts";
import { isContainer, isObject, type JsonObject, parseObject, STRING } from "./objects.ts";

/** pandas' own names. "columns" covers its "list" too. */
export type Orient = "columns" | "index" | "split" | "table";

const BATCH_ROWS = 1000;
const KEY_OR_BRACKET = new RegExp(String.raw`(${STRING})(\s*:)?|[{}]`, "g");

/** `undefined` if the object is no table, and so is one row. */
export function orientOf(text: string, expectedNames: string[]): Orient | undefined {
  const table = parsed(text) ?? {};
  const { columns, data, schema } = table;
  if (Array.isArray(data) && isObject(schema) && Array.isArray(schema.fields)) return "table";
  if (Array.isArray(data) && Array.isArray(columns))
    return data.every((row) => Array.isArray(row) && row.length === columns.length) ? "split" : undefined;

  const members = Object.values(table);
  if (members.length === 0 || !members.every(isContainer)) return undefined;
  const [outer, inner] = [Object.keys(table), Object.keys(members[0])];
  const isAlike = (member: JsonObject): boolean =>
    Object.keys(member).length === inner.length && inner.every((key) => Object.hasOwn(member, key));
  if (!members.every(isAlike) || (outer.length === 1 && Object.values(members[0]).some(isContainer)))
    return undefined;
  if (members.some(Array.isArray)) return "columns";

  // The signs that some keys name columns, from the surest down.
  const find = columnFinder(expectedNames);
  const isOfOneType = (values: unknown[]): boolean =>
    new Set(values.flatMap((value) => (value === null ? [] : typeof value))).size <= 1;
  const signs = [
    [outer, inner].map((keys) => keys.some((key) => find(key) !== undefined)),
    [outer, inner].map((keys) => keys.some((key) => !/^\d/.test(key))),
    [
      members.every((member) => isOfOneType(Object.values(member))),
      inner.every((key) => isOfOneType(members.map((member) => member[key]))),
    ],
  ];
  const [areColumns] = signs.find(([first, second]) => first !== second) ?? [true];
  return areColumns ? "columns" : "index";
}

/** The text of each row as an object, in batches. */
export function* recordsIn(text: string, orient: Orient): Iterable<string[]> {
  let batch: string[] = [];
  for (const record of rowsIn(text, orient)) {
    if (batch.push(JSON.stringify(record)) < BATCH_ROWS) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

function* rowsIn(text: string, orient: Orient): Iterable<unknown> {
  const table = parseObject(text, Infinity);
  if (orient === "table") yield* table.data as unknown[];
  else if (orient === "index") for (const key of keysAsWritten(text, 1)) yield table[key];
  else if (orient === "split") {
    const names = (table.columns as unknown[]).map((name) =>
      isContainer(name) ? JSON.stringify(name) : name,
    );
    for (const row of table.data as unknown[][])
      yield Object.fromEntries(names.map((name, i) => [name, row[i]]));
  } else {
    const columns = Object.entries(table) as [string, JsonObject][];
    const [[, first]] = columns;
    for (const key of Array.isArray(first) ? Object.keys(first) : keysAsWritten(text, 2))
      yield Object.fromEntries(columns.map(([name, cells]) => [name, cells[key]]));
  }
}

/** Those of the first object at this depth. Parsing would sort an index of whole numbers, and so reorder the rows. */
function keysAsWritten(text: string, wantedDepth: number): string[] {
  const keys: string[] = [];
  let depth = 0;
  for (const [token, key, colon] of text.matchAll(KEY_OR_BRACKET)) {
    if (colon && depth === wantedDepth) keys.push(JSON.parse(key));
    if (token === "{") depth++;
    if (token === "}" && depth-- === wantedDepth) break;
  }
  return keys;
}

function parsed(text: string): JsonObject | undefined {
  try {
    return parseObject(text, Infinity);
  } catch (error) {
    if (error instanceof BadRecord) return undefined;
    throw error;
  }
}
