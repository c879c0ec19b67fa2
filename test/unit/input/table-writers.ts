// Writes Avro, Iceberg's metadata and Delta's deletion vectors. Tables from their real writers are tested too.
import { crc32, deflateRawSync } from "node:zlib";
import avsc from "avsc";
import snappy from "snappyjs";
import { range } from "../../../shared/base/arrays.ts";
import { compressWith, STRING, typedParquet } from "./writers.ts";

const SYNC = Buffer.from("a5c1f00d5eed0b10c4e2d1a7b3968f47", "hex");
const long = (value: number) => avsc.Type.forSchema("long").toBuffer(value);
const bigEndian = (value: number) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
const CODECS = {
  null: (bytes) => bytes,
  deflate: (bytes) => deflateRawSync(bytes),
  snappy: (bytes) => Buffer.concat([snappy.compress(bytes), bigEndian(crc32(bytes))]),
  zstandard: (bytes) => compressWith("zstd", bytes),
  bzip2: (bytes) => compressWith("bzip2", bytes),
};

/** Each field is its name, its type, and perhaps its id. */
export const avroRecord = (name: string, fields: [string, unknown, number?][]) => ({
  type: "record",
  name,
  fields: fields.map(([field, type, id]) => ({ name: field, type, "field-id": id })),
});

/** Each block is its count of records and their bytes. */
export function avroOfBlocks(schema: unknown, blocks: [number, Buffer][], codec = "null") {
  const text = Buffer.isBuffer(schema) ? schema : Buffer.from(JSON.stringify(schema));
  const header = avsc.Type.forSchema({ type: "map", values: "bytes" });
  const stored = blocks.flatMap(([count, bytes]) => {
    const packed = (CODECS[codec] ?? CODECS.null)(bytes);
    return [long(count), long(packed.length), packed, SYNC];
  });
  const metadata = header.toBuffer({ "avro.schema": text, "avro.codec": Buffer.from(codec) });
  return Buffer.concat([Buffer.from("Obj\x01"), metadata, SYNC, ...stored]);
}

export function avroBytes(schema: unknown, rows: unknown[]) {
  const type = avsc.Type.forSchema(schema as never);
  return Buffer.concat(rows.map((row) => type.toBuffer(row)));
}

export function avro(schema: unknown, rows: unknown[], codec = "null", blockRows = 7) {
  const blocks = range(Math.ceil(rows.length / blockRows)).map((i) =>
    rows.slice(i * blockRows, (i + 1) * blockRows),
  );
  return avroOfBlocks(
    schema,
    blocks.map((block) => [block.length, avroBytes(schema, block)]),
    codec,
  );
}

export const LOCATION = "s3://lake/t";

/** With the columns x and y, whose ids are 1 and 2. */
export const dataFile = (xs: number[]) =>
  typedParquet([
    ["x", xs, { type: "INT32", field_id: 1 }],
    ["y", xs.map(() => "a"), { ...STRING, field_id: 2 }],
  ]);

export const positionDeletes = (path: string, positions: number[]) => ({
  content: 1,
  bytes: typedParquet([
    ["file_path", positions.map(() => path), { ...STRING, field_id: 2147483546 }],
    ["pos", positions.map(BigInt), { type: "INT64", field_id: 2147483545 }],
  ]),
});

export const equalityDeletes = (xs: number[]) => ({ content: 2, equality_ids: [1], bytes: dataFile(xs) });

const ENTRY = avroRecord("entry", [
  ["status", "int"],
  ["sequence_number", ["null", "long"]],
  [
    "data_file",
    avroRecord("file", [
      ["content", "int"],
      ["file_path", "string"],
      ["file_format", "string"],
      ["file_size_in_bytes", "long"],
      ["partition", avroRecord("partition", [["k", ["null", "string"], 1000]])],
      ["equality_ids", { type: "array", items: "int" }],
      ["key_metadata", ["null", "bytes"]],
    ]),
  ],
]);
const MANIFEST = avroRecord("manifest", [
  ["manifest_path", "string"],
  ["partition_spec_id", "int"],
  ["sequence_number", "long"],
  ["added_files_count", "int"],
]);

