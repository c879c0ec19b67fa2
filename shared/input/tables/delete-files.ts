// Iceberg's delete files (https://iceberg.apache.org/spec/#scan-planning). A position delete applies to data files
// as old as itself or older, and an equality delete only to those that are strictly older.
import { pMapIterable } from "p-map";
import { InputError, quote } from "../../base/errors.ts";
import { count } from "../../base/format.ts";
import type { Texts } from "../../data/table.ts";
import type { Format } from "../../job/reading.ts";
import type { ObjectStore } from "../../store/store.ts";
import { InputFile } from "../files/input-file.ts";
import type { Part } from "../files/part.ts";
import { csvText } from "../formats/cell-text.ts";
import { emptyExtent, type Span } from "../formats/format.ts";
import { keptCell } from "../formats/kept-cells.ts";
import { readPart, sniff } from "../formats/part-layout.ts";
import { LIMITS } from "../limits.ts";
import type { RowSet } from "./row-set.ts";
import type { DeleteFile, TableField } from "./table.ts";
import { FILES_AHEAD } from "./table-folder.ts";

export const PATH_FIELD_ID = 2147483546;

const POSITION_FIELDS: TableField[] = [
  { name: "file_path", id: PATH_FIELD_ID, storedAs: ["file_path"] },
  { name: "pos", id: 2147483545, storedAs: ["pos"] },
];
const FRAME_BYTES = 2 ** 20;

interface DataFile {
  part: Part;
  file: InputFile;
  span: Span;
  path: string;
  sequence: number;
}

interface Equalities {
  keys: TableField[];
  /** For each row of values, the last sequence number that deletes it. */
  deleted: Map<string, number>;
  latest: number;
}

/** The delete files of one data file, of one partition or of the whole table, merged. */
export class DeleteGroup {
  /** By the path of a data file. */
  readonly #positions = new Map<string, { sequence: number; rows: number[] }[]>();
  /** By the ids of their columns. */
  readonly #equalities = new Map<string, Equalities>();
  readonly #left = { positionDeletes: LIMITS.positionDeletes, equalityDeletes: LIMITS.equalityDeletes };
  readonly #format: Format;

  private constructor(format: Format) {
    this.#format = { ...format, type: undefined };
  }

  static async load(files: DeleteFile[], format: Format, store: ObjectStore): Promise<DeleteGroup> {
    const group = new DeleteGroup(format);
    const open = async (deletes: DeleteFile): Promise<[DeleteFile, InputFile]> => [
      deletes,
      await InputFile.open(deletes.file, store),
    ];
    for await (const [deletes, file] of pMapIterable(files, open, { concurrency: FILES_AHEAD }))
      await group.#add(deletes, file);
    return group;
  }

  /** Adds the rows of a data file's span that these files delete. */
  async mark(deleted: RowSet, { part, file, span, path, sequence }: DataFile): Promise<void> {
    for (const listed of this.#positions.get(path) ?? [])
      if (listed.sequence >= sequence) for (const row of listed.rows) deleted.add(row);
    for (const { keys, deleted: sequences, latest } of this.#equalities.values()) {
      if (latest <= sequence) continue;
      await this.#eachRow(part, file, keys, span, (values, position) => {
        if ((sequences.get(JSON.stringify(values)) ?? sequence) > sequence) deleted.add(position);
      });
    }
  }

  #add({ file: part, sequence, keys }: DeleteFile, file: InputFile): Promise<void> {
    if (!keys) {
      return this.#eachRow(part, file, POSITION_FIELDS, undefined, ([path, position]) => {
        this.#spend("positionDeletes", file);
        if (path === null || !/^\d+$/.test(position ?? ""))
          throw new InputError(`${file.address} has a row with no path or position. Copy the table again.`);
        const lists = this.#positions.get(path) ?? [];
        if (lists.length === 0) this.#positions.set(path, lists);
        if (lists.at(-1)?.sequence !== sequence) lists.push({ sequence, rows: [] });
        lists[lists.length - 1].rows.push(Number(position));
      });
    }
    const ids = keys.map(({ id }) => id).join();
    const merged = this.#equalities.get(ids) ?? { keys, deleted: new Map(), latest: sequence };
    this.#equalities.set(ids, { ...merged, latest: Math.max(merged.latest, sequence) });
    return this.#eachRow(part, file, keys, undefined, (values) => {
      this.#spend("equalityDeletes", file);
      const key = JSON.stringify(values);
      merged.deleted.set(key, Math.max(sequence, merged.deleted.get(key) ?? sequence));
    });
  }

  #spend(limit: "positionDeletes" | "equalityDeletes", { address }: InputFile): void {
    if (--this.#left[limit] >= 0) return;
    throw new InputError(
      `${address} and the other delete files of its partition have more than ${count(LIMITS[limit])} rows, which is the limit. Compact the table.`,
    );
  }

  /** Visits the exact values of some columns. With no span it is a delete file, which must have them all. */
  async #eachRow(
    part: Part,
    file: InputFile,
    columns: TableField[],
    span: Span | undefined,
    visit: (values: (string | null)[], position: number) => void,
  ): Promise<void> {
    const layout = await sniff({ ...part, keys: undefined }, file, this.#format, { names: [] }, columns);
    const [[absent] = []] = layout.surroundings?.given ?? columns.map(({ name }) => [name]);
    if (!span && absent !== undefined)
      throw new InputError(
        `The delete file ${file.address} has no column ${quote(absent)}. Copy the table again.`,
      );
    if (layout.format !== "parquet" && layout.format !== "avro")
      throw new InputError(`${file.address} is neither Parquet nor Avro. Copy the table again.`);
    const wanted = columns.map(({ name }) => ({ name, as: "kept" as const }));
    const request = {
      span: span ?? { start: 0, end: file.size },
      wanted,
      frameBytes: FRAME_BYTES,
      extent: emptyExtent(),
    };
    for await (const frame of readPart(file, layout, request)) {
      const cells = (frame.columns as Texts[]).map(({ texts, codes }) => ({
        texts: texts.map(exactText),
        codes,
      }));
      for (let row = 0; row < frame.rows; row++)
        visit(
          cells.map(({ texts, codes }) => texts[codes[row]]),
          frame.lines[row],
        );
    }
  }
}

/** The same for equal values in any file: whatever its format, its zone, or the width that the column had then. */
function exactText(stored: string): string | null {
  const cell = keptCell(stored);
  if (!cell) return null;
  const { type, value } = cell;
  if (type.kind === "binary") return value;
  return csvText(type.kind === "timestamp" ? { type: { ...type, zone: undefined }, value } : cell);
}
