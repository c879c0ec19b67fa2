import { spellingKey } from "../cells/values.ts";
import type { Narrow } from "../counts.ts";
import type { SortedEntries, TermRows } from "../table.ts";
import type { StoredColumn } from "./packing.ts";
import type { StoredSparse } from "./sparse.ts";

/** One partition, parsed. It is written before the whole input's types and categories are known. */
export interface Shard {
  rows: number;
  /** The position of each column in `columns`, by name. */
  names: string[];
  columns: StoredColumn[];
  sparse?: StoredSparse;
  sortedEntries?: SortedEntries;
  terms?: TermRows[];
  /** As in `RankedTable`. */
  ranks?: Narrow;
  /** At prediction: for each bad row that was skipped, how many rows come before it. */
  gaps?: number[];
  /** The columns that were left in the store. */
  unread?: Set<string>;
}

const positions = new WeakMap<string[], Map<string, number>>();

/** Lists of names and categories are long-lived, and a row at a time is often looked up in them. */
function positionsIn(list: string[]): Map<string, number> {
  let found = positions.get(list);
  if (!found) {
    found = new Map(list.map((text, position) => [text, position]));
    positions.set(list, found);
  }
  return found;
}

const spellings = new WeakMap<string[], Map<string, number | undefined>>();

/** The position of a text among known ones, however it is spelled. A code may have lost or gained zeros in front. */
export function codeAmong(known: string[], text: string): number | undefined {
  const exact = positionsIn(known).get(text);
  if (exact !== undefined) return exact;
  const byKey = spellingsOf(known);
  return byKey.get(spellingKey(text)) ?? byKey.get(unpadded(text));
}

function spellingsOf(known: string[]): Map<string, number | undefined> {
  let byKey = spellings.get(known);
  if (byKey) return byKey;
  byKey = new Map();
  // Digits that fit two codes, as 7 fits 07 and 007, match neither.
  for (const [code, text] of known.entries())
    byKey.set(unpadded(text), byKey.has(unpadded(text)) ? undefined : code);
  for (const [code, text] of known.entries()) byKey.set(spellingKey(text), code);
  spellings.set(known, byKey);
  return byKey;
}

function unpadded(text: string): string {
  return text.replace(/^0+(?=\d+$)/, "");
}

export function storedColumn(shard: Shard, name: string): StoredColumn {
  if (shard.unread?.has(name)) throw new Error(`The column "${name}" was not fetched for this pass`);
  return shard.columns[positionsIn(shard.names).get(name) as number];
}
