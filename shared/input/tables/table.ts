// What Delta and Iceberg share: a table is a list of files, each with its columns and its deleted rows.
import { createHash } from "node:crypto";
import { InputError } from "../../base/errors.ts";
import { count } from "../../base/format.ts";
import type { Context } from "../../engine/context.ts";
import type { ByteRange, Part } from "../files/part.ts";
import { LIMITS } from "../limits.ts";

/** A column, or a field of a struct. With neither `id` nor `storedAs`, files know it by its name. */
export interface TableField {
  name: string;
  id?: number;
  /** What it may be called in a file that has no field ids. */
  storedAs?: string[];
  /** Its value in the files that were written before it was added. By default it is missing there. */
  initial?: string;
  nested?: Nested;
}

/** The structs inside a value: it is one, or each item of a list or value of a map holds some. */
export type Nested = { fields: TableField[] } | { each: Nested };

/** What every task is told of a table. It does not grow with the table's files. */
export interface Table {
  address: string;
  columns?: TableField[];
  /** Which version was read, where that was a choice. It is a sentence that follows the address. */
  choice?: string;
  /** The object in the run's work folder that `Part.deletes` points into. */
  deleteIndex?: string;
}

/** A Delta deletion vector: in the log itself, or at an offset in a file. */
export interface DeletionVector {
  source: { z85: string } | { file: Part; offset: number };
  bytes: number;
  cardinality: number;
}

/** An Iceberg delete file. It lists the positions of rows or, with `keys`, their values in those columns. */
export interface DeleteFile {
  file: Part;
  sequence: number;
  keys?: TableField[];
}

/** What deletes rows of one data file. Many files share a group of delete files, so the index holds each once. */
export type Deletes<Group = ByteRange> =
  | { vector: DeletionVector }
  | { /** As delete files name it. */ path: string; sequence: number; groups: Group[] };

export interface Snapshot extends Omit<Table, "deleteIndex"> {
  files: { part: Part; deletes?: Deletes<DeleteFile[]> }[];
}

/** The table and its parts. Their deletes go to the work folder, for the tasks that read those parts to fetch. */
export async function indexed(
  { files, ...table }: Snapshot,
  tableNumber: number,
  { store, work }: Pick<Context, "store" | "work">,
): Promise<{ table: Table; parts: Part[] }> {
  const entries: Buffer[] = [];
  const ranges = new Map<object, ByteRange>();
  const hash = createHash("sha256");
  let end = 0;
  const rangeOf = (entry: Deletes | DeleteFile[]): ByteRange => {
    if (!ranges.has(entry)) {
      const bytes = Buffer.from(JSON.stringify(entry));
      entries.push(bytes);
      hash.update(bytes);
      end += bytes.length;
      ranges.set(entry, [end - bytes.length, end]);
    }
    return ranges.get(entry) as ByteRange;
  };
  const parts = files.map(({ part, deletes }) => ({
    ...part,
    table: tableNumber,
    deletes:
      deletes && rangeOf("groups" in deletes ? { ...deletes, groups: deletes.groups.map(rangeOf) } : deletes),
  }));
  if (entries.length === 0) return { table, parts };
  const deleteIndex = `${work}/deletes/${hash.digest("hex").slice(0, 32)}`;
  await store.put(deleteIndex, Buffer.concat(entries));
  return { table: { ...table, deleteIndex }, parts };
}

/** The structs in a type. Both formats' schemas are JSON of one form, but for their names for items and values. */
export function nestedIn(type: unknown, fieldsOf: (struct: unknown) => TableField[]): Nested | undefined {
  if (typeof type !== "object" || type === null) return undefined;
  if ("fields" in type) return { fields: fieldsOf(type) };
  const { element, elementType, value, valueType } = type as Record<string, unknown>;
  const each = nestedIn(element ?? elementType ?? value ?? valueType, fieldsOf);
  return each && { each };
}

export function requireFewFiles(table: string, files: number): void {
  if (files <= LIMITS.listedFiles) return;
  throw new InputError(
    `${table} has more than ${count(LIMITS.listedFiles)} files, which is the limit. Compact it.`,
  );
}
