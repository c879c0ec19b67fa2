// Hive's layout, in which a column is not in the files but in the names of their folders: `year=2024/`.

import { sep } from "node:path";
import { unescape as decodePercents } from "node:querystring";
import { asFolder } from "../../store/store.ts";
import { columnFinder } from "../column-names.ts";
import type { Keys, Part } from "./part.ts";

const KEY_FOLDER = /^([^=]+)=(.*)$/s;
const DEFAULT_PARTITION = "__HIVE_DEFAULT_PARTITION__";

export function withSlashes(address: string): string {
  return address.replaceAll(sep, "/");
}

/** The `key=value` folders that a folder's address ends with, and what is above. Each is empty or ends with a slash. */
export function splitAtKeyFolders(folder: string): { above: string; keyFolders: string } {
  const segments = asFolder(withSlashes(folder)).split(/(?<=\/)/);
  const first = segments.findLastIndex((segment) => !KEY_FOLDER.test(segment)) + 1;
  return { above: segments.slice(0, first).join(""), keyFolders: segments.slice(first).join("") };
}

export function keysIn(path: string): Keys {
  return withSlashes(path)
    .split("/")
    .slice(0, -1)
    .flatMap((folder): Keys => {
      const [, name, value] = KEY_FOLDER.exec(folder) ?? [];
      if (!name) return [];
      return [
        [decodePercents(name).trim().normalize(), decodePercents(value).replace(DEFAULT_PARTITION, "")],
      ];
    });
}

/**
 * Gives every part the same keys. They are those found below the inputs, and those in the inputs' own
 * paths that tell parts apart or that are `expected`. Any other only says where the input is stored.
 * Inside one of `tables`, the names of folders mean nothing.
 */
export function withCommonKeys(parts: Part[], expected: string[], tables: { address: string }[]): Part[] {
  const values = parts.map(
    ({ address, table, keys = [] }) =>
      new Map([...keysIn(table === undefined ? address : `${tables[table].address}/`), ...keys]),
  );
  const below = new Set(parts.flatMap(({ keys = [] }) => keys.map(([name]) => name)));
  const find = columnFinder(expected);
  const tellsApart = (name: string): boolean =>
    values.every((own) => own.has(name)) && values.some((own) => own.get(name) !== values[0].get(name));
  const names = [...new Set(values.flatMap((own) => [...own.keys()]))].filter(
    (name) => below.has(name) || find(name) !== undefined || tellsApart(name),
  );
  if (names.length === 0) return parts;
  return parts.map((part, i) => ({ ...part, keys: names.map((name) => [name, values[i].get(name) ?? ""]) }));
}