/**
 * A table's files by their paths. Each commit is a list of data and delete files: a `name` in data/, its `bytes`,
 * its partition `k` if it has one, and any of a manifest's own keys.
 */
export function icebergTable(
  commits: Record<string, unknown>[][],
  { manifest = {}, ...metadata }: Record<string, unknown> = {},
) {
  const files: Record<string, string | Uint8Array> = {};
  const manifests = commits.flatMap((commit, i) =>
    commit.map(({ name, bytes, k, status = 1, sequence_number = null, ...more }) => {
      files[`data/${name}`] = bytes as Uint8Array;
      const file = {
        content: 0,
        file_path: `${LOCATION}/data/${name}`,
        file_format: "PARQUET",
        file_size_in_bytes: (bytes as Uint8Array).length,
        partition: { k: k ?? null },
        equality_ids: [],
        key_metadata: null,
        ...more,
      };
      files[`metadata/${name}.avro`] = avro(ENTRY, [{ status, sequence_number, data_file: file }]);
      return {
        manifest_path: `${LOCATION}/metadata/${name}.avro`,
        partition_spec_id: k === undefined ? 0 : 1,
        sequence_number: i + 1,
        added_files_count: Number(status === 1),
        ...(manifest as object),
      };
    }),
  );
  files[`metadata/snap-${commits.length}.avro`] = avro(MANIFEST, manifests);
  files[`metadata/v${commits.length}.metadata.json`] = JSON.stringify({
    "format-version": 2,
    location: LOCATION,
    "last-updated-ms": commits.length,
    "current-schema-id": 0,
    schemas: [
      {
        "schema-id": 0,
        fields: [
          { id: 1, name: "x", type: "int" },
          { id: 2, name: "y", type: "string" },
        ],
      },
    ],
    "partition-specs": [
      { "spec-id": 0, fields: [] },
      { "spec-id": 1, fields: [{ "source-id": 3, "field-id": 1000, transform: "identity" }] },
    ],
    "current-snapshot-id": 1,
    snapshots: [{ "snapshot-id": 1, "manifest-list": `${LOCATION}/metadata/snap-${commits.length}.avro` }],
    ...metadata,
  });
  return files;
}

const Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";

function z85(bytes: Buffer) {
  const padded = Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
  const letters = (word: number) => [4, 3, 2, 1, 0].map((power) => Z85[Math.floor(word / 85 ** power) % 85]);
  return range(padded.length / 4)
    .flatMap((i) => letters(padded.readUInt32BE(4 * i)))
    .join("");
}

/** Delta's magic number, and a list of one 32-bit Roaring bitmap. */
export const vectorOf = (bitmap: Buffer) =>
  Buffer.concat([Buffer.from(Uint32Array.of(1681511377, 1, 0, 0).buffer), bitmap]);

/** Of a few ascending positions below 65,536. */
export const vectorBytes = (positions: number[]) =>
  vectorOf(Buffer.from(Uint16Array.of(12346, 0, 1, 0, 0, positions.length - 1, 16, 0, ...positions).buffer));

export const inlineVector = (bytes: Buffer, cardinality: number) => ({
  storageType: "i",
  pathOrInlineDv: z85(bytes),
  sizeInBytes: bytes.length,
  cardinality,
});

/** The file of a vector, its path, and what the log says of it. */
export function storedVector(positions: number[], folder = "ab") {
  const bytes = vectorBytes(positions);
  const uuid = "d2c639aa-8816-431a-aaf6-d3fe2512ff61";
  const pathOrInlineDv = folder + z85(Buffer.from(uuid.replaceAll("-", ""), "hex"));
  return {
    path: `${folder}/deletion_vector_${uuid}.bin`,
    content: Buffer.concat([Buffer.of(1), bigEndian(bytes.length), bytes, bigEndian(crc32(bytes))]),
    deletionVector: { ...inlineVector(bytes, positions.length), storageType: "u", pathOrInlineDv, offset: 1 },
  };
}
