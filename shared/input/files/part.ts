import type { ObjectInfo } from "../../store/store.ts";
import type { ZipEntry } from "./zip-entry.ts";

/** One file of an input, with what its surroundings say of it. */
export interface Part extends ObjectInfo {
  /** Set for a file inside a zip archive. Its address goes on from the archive's, and its size is unpacked. */
  zipped?: { archive: Part; entry: ZipEntry };
  /** The values that all of its rows share, from `key=value` folders or a table's log. Empty is missing. */
  keys?: Keys;
  /** Set for a file of a Delta or Iceberg table: which of the input's tables that is. */
  table?: number;
  /** Iceberg's values of identity partitions, by field id. They stand for columns that the file lacks. */
  identities?: Record<number, string>;
  /** Where its table's delete index says which of its rows are deleted. */
  deletes?: ByteRange;
}

export type Keys = [name: string, value: string][];
export type ByteRange = [start: number, end: number];
