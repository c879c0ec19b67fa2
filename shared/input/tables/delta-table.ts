// The latest version of a Delta table, by https://github.com/delta-io/delta/blob/master/PROTOCOL.md.
import { unescape as decodePercents } from "node:querystring";
import pMap from "p-map";
import * as z from "zod";
import { InputError, quote } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { distinctNames } from "../column-names.ts";
import type { Keys } from "../files/part.ts";
import { fromZ85 } from "./deletion-vectors.ts";
import { type Action, actionsIn } from "./delta-log.ts";
import { type DeletionVector, nestedIn, requireFewFiles, type Snapshot, type TableField } from "./table.ts";
import { FILES_AHEAD, type TableFolder } from "./table-folder.ts";

type Added = NonNullable<Action["add"]>;

interface Replayed extends Pick<Action, "metaData" | "protocol"> {
  /** By path. */
  live: Map<string, Added>;
}

const FOLLOWED_FEATURES =
  /^(timestampNtz|vacuumProtocolCheck|(typeWidening|variantType)(-preview)?|columnMapping|deletionVectors|v2Checkpoint)$/;
const LATEST_READER_VERSION = 3;
const MAPPING_MODES = ["none", "name", "id"];
const UUID_IN_Z85 = 20;

const structSchema = z.object({
  fields: z.array(
    z.object({
      name: z.string(),
      type: z.unknown().optional(),
      metadata: z
        .object({
          "delta.columnMapping.id": z.int().optional(),
          "delta.columnMapping.physicalName": z.string().optional(),
        })
        .nullish(),
    }),
  ),
});

/** Only files whose paths start with `within` count. */
export async function deltaSnapshot(folder: TableFolder, within = ""): Promise<Snapshot> {
  const { live, metaData, protocol } = await replay(folder);
  const mode = metaData?.configuration?.["delta.columnMapping.mode"]?.toLowerCase() ?? "none";
  const { minReaderVersion = 1, readerFeatures } = protocol ?? {};
  if (minReaderVersion > LATEST_READER_VERSION)
    throw folder.unsupported(`reader version ${minReaderVersion}`);
  const feature = readerFeatures?.find((name) => !FOLLOWED_FEATURES.test(name));
  if (feature) throw folder.unsupported(feature);
  if (!MAPPING_MODES.includes(mode)) throw folder.unsupported(`column mapping by ${quote(mode)}`);

  const fields = metaData?.schemaString ? fieldsIn(folder, metaData.schemaString, mode) : undefined;
  const names = distinctNames(fields?.map(({ name }) => name) ?? []);
  // The log gives a partition's values under the physical names.
  const partitionColumns = (metaData?.partitionColumns ?? []).map((name) => {
    const index = fields?.findIndex((field) => field.name === name) ?? -1;
    return { name: names[index] ?? name, stored: fields?.[index]?.storedAs?.[0] ?? name };
  });
  const added = Array.from(live, ([named, add]) => [folder.pathOf(named), add] as const)
    .filter(([path]) => path.startsWith(within))
    .sort(([a], [b]) => compareText(a, b));
  if (added.length === 0)
    throw new InputError(`${folder.address}/${within} has no rows in the latest version of its Delta table.`);
  const files = await pMap(
    added,
    async ([path, { partitionValues, deletionVector }]) => {
      const keys: Keys = partitionColumns.map(({ name, stored }) => [name, partitionValues?.[stored] ?? ""]);
      const deletes = deletionVector ? { vector: await locateVector(deletionVector, folder) } : undefined;
      return { part: { ...(await folder.find(path)), keys }, deletes };
    },
    { concurrency: FILES_AHEAD },
  );
  const columns = fields?.map((field, i) => ({ ...field, name: names[i] }));
  return { address: folder.address, columns, files };
}

async function replay(folder: TableFolder): Promise<Replayed> {
  const state: Replayed = { live: new Map() };
  for await (const actions of actionsIn(folder)) {
    // The actions of a commit have no order, and one that changes a file's deletion vector removes and adds it.
    for (const { remove } of actions) if (remove) state.live.delete(remove.path);
    for (const { add, metaData, protocol } of actions) {
      if (add) state.live.set(add.path, add);
      state.metaData = metaData ?? state.metaData;
      state.protocol = protocol ?? state.protocol;
    }
    requireFewFiles(folder.address, state.live.size);
  }
  return state;
}

async function locateVector(
  {
    storageType,
    pathOrInlineDv: text,
    offset,
    sizeInBytes,
    cardinality,
  }: NonNullable<Added["deletionVector"]>,
  folder: TableFolder,
): Promise<DeletionVector> {
  const vector = { bytes: sizeInBytes, cardinality };
  if (storageType === "i") return { ...vector, source: { z85: text } };
  if (storageType !== "u" && storageType !== "p")
    throw folder.unsupported(`deletion vectors of storage type ${quote(storageType)}`);
  const file = await folder.find(storageType === "p" ? decodePercents(text) : vectorPath(text));
  // The first byte of the file is its version.
  return { ...vector, source: { file, offset: offset ?? 1 } };
}

/** From an optional folder's name and then a UUID. */
function vectorPath(text: string): string {
  const prefix = text.slice(0, -UUID_IN_Z85);
  const uuid = fromZ85(text.slice(-UUID_IN_Z85))
    .toString("hex")
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  return `${prefix && `${prefix}/`}deletion_vector_${uuid}.bin`;
}

function fieldsIn(folder: TableFolder, schemaString: string, mode: string): TableField[] {
  const fieldsOf = (struct: unknown): TableField[] =>
    structSchema.parse(struct).fields.map(({ name, type, metadata }) => {
      if (mode === "none") return { name };
      const id = mode === "id" ? z.int().parse(metadata?.["delta.columnMapping.id"]) : undefined;
      return {
        name,
        id,
        storedAs: [z.string().parse(metadata?.["delta.columnMapping.physicalName"])],
        nested: nestedIn(type, fieldsOf),
      };
    });
  try {
    return fieldsOf(JSON.parse(schemaString));
  } catch {
    throw new InputError(
      `The Delta log of ${folder.address} has a schema that cannot be read. Copy the table again.`,
    );
  }
}
