// The current snapshot of an Iceberg table of format version 1 or 2, by https://iceberg.apache.org/spec/.
import pMap from "p-map";
import { groupBy } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { cellValue, textOf } from "../../data/cells/values.ts";
import { distinctNames } from "../column-names.ts";
import type { Part } from "../files/part.ts";
import { type Entry, liveEntries } from "./iceberg-manifests.ts";
import { currentMetadata, type Metadata, readMetadata } from "./iceberg-metadata.ts";
import type { DeleteFile, Snapshot, TableField } from "./table.ts";
import { FILES_AHEAD, type TableFolder } from "./table-folder.ts";

const WHOLE_TABLE = "table";

/** `named` is the metadata file that was given, if one was. */
export async function icebergSnapshot(folder: TableFolder, named?: Part): Promise<Snapshot> {
  const { metadata, choice } = named
    ? { metadata: await readMetadata(named, folder) }
    : await currentMetadata(folder);
  folder.location = metadata.location;
  const located = await pMap(
    await liveEntries(folder, metadata),
    async (entry) => ({ ...entry, part: await partOf(entry, folder), partitionKey: partitionKeyOf(entry) }),
    { concurrency: FILES_AHEAD },
  );
  const data = located.filter(({ content }) => content === "data");
  if (data.length === 0)
    throw new InputError(`${folder.address} has no rows in the current snapshot of its Iceberg table.`);

  const groups = new Map<string, { files: DeleteFile[]; latest: number }>();
  for (const [scope, entries] of groupBy(
    located.filter(({ content }) => content !== "data"),
    scopeOf,
  )) {
    const files = entries.map((entry) => ({
      file: entry.part,
      sequence: entry.sequence,
      keys: keysOf(entry, metadata, folder),
    }));
    groups.set(scope, { files, latest: files.reduce((most, { sequence }) => Math.max(most, sequence), 0) });
  }
  // A partition's files go together, so that a task reads their delete files once.
  data.sort(
    (a, b) =>
      compareText(a.partitionKey, b.partitionKey) || a.sequence - b.sequence || compareText(a.path, b.path),
  );
  const files = data.map((entry) => {
    const { path, sequence, part, partitionKey } = entry;
    const applying = [WHOLE_TABLE, partitionKey, `${partitionKey} ${path}`].flatMap((scope) => {
      const group = groups.get(scope);
      return group && group.latest >= sequence ? [group.files] : [];
    });
    const deletes = applying.length > 0 ? { path, sequence, groups: applying } : undefined;
    return { part: { ...part, identities: identitiesOf(entry) }, deletes };
  });
  return { address: folder.address, columns: metadata.columns, choice, files };
}

async function partOf({ path, format, size }: Entry, folder: TableFolder): Promise<Part> {
  if (format !== "PARQUET" && format !== "AVRO") throw folder.unsupported(`${format} files`);
  const part = await folder.find(path);
  // Avro has no footer whose absence would show it.
  if (format === "AVRO" && part.size < size)
    throw new InputError(`${part.address} is shorter than its table's metadata says. Copy the table again.`);
  return part;
}

function partitionKeyOf({ specId, partition }: Entry): string {
  const values = partition.map((value) =>
    value instanceof Uint8Array ? [...value] : value === null ? null : String(value),
  );
  return JSON.stringify([specId, ...values]);
}

/** Which data files a delete file may apply to. Equality deletes with no partition are global. */
function scopeOf({ content, spec, partitionKey, dataPath }: Entry & { partitionKey: string }): string {
  if (content === "positions") return dataPath ? `${partitionKey} ${dataPath}` : partitionKey;
  return spec.every(({ transform }) => transform === "void") ? WHOLE_TABLE : partitionKey;
}

function keysOf(
  { content, equalityIds }: Entry,
  { everyColumn }: Metadata,
  folder: TableFolder,
): TableField[] | undefined {
  if (content !== "equalities") return undefined;
  if (equalityIds.length === 0) throw folder.unsupported("equality deletes that name no columns");
  const keys = [...new Set(equalityIds)].map((id) => {
    const column = everyColumn.get(id);
    if (!column || column.nested) throw folder.unsupported("equality deletes on nested fields");
    return column;
  });
  // A column that was dropped may have had the name of another.
  const names = distinctNames(keys.map(({ name }) => name));
  return keys.map((key, i) => ({ ...key, name: names[i] }));
}

function identitiesOf({ spec, partition }: Entry): Part["identities"] {
  const values = spec.flatMap((field, i) =>
    field.transform === "identity" ? [[field["source-id"], textOf(cellValue(partition[i]))]] : [],
  );
  return values.length > 0 ? Object.fromEntries(values) : undefined;
}
