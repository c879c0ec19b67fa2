// Telling a table from loose files. Its folder also holds rows that were changed or deleted.
import { posix } from "node:path";
import { InputError } from "../../base/errors.ts";
import { ifThere, type ObjectInfo, type ObjectStore } from "../../store/store.ts";
import { splitAtKeyFolders, withSlashes } from "../files/key-folders.ts";
import { UUID } from "../files/side-files.ts";

export const DELTA_LOG = "_delta_log";

/** Each captures the table's folder. Delta is last, and so is chosen for a table that keeps both kinds of metadata. */
const SIGNS = {
  Iceberg: /^(.*\/|)metadata\/[^/]*\.metadata\.json(?:\.gz)?$/s,
  Delta: /^(|.*?\/)_delta_log\//s,
};
const HUDI = /(^|\/)\.hoodie(\/|_partition_metadata)/;

export type TableFormat = keyof typeof SIGNS;

const BOOKKEEPING = new RegExp(
  [
    `/(${DELTA_LOG}|_change_data)/`,
    String.raw`/deletion_vector_${UUID}\.bin$`,
    String.raw`/metadata/(version-hint\.text|[^/]*\.(metadata\.json(\.gz)?|stats|puffin)|[^/]*${UUID}[^/]*\.(avro|parquet))$`,
  ].join("|"),
);
/** As Spark, Flink, pyiceberg and delta-rs name them, and as Athena and Trino do. */
const DATA_FILE = new RegExp(
  [
    String.raw`/data/(.*/)?(\d{5}-\d+-|\d{8}_\d{6}_\d{5}_\w{5}[-_])${UUID}[^/]*\.(parquet|avro|orc)$`,
    String.raw`/\d+-${UUID}-\d+\.parquet$`,
  ].join("|"),
);

/** Whether an object's key shows it to be a table's metadata. */
export function isTableMetadata(key: string): boolean {
  return BOOKKEEPING.test(key);
}

/** Whether it shows it to be a table's data or delete file. Such files are written before any metadata. */
export function isTableData(key: string): boolean {
  return DATA_FILE.test(key);
}

/** By the folder of each table among these paths, with a slash after it. The top is "". */
export function tablesAmong(paths: string[]): Map<string, TableFormat> {
  const tables = new Map<string, TableFormat>();
  for (const format of Object.keys(SIGNS) as TableFormat[]) {
    for (const path of paths) {
      const [, folder] = SIGNS[format].exec(path) ?? [];
      if (folder !== undefined) tables.set(folder, format);
    }
  }
  return tables;
}

/** For the address of an Iceberg metadata file, the folder of its table, which is empty or ends with a slash. */
export function tableOfMetadata(address: string): string | undefined {
  return SIGNS.Iceberg.exec(withSlashes(address))?.[1];
}

export function refuseHudi(folder: string, paths: string[]): void {
  if (!paths.some((path) => HUDI.test(path))) return;
  throw new InputError(
    `${folder} holds an Apache Hudi table, whose files include rows that were changed or deleted. Export its rows as plain Parquet, as Athena's UNLOAD does.`,
  );
}

/**
 * A partition's folder, or Iceberg's `data`, shows no sign of the table that it is in. This looks above it, and
 * gives the files of the log if that is a Delta table.
 */
export async function logAbove(folder: string, store: ObjectStore): Promise<ObjectInfo[]> {
  const list = async (address: string): Promise<ObjectInfo[]> => (await ifThere(store.list(address))) ?? [];
  const { above, keyFolders } = splitAtKeyFolders(folder);
  if (["data", "metadata"].includes(posix.basename(above))) {
    const table = above.replace(/(meta)?data\/$/, "");
    if ((await list(`${table}metadata`)).some(({ address }) => tableOfMetadata(address) !== undefined)) {
      throw new InputError(
        `${folder} is part of an Apache Iceberg table, whose files include rows that were changed or deleted. Give the table's folder, ${table || "./"}, and choose rows with "where".`,
      );
    }
  }
  return keyFolders ? list(above + DELTA_LOG) : [];
}
