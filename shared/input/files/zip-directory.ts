// What a zip archive holds, by yauzl.
import { isUtf8 } from "node:buffer";
import yauzl from "yauzl";
import { sum } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { count } from "../../base/format.ts";
import { checkExpansion } from "../compression/compression.ts";
import { LIMITS } from "../limits.ts";
import type { Archive, ZipEntry } from "./zip-entry.ts";

const WINDOW_BYTES = 2 ** 20;
/** Nothing is ever written to disk, so the library's checks on names would only refuse valid archives. */
const OPTIONS = { decodeStrings: false, validateEntrySizes: false };

/** The files, and not the folders. An archive that would expand past the limit is refused here, unread. */
export async function listEntries(archive: Archive): Promise<ZipEntry[]> {
  const reader = new WindowedReader(archive);
  const entries: ZipEntry[] = [];
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, archive.size, OPTIONS);
    if (zip.entryCount > LIMITS.listedFiles) {
      throw new InputError(
        `${archive.address} holds more than ${count(LIMITS.listedFiles)} files, which is the limit. Join them.`,
      );
    }
    for await (const entry of zip.eachEntry()) entries.push(describe(entry));
  } catch (error) {
    throw reader.storeError ?? (error instanceof InputError ? error : refusal(archive, error as Error));
  }
  checkExpansion(sum(entries.map(({ size }) => size)), archive.address, archive.size);
  return entries.filter(({ name }) => !name.endsWith("/"));
}

/** Whether it is a workbook or another office file, and not an archive of tables. */
export function isDocument(entries: ZipEntry[]): boolean {
  return entries.some(({ name }) => /^(_rels\/\.rels|xl\/workbook\.xml|mimetype)$/i.test(name));
}

function refusal({ address }: Archive, { message }: Error): InputError {
  const causes: [RegExp, string][] = [
    [/multi-disk/, "is one piece of a split zip archive. Unpack it first"],
    [/encryption/, "is protected by a password. Unpack it first"],
    [/comment length/, "is truncated, or has bytes after its end. Copy or make it again"],
  ];
  const [, cause] = causes.find(([sign]) => sign.test(message)) ?? [];
  return new InputError(
    `${address} ${cause ?? "is a truncated or damaged zip file. Copy or make it again"}.`,
  );
}

function describe(entry: yauzl.Entry): ZipEntry {
  const { fileNameRaw: raw, generalPurposeBitFlag: flags, extraFields } = entry;
  // macOS writes names in UTF-8 and does not say so.
  const name = isUtf8(raw) ? raw.toString() : yauzl.getFileNameLowLevel(flags, raw, extraFields, false);
  return {
    name: name.replaceAll("\\", "/").replace(/^(\.?\/)+/, ""),
    method: entry.compressionMethod,
    isEncrypted: entry.isEncrypted(),
    crc: entry.crc32,
    size: entry.uncompressedSize,
    storedSize: entry.compressedSize,
    offset: entry.relativeOffsetOfLocalHeader,
  };
}

/** The library reads twice for each entry, and on S3 every read is a request. */
class WindowedReader extends yauzl.RandomAccessReader {
  storeError?: unknown;
  readonly #archive: Archive;
  #start = 0;
  #window: Uint8Array = new Uint8Array();

  constructor(archive: Archive) {
    super();
    this.#archive = archive;
  }

  override read(
    into: Buffer,
    at: number,
    length: number,
    start: number,
    done: (error: Error | null) => void,
  ): void {
    this.#bytesAt(start, length).then(
      (bytes) => {
        into.set(bytes, at);
        done(bytes.length < length ? new Error("the directory is cut short") : null);
      },
      (error) => {
        this.storeError = error;
        done(error);
      },
    );
  }

  async #bytesAt(start: number, length: number): Promise<Uint8Array> {
    if (start < this.#start || start + length > this.#start + this.#window.length) {
      this.#window = await this.#archive.read(start, start + Math.max(length, WINDOW_BYTES));
      this.#start = start;
    }
    return this.#window.subarray(start - this.#start, start - this.#start + length);
  }
}
