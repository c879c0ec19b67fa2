// From an address to the files of data there: through folders, zip archives and the metadata of tables.

import { relative } from "node:path";
import { InputError, quoteAll } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import type { Context } from "../../engine/context.ts";
import { asFolder, type ObjectStore } from "../../store/store.ts";
import { LIMITS } from "../limits.ts";
import { logAbove, refuseHudi, tableOfMetadata, tablesAmong } from "../tables/recognition.ts";
import { indexed, type Table } from "../tables/table.ts";
import { type FoundTable, TableFolder } from "../tables/table-folder.ts";
import { InputFile } from "./input-file.ts";
import { keysIn, splitAtKeyFolders, withSlashes } from "./key-folders.ts";
import type { Part } from "./part.ts";
import { isSideFile } from "./side-files.ts";

/** Files by their paths in a folder or an archive, in order. */
type Listing = Map<string, Part>;

/** Of a first entry, or of an archive with none. */
const ZIP_SIGNATURE = /^504b(0304|0506)/;

export class Lister {
  /** Those found so far. A part of one has its place here. */
  readonly tables: Table[] = [];
  readonly #context: Pick<Context, "store" | "work">;
  readonly #store: ObjectStore;

  constructor(context: Pick<Context, "store" | "work">) {
    this.#context = context;
    this.#store = context.store;
  }

  async partsAt(input: string): Promise<Part[]> {
    const file = await this.#store.head(input);
    const parts = file ? await this.#ofNamedFile(file) : await this.#ofFolder(input);
    if (parts.length === 0)
      throw new InputError(`${input} does not exist, or holds no files. Check the path.`);
    return parts;
  }

  /** `archive` is the listing of the one that the file is in. */
  #ofNamedFile(file: Part, archive?: Listing): Promise<Part[]> {
    const address = tableOfMetadata(file.address);
    if (address === undefined) return this.#ofFile(file, archive ? 1 : 0);
    // S3 Tables cannot be listed, and a table's folder may hold far more than one snapshot's files.
    const listed = byPath(address, [...(archive?.values() ?? [])]);
    return this.#ofTable({ format: "Iceberg", address, listed, isPartlyListed: !archive, metadata: file });
  }

  async #ofFile(file: Part, depth: number): Promise<Part[]> {
    const listing = await listArchive(file, this.#store);
    if (!listing) return [file];
    if (depth >= LIMITS.archiveDepth)
      throw new InputError(`${file.address} is zipped too many times over. Unpack it.`);
    return this.#among(file.address, listing, depth + 1);
  }

  async #ofFolder(input: string): Promise<Part[]> {
    const listing = byPath(input, await this.#store.list(input));
    if (listing.size === 0) return this.#insideArchive(input);
    const log = await logAbove(input, this.#store);
    if (log.length === 0) return this.#among(input, listing, 0);
    const { above: address, keyFolders: within } = splitAtKeyFolders(input);
    const listed = byPath(address, [...log, ...listing.values()]);
    return this.#ofTable({ format: "Delta", address, listed, isPartlyListed: true, within });
  }

  async #insideArchive(input: string): Promise<Part[]> {
    const { archive: address, inner } = splitAtArchive(input);
    const archive = address ? await this.#store.head(address) : undefined;
    const listing = archive && (await listArchive(archive, this.#store));
    if (!listing) return [];
    const file = listing.get(inner);
    if (file) return this.#ofNamedFile(file, listing);
    const folder = below(inner && `${inner}/`, listing);
    if (folder.size > 0) return this.#among(input, folder, 1);
    const paths = [...listing.keys()].filter((path) => !isSideFile(path));
    throw new InputError(`${address} does not hold ${inner}. Name one of ${quoteAll(paths)}.`);
  }

  async #among(folder: string, listing: Listing, depth: number): Promise<Part[]> {
    const paths = [...listing.keys()];
    const tables = [...tablesAmong(paths)].sort(([a], [b]) => compareText(a, b));
    const groups: Part[][] = [];
    for (const [prefix, format] of tables.filter(([prefix]) => !isSideFile(prefix)))
      groups.push(
        await this.#ofTable({ format, address: asFolder(folder) + prefix, listed: below(prefix, listing) }),
      );
    const loose = paths.filter((path) => !tables.some(([prefix]) => path.startsWith(prefix)));
    refuseHudi(folder, loose);
    for (const path of loose.filter((other) => !isSideFile(other))) {
      const file = listing.get(path) as Part;
      // Opening every file of a large folder here would take long, so an archive in one must be named as such.
      const parts = /\.zip$/i.test(path) ? await this.#ofFile(file, depth) : [file];
      groups.push(parts.map((part) => ({ ...part, keys: [...keysIn(path), ...(part.keys ?? [])] })));
    }
    return groups.flat();
  }

  /** The readers of tables load only when they are needed. */
  async #ofTable(found: FoundTable & { within?: string; metadata?: Part }): Promise<Part[]> {
    const folder = new TableFolder(found, this.#store);
    const snapshot =
      found.format === "Delta"
        ? await (await import("../tables/delta-table.ts")).deltaSnapshot(folder, found.within)
        : await (await import("../tables/iceberg-table.ts")).icebergSnapshot(folder, found.metadata);
    const { table, parts } = await indexed(snapshot, this.tables.length, this.#context);
    this.tables.push(table);
    return parts;
  }
}

/** For an address such as `titanic.zip/train.csv`, the archive's and the path inside it. */
export function splitAtArchive(address: string): { archive?: string; inner: string } {
  const [, archive, inner = ""] = /^(.*?\.zip)\/(.*?)\/?$/i.exec(withSlashes(address)) ?? [];
  return { archive, inner };
}

function byPath(folder: string, files: Part[]): Listing {
  return new Map(files.map((file) => [withSlashes(relative(folder, file.address)), file]));
}

/** `undefined` unless the file is a zip archive, and not a workbook. */
async function listArchive(archive: Part, store: ObjectStore): Promise<Listing | undefined> {
  const file = new InputFile(archive, store);
  if (!ZIP_SIGNATURE.test(Buffer.from(await file.opening(4)).toString("hex"))) return undefined;
  const { isDocument, listEntries } = await import("./zip-directory.ts");
  const entries = await listEntries(file);
  if (isDocument(entries)) return undefined;
  const { address, version } = archive;
  return new Map(
    entries
      .sort((a, b) => compareText(a.name, b.name))
      .map((entry) => [
        entry.name,
        { address: `${address}/${entry.name}`, size: entry.size, version, zipped: { archive, entry } },
      ]),
  );
}

function below(prefix: string, listing: Listing): Listing {
  return new Map(
    [...listing].flatMap(([path, file]) =>
      path.startsWith(prefix) ? [[path.slice(prefix.length), file]] : [],
    ),
  );
}
