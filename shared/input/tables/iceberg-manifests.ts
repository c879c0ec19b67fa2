// The live files of an Iceberg snapshot, from its manifest list and its manifests.
import { pMapIterable } from "p-map";
import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { InputFile } from "../files/input-file.ts";
import { AvroFile } from "../formats/avro/container.ts";
import { PATH_FIELD_ID } from "./delete-files.ts";
import type { Metadata, PartitionSpec } from "./iceberg-metadata.ts";
import { requireFewFiles } from "./table.ts";
import { FILES_AHEAD, type TableFolder } from "./table-folder.ts";

const DELETED = 2;
const CONTENTS = ["data", "positions", "equalities"] as const;

const whole = z.union([z.number(), z.bigint().transform(Number)]);
/** Only those of a position delete file's paths are of use. */
const bounds = z
  .looseObject({ [PATH_FIELD_ID]: z.instanceof(Buffer).optional() })
  .transform((byId) => byId[PATH_FIELD_ID]?.toString())
  .nullish()
  .catch(undefined);

const manifestSchema = z.object({
  manifest_path: z.string(),
  partition_spec_id: z.int().optional(),
  sequence_number: whole.nullish(),
  added_files_count: whole.nullish(),
  existing_files_count: whole.nullish(),
  key_metadata: z.unknown().optional(),
});
const entrySchema = z.object({
  status: z.int().min(0).max(DELETED),
  sequence_number: whole.nullish(),
  data_file: z.object({
    content: z.int().min(0).max(2).default(0),
    file_path: z.string(),
    file_format: z.string(),
    file_size_in_bytes: whole,
    partition: z.record(z.string(), z.unknown()),
    equality_ids: z.array(whole).nullish(),
    referenced_data_file: z.string().nullish(),
    lower_bounds: bounds,
    upper_bounds: bounds,
    key_metadata: z.unknown().optional(),
  }),
});

export interface Entry {
  content: (typeof CONTENTS)[number];
  path: string;
  format: string;
  size: number;
  sequence: number;
  specId: number;
  spec: PartitionSpec;
  /** A value for each field of the spec. */
  partition: unknown[];
  equalityIds: number[];
  /** Set for a position delete file that is known to be about one data file. */
  dataPath?: string;
}

export async function liveEntries(folder: TableFolder, { snapshot, specs }: Metadata): Promise<Entry[]> {
  const list = snapshot?.["manifest-list"];
  const manifests = list
    ? (await readRecords(list, manifestSchema, folder)).records
    : (snapshot?.manifests ?? []).map((path) => ({ manifest_path: path }));
  const entries: Entry[] = [];
  const read = pMapIterable(manifests, (manifest) => entriesOf(manifest, specs, folder), {
    concurrency: FILES_AHEAD,
  });
  for await (const more of read) {
    for (const entry of more) entries.push(entry);
    requireFewFiles(folder.address, entries.length);
  }
  return entries;
}

async function entriesOf(
  manifest: z.output<typeof manifestSchema>,
  specs: Metadata["specs"],
  folder: TableFolder,
): Promise<Entry[]> {
  if (manifest.key_metadata) throw folder.unsupported("encryption");
  const { records, avro, address } = await readRecords(manifest.manifest_path, entrySchema, folder);
  const live = records.filter(({ status }) => status !== DELETED);
  const specId = manifest.partition_spec_id ?? Number(avro.metadata.get("partition-spec-id") ?? 0);
  const spec = specs.get(specId);
  // Avro that is cut short at the end of a block shows no other sign of it.
  if (!spec || live.length < (manifest.added_files_count ?? 0) + (manifest.existing_files_count ?? 0))
    throw new InputError(
      `The manifest ${address} does not match its table's metadata. Copy the table again.`,
    );
  const { namesById } = avro.decoder;
  return live.map(({ sequence_number: sequence, data_file: file }) => {
    if (file.key_metadata) throw folder.unsupported("encryption");
    const { partition, lower_bounds: lowest, upper_bounds: highest } = file;
    return {
      content: CONTENTS[file.content],
      path: file.file_path,
      format: file.file_format.toUpperCase(),
      size: file.file_size_in_bytes,
      // A file takes the number of the commit that added it, which was not known when the manifest was written.
      sequence: sequence ?? manifest.sequence_number ?? 0,
      specId,
      spec,
      partition: spec.map(
        (field, i) => partition[namesById[field["field-id"] ?? -1] ?? Object.keys(partition)[i]],
      ),
      equalityIds: file.equality_ids ?? [],
      dataPath: file.referenced_data_file ?? (lowest && lowest === highest ? lowest : undefined),
    };
  });
}

async function readRecords<T>(
  path: string,
  schema: z.ZodType<T>,
  folder: TableFolder,
): Promise<{ records: T[]; avro: AvroFile; address: string }> {
  const file = await InputFile.open(await folder.find(path), folder.store);
  const avro = await AvroFile.open(file);
  const records: T[] = [];
  for await (const block of avro.blocks({ start: 0, end: file.size })) {
    for (const record of avro.recordsIn(block, avro.decoder.root.convert)) {
      const { data } = schema.safeParse(record);
      if (!data)
        throw new InputError(`${file.address} cannot be read as an Iceberg manifest. Copy the table again.`);
      records.push(data);
    }
    folder.charge(block.bytes.length);
  }
  return { records, avro, address: file.address };
}
