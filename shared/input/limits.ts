/** Past one of these an input is refused. docs/input.md lists them. */
export const LIMITS = {
  recordBytes: 64 * 2 ** 20,
  columns: 100_000,
  classes: 1_000,
  sparseWidth: 2 ** 28,
  expressionLength: 10_000,
  expressionDepth: 100,
  /** Of what one task decodes of a compressed file, which is all of it if it cannot be split. */
  decompressedBytes: 64 * 2 ** 30,
  /** How many times its own size a file may expand to, once it is past `freelyExpandedBytes`. */
  expansion: 1_000,
  freelyExpandedBytes: 2 ** 30,
  /** Of the strings that the cells of a workbook share, which must be held in memory. */
  sharedStringBytes: 512 * 2 ** 20,
  /** Of a Parquet file, a workbook or an archive inside a zip archive, which is unpacked into memory. */
  unpackedBytes: 2 ** 30,
  /** Of a Parquet file's footer, or of the pages of one column that are decoded together. */
  parquetPageBytes: 512 * 2 ** 20,
  /** In a zip archive or a table. */
  listedFiles: 1_000_000,
  /** Archives inside one another. */
  archiveDepth: 2,
  /** Decompressed: a Delta table's last checkpoint and the commits after it, or an Iceberg snapshot's manifests. */
  tableMetadataBytes: 512 * 2 ** 20,
  /** The rows of the Iceberg delete files of one partition, which a task holds in memory. */
  positionDeletes: 50_000_000,
  equalityDeletes: 5_000_000,
  /** In the Delta deletion vector of one file. */
  vectorDeletes: 1_000_000_000,
  /** Counting those in its arrays, maps and nested records. */
  avroRecordValues: 4_000_000,
} as const;
