// A table's folder. Its metadata may name any path at all, and only those inside the folder are ever opened.
import { posix, resolve } from "node:path";
import { InputError } from "../../base/errors.ts";
import { isS3 } from "../../store/address.ts";
import { asFolder, type ObjectStore } from "../../store/store.ts";
import { InputFile } from "../files/input-file.ts";
import { withSlashes } from "../files/key-folders.ts";
import type { Part } from "../files/part.ts";
import { LIMITS } from "../limits.ts";
import type { TableFormat } from "./recognition.ts";

/** Metadata files are small, so on S3 each is mostly a wait. */
export const FILES_AHEAD = 16;

const SCHEME = /^[a-z][a-z\d+.-]*:(?=\/)/i;

export interface FoundTable {
  format: TableFormat;
  address: string;
  /** Files by their paths in the folder. */
  listed: Map<string, Part>;
  /** Whether the store must be asked for a file that is not among those. */
  isPartlyListed?: boolean;
}

export class TableFolder {
  /** With no closing slash. */
  readonly address: string;
  readonly format: TableFormat;
  readonly listed: Map<string, Part>;
  readonly store: ObjectStore;
  /** Where the table says that it is, which differs from where it is if it has been copied. */
  location?: string;
  readonly #isPartlyListed: boolean;
  #bytesRead = 0;

  constructor({ format, address, listed, isPartlyListed = false }: FoundTable, store: ObjectStore) {
    this.format = format;
    this.address = address.replace(/\/+$/, "") || ".";
    this.listed = listed;
    this.store = store;
    this.#isPartlyListed = isPartlyListed;
  }

  /** The path in the folder of what the metadata names, in full or from the folder. */
  pathOf(named: string): string {
    const here = isS3(this.address) ? this.address : withSlashes(resolve(this.address));
    const root = [this.location ?? here, here]
      .map((folder) => asFolder(withoutScheme(folder)))
      .find((folder) => withoutScheme(named).startsWith(folder));
    const isAbsolute = SCHEME.test(named) || named.startsWith("/");
    // A Hadoop catalog in a relative folder writes paths that are relative, and start with the location.
    const isUnderRoot = root !== undefined && (isAbsolute || this.location !== undefined);
    const path = isUnderRoot ? withoutScheme(named).slice(root.length) : named;
    if ((isAbsolute && !isUnderRoot) || path.split(/[\\/]/).some((segment) => segment === "..")) {
      throw new InputError(
        `The ${this.format} table ${this.address} names ${named}, which is outside its folder, and so is not read. Rewrite the table so that it holds all of its files.`,
      );
    }
    return path;
  }

  async find(named: string): Promise<Part> {
    const path = this.pathOf(named);
    // A location that ends with a slash makes some writers double it, and a listing's paths are normalised.
    const part =
      this.listed.get(posix.join(".", path)) ??
      (this.#isPartlyListed ? await this.store.head(`${this.address}/${path}`) : undefined);
    if (part?.size) return part;
    throw new InputError(
      `The ${this.format} table ${this.address} lacks ${path}, which its ${this.#records} lists. Copy the whole table again.`,
    );
  }

  /** The text of a metadata file, which may be compressed. */
  async text(part: Part): Promise<string> {
    const pieces: Uint8Array[] = [];
    for await (const piece of (await InputFile.open(part, this.store)).content()) {
      this.charge(piece.length);
      pieces.push(piece);
    }
    return new TextDecoder().decode(Buffer.concat(pieces));
  }

  /** Counts metadata against the limit, before it is held in memory. */
  charge(bytes: number): void {
    this.#bytesRead += bytes;
    if (this.#bytesRead < LIMITS.tableMetadataBytes) return;
    const remedy = this.format === "Delta" ? "write a checkpoint" : "expire its old snapshots";
    throw new InputError(
      `The ${this.format} ${this.#records} of ${this.address} is over ${LIMITS.tableMetadataBytes / 2 ** 20} MB for its latest version, which is the limit. Compact the table, and ${remedy}.`,
    );
  }

  unsupported(feature: string): InputError {
    return new InputError(
      `The ${this.format} table ${this.address} uses ${feature}, which Shoal does not follow. Export its rows as plain Parquet.`,
    );
  }

  get #records(): string {
    return this.format === "Delta" ? "log" : "metadata";
  }
}

/** Writers differ on `s3:` and `s3a:`, and on `file:/`, `file:///` and `/`. */
function withoutScheme(address: string): string {
  return address.replace(SCHEME, "").replace(/^\/+/, "");
}
