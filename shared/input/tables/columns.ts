// A data file's columns as its table now has them. They may have been renamed, dropped or added since it was written.
import { InputError, quote } from "../../base/errors.ts";
import { columnFinder } from "../column-names.ts";
import type { Layout, Reshaping } from "../formats/format.ts";
import type { Nested, TableField } from "./table.ts";

/** The file's layout under the table's names, and the columns whose structs must be renamed too. */
export function underTableNames(
  own: Layout,
  columns: TableField[],
  address: string,
): { own: Layout; reshaped: [name: string, Reshaping][] } {
  if (columns.every(({ id, storedAs }) => id === undefined && !storedAs)) return { own, reshaped: [] };
  const { namesById } = own;
  if (!namesById && columns.every(({ storedAs }) => !storedAs)) {
    throw new InputError(
      `${address} has no field ids, and its table has no name mapping, so its columns cannot be told. Rewrite the table.`,
    );
  }
  const storedNames = ({ id, storedAs = [] }: TableField): string[] =>
    namesById && id !== undefined ? [namesById[id] ?? []].flat() : storedAs;
  const reshapingOf = (nested: Nested): Reshaping =>
    "each" in nested
      ? { each: reshapingOf(nested.each) }
      : {
          fields: nested.fields.map((field) => ({
            name: field.name,
            stored: storedNames(field),
            initial: field.initial,
            inner: field.nested && reshapingOf(field.nested),
          })),
        };

  const find = columnFinder(own.names);
  // A column that was dropped gets a name that nothing can ask for, since a new one may have taken its own.
  const names = own.names.map((_, i) => `\0${i}`);
  const reshaped: [string, Reshaping][] = [];
  for (const column of columns) {
    const index = storedNames(column)
      .map(find)
      .find((found) => found !== undefined);
    if (index === undefined) continue;
    if (names[index] !== `\0${index}`) {
      throw new InputError(
        `The columns ${quote(names[index])} and ${quote(column.name)} cannot be told apart in ${address}. Rewrite the table without one of them.`,
      );
    }
    names[index] = column.name;
    if (column.nested) reshaped.push([column.name, reshapingOf(column.nested)]);
  }
  return { own: { ...own, names, namesById: undefined, indexName: undefined }, reshaped };
}

/** A cell that is not JSON is missing, or is of a file that does not match its table. It stays as it is. */
export function reshapedText(text: string, reshaping: Reshaping): string {
  try {
    return text && JSON.stringify(reshape(JSON.parse(text), reshaping));
  } catch {
    return text;
  }
}

function reshape(value: unknown, reshaping?: Reshaping): unknown {
  if (!reshaping || typeof value !== "object" || value === null) return value;
  if ("each" in reshaping) {
    if (Array.isArray(value)) return value.map((item) => reshape(item, reshaping.each));
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, reshape(item, reshaping.each)]),
    );
  }
  const stored = new Map(Object.entries(value));
  return Object.fromEntries(
    reshaping.fields.map(({ name, stored: names, initial, inner }) => {
      const key = names.find((candidate) => stored.has(candidate));
      return [name, key === undefined ? (initial ?? null) : reshape(stored.get(key), inner)];
    }),
  );
}
