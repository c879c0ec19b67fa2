// A task's side of deletes: it fetches those of the files that it reads, and drops the rows from the reader's frames.
import { everyRow, pick } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { takeRows } from "../../data/shards/columns.ts";
import type { Format } from "../../job/reading.ts";
import { type ObjectStore, readJson } from "../../store/store.ts";
import type { InputFile } from "../files/input-file.ts";
import type { ByteRange, Part } from "../files/part.ts";
import type { Frame, Layout, ReadRequest, Span } from "../formats/format.ts";
import { readPart } from "../formats/part-layout.ts";
import type { DeleteGroup } from "./delete-files.ts";
import { RowSet } from "./row-set.ts";
import type { DeleteFile, Deletes, Table } from "./table.ts";

export class DeleteReader {
  readonly #tables: Table[];
  readonly #format: Format;
  readonly #store: ObjectStore;
  /** Those of the last file. The next is most likely of the same partition. */
  #groups = new Map<string, DeleteGroup>();

  constructor(tables: Table[], format: Format, store: ObjectStore) {
    this.#tables = tables;
    this.#format = format;
    this.#store = store;
  }

  /** The frames of a part, without its deleted rows. */
  async *liveRows(part: Part, file: InputFile, layout: Layout, request: ReadRequest): AsyncIterable<Frame> {
    if (!part.deletes) return yield* readPart(file, layout, request);
    const span = positionalSpan(request.span, file, layout);
    if (!span) return;
    let found: RowSet | undefined;
    for await (const frame of readPart(file, layout, { ...request, span })) {
      // Equality deletes read other columns, and must read the same rows.
      found ??= await this.#deletedRows(part, part.deletes, file, { ...span, rows: request.extent.rows });
      const deleted = found;
      const kept = everyRow(frame.rows).filter((row) => !deleted.has(frame.lines[row]));
      if (kept.length === frame.rows) yield frame;
      else if (kept.length > 0) {
        const columns = frame.columns.map((column) => takeRows(column, kept));
        const bytes = Math.ceil((frame.bytes * kept.length) / frame.rows);
        yield { ...frame, rows: kept.length, columns, lines: pick(frame.lines, kept), bytes };
      }
    }
  }

  async #deletedRows(part: Part, entry: ByteRange, file: InputFile, span: Span): Promise<RowSet> {
    const store = this.#store;
    const index = this.#tables[part.table as number].deleteIndex as string;
    const read = <T>([start, end]: ByteRange): Promise<T> =>
      readJson(store, index, { range: { start, end } });
    const deletes = await read<Deletes>(entry);
    if ("vector" in deletes)
      return (await import("./deletion-vectors.ts")).rowsInVector(deletes.vector, file.address, store);

    const { DeleteGroup } = await import("./delete-files.ts");
    const keys = deletes.groups.map((range) => `${index} ${range}`);
    this.#groups = new Map([...this.#groups].filter(([key]) => keys.includes(key)));
    const rows = new RowSet();
    for (const [i, key] of keys.entries()) {
      const group =
        this.#groups.get(key) ??
        (await DeleteGroup.load(await read<DeleteFile[]>(deletes.groups[i]), this.#format, store));
      this.#groups.set(key, group);
      await group.mark(rows, { ...deletes, part, file, span });
    }
    return rows;
  }
}

/** A span whose rows are numbered from the start of the file. Only Parquet can do that from the middle. */
function positionalSpan(span: Span, { address, size }: InputFile, { format }: Layout): Span | undefined {
  if (format === "parquet") return span;
  if (format === "avro") return span.start === 0 ? { start: 0, end: size } : undefined;
  throw new InputError(`${address} has deleted rows, and is neither Parquet nor Avro. Copy the table again.`);
}
