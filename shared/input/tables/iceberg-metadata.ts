// An Iceberg table's metadata file: which one is current, and what it says.
import { posix } from "node:path";
import pMap from "p-map";
import * as z from "zod";
import { argmax, groupBy } from "../../base/arrays.ts";
import { InputError, quote } from "../../base/errors.ts";
import { distinctNames } from "../column-names.ts";
import type { Part } from "../files/part.ts";
import { tableOfMetadata } from "./recognition.ts";
import { nestedIn, type TableField } from "./table.ts";
import { FILES_AHEAD, type TableFolder } from "./table-folder.ts";

const VERSION_HINT = "metadata/version-hint.text";
const LATEST_FORMAT_VERSION = 2;

const structSchema = z.object({
  fields: z.array(
    z.object({ id: z.int(), name: z.string(), type: z.unknown(), "initial-default": z.unknown().optional() }),
  ),
});
const partitionFields = z.array(
  z.object({ "source-id": z.int(), "field-id": z.int().optional(), transform: z.string() }),
);
const snapshotSchema = z.object({
  "snapshot-id": z.string(),
  "manifest-list": z.string().optional(),
  manifests: z.array(z.string()).optional(),
});
/** Version 1 may have one `schema` and one `partition-spec` in place of the lists. */
const metadataSchema = z.object({
  location: z.string(),
  "last-updated-ms": z.number().default(0),
  schema: structSchema.optional(),
  schemas: z.array(structSchema.extend({ "schema-id": z.int().optional() })).default([]),
  "current-schema-id": z.int().optional(),
  "partition-spec": partitionFields.default([]),
  "partition-specs": z.array(z.object({ "spec-id": z.int(), fields: partitionFields })).optional(),
  properties: z.object({ "schema.name-mapping.default": z.string().optional() }).nullish(),
  "current-snapshot-id": z.string().nullish(),
  snapshots: z.array(snapshotSchema).nullish(),
});
const mappedFields = z.array(
  z.object({ "field-id": z.int().nullish(), names: z.array(z.string()), fields: z.unknown().optional() }),
);

export type PartitionSpec = z.output<typeof partitionFields>;

export interface Metadata {
  location: string;
  updatedAt: number;
  columns: TableField[];
  /** Every column that any schema has had, by id. An equality delete may compare one that was dropped since. */
  everyColumn: Map<number | undefined, TableField>;
  specs: Map<number, PartitionSpec>;
  /** Absent if the table has never been written to. */
  snapshot?: z.output<typeof snapshotSchema>;
}

/** With no catalog to ask, the table's own hint decides, or else the newest file. `choice` says which. */
export async function currentMetadata(folder: TableFolder): Promise<{ metadata: Metadata; choice: string }> {
  const files = [...folder.listed]
    .filter(([path]) => tableOfMetadata(path) === "")
    .map(([path, part]) => {
      const name = posix.basename(path);
      const [, hadoop, other] = /^v(\d+)\.|^(\d{1,7})[-.]/.exec(name) ?? [];
      return { name, part, version: Number(hadoop ?? other ?? -1) };
    })
    .sort((a, b) => a.version - b.version);
  const newest = files[files.length - 1];
  const hintFile = folder.listed.get(VERSION_HINT);
  if (hintFile) {
    const hint = (await folder.text(hintFile)).trim();
    const hinted = files.findLast(({ name, version }) =>
      /^\d+$/.test(hint) ? version === Number(hint) : `${name}.`.startsWith(`${hint}.`),
    );
    if (!hinted) {
      throw new InputError(
        `${hintFile.address} names version ${quote(hint)}, which the table lacks. Copy the whole table again, or give one of its metadata files.`,
      );
    }
    const later = newest.version > hinted.version ? ` To read the later ${newest.name}, give that file.` : "";
    const choice = `was read at metadata/${hinted.name}, which its version-hint.text names.${later}`;
    return { metadata: await readMetadata(hinted.part, folder), choice };
  }
  // Numbers repeat after a commit that failed, or when a table was dropped and made again in the same folder.
  const versions = [...groupBy(files, ({ version }) => version).values()];
  const repeated = versions.findLast((same) => same.length > 1) ?? [];
  const candidates = [...new Set([newest, ...repeated, ...files.filter(({ version }) => version < 0)])];
  const read = await pMap(candidates, ({ part }) => readMetadata(part, folder), { concurrency: FILES_AHEAD });
  const latest = argmax(read.map(({ updatedAt }) => updatedAt));
  return {
    metadata: read[latest],
    choice: `was read at metadata/${candidates[latest].name}, its newest metadata file. If its catalog names another, give that file.`,
  };
}

export async function readMetadata(part: Part, folder: TableFolder): Promise<Metadata> {
  // A double cannot hold a snapshot's id.
  const text = (await folder.text(part)).replace(/("(?:current-)?snapshot-id"\s*:\s*)(-?\d+)/g, '$1"$2"');
  const attempt = <T>(read: () => T): T => {
    try {
      return read();
    } catch {
      throw new InputError(
        `${part.address} cannot be read as an Iceberg table's metadata. Copy the table again.`,
      );
    }
  };
  const json = attempt(() => z.looseObject({ "format-version": z.int() }).parse(JSON.parse(text)));
  if (json["format-version"] > LATEST_FORMAT_VERSION)
    throw folder.unsupported(`format version ${json["format-version"]}`);
  return attempt(() => metadataFrom(metadataSchema.parse(json)));
}

function metadataFrom(json: z.output<typeof metadataSchema>): Metadata {
  const storedNames = nameMapping(JSON.parse(json.properties?.["schema.name-mapping.default"] ?? "[]"));
  const fieldsOf = (struct: unknown): TableField[] =>
    structSchema.parse(struct).fields.map(({ id, name, type, "initial-default": initial }) => ({
      name,
      id,
      storedAs: storedNames.get(id),
      initial: typeof initial === "object" || initial === undefined ? undefined : String(initial),
      nested: nestedIn(type, fieldsOf),
    }));
  const current = fieldsOf(
    json.schemas.find((schema) => schema["schema-id"] === json["current-schema-id"]) ?? json.schema,
  );
  const names = distinctNames(current.map(({ name }) => name));
  const specs = json["partition-specs"] ?? [{ "spec-id": 0, fields: json["partition-spec"] }];
  const snapshotId = json["current-snapshot-id"] ?? "-1";
  const snapshot = json.snapshots?.find((each) => each["snapshot-id"] === snapshotId);
  if (!snapshot && snapshotId !== "-1") throw new Error("The current snapshot is not listed");
  return {
    location: json.location,
    updatedAt: json["last-updated-ms"],
    columns: current.map((column, i) => ({ ...column, name: names[i] })),
    everyColumn: new Map(
      [...json.schemas.flatMap(fieldsOf), ...current].map((column) => [column.id, column]),
    ),
    specs: new Map(specs.map((spec) => [spec["spec-id"], spec.fields])),
    snapshot,
  };
}

/** What each field, at any depth, is called in files that were imported with no field ids. */
function nameMapping(fields: unknown, names = new Map<number, string[]>()): Map<number, string[]> {
  for (const field of mappedFields.parse(fields ?? [])) {
    names.set(field["field-id"] ?? -1, field.names);
    nameMapping(field.fields, names);
  }
  return names;
}
