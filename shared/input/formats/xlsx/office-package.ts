// The XML parts of an Office file, and the relationships that lead from one to another (ECMA-376, part 2).
import { posix } from "node:path";
import { SaxesParser } from "saxes";
import { InputError } from "../../../base/errors.ts";
import type { Chunks } from "../../compression/bytes.ts";
import type { InputFile } from "../../files/input-file.ts";
import { listEntries } from "../../files/zip-directory.ts";
import { readEntry, type ZipEntry } from "../../files/zip-entry.ts";
import { LIMITS } from "../../limits.ts";

export type Attributes = Record<string, string | undefined>;

/** Elements are known by their local names. `text` is what an element with no children holds. */
export interface Visitor {
  open?(name: string, attributes: Attributes): void;
  close?(name: string, text: string): void;
}

export interface Relationship {
  id: string;
  /** The last word of its type, which the strict and the transitional standard share. */
  kind: string;
  path: string;
}

/** A large chunk is parsed in pieces, so that a reader who wants only the first rows can stop early. */
const PIECE_BYTES = 2 ** 16;

export class OfficePackage {
  readonly #file: InputFile;
  /** By name, in lower case. */
  readonly #entries: Map<string, ZipEntry>;

  private constructor(file: InputFile, entries: ZipEntry[]) {
    this.#file = file;
    this.#entries = new Map(entries.map((entry) => [entry.name.toLowerCase(), entry]));
  }

  static async open(file: InputFile): Promise<OfficePackage> {
    return new OfficePackage(file, await listEntries(file));
  }

  /** `undefined` when there is no such part. */
  sizeOf(path: string): number | undefined {
    return this.#entries.get(path)?.size;
  }

  refusal(path: string, cause: string): InputError {
    return new InputError(
      `${this.#file.address} is not a valid workbook (${path}: ${cause}). Save it again.`,
    );
  }

  /** Those of a part or, given "", of the package. */
  async relationshipsOf(path: string): Promise<Relationship[]> {
    const { dir, base } = posix.parse(path);
    const found: Relationship[] = [];
    await this.visit(posix.join(dir, "_rels", `${base}.rels`), {
      open: (_, { Id: id = "", Type = "", Target }) => {
        if (!Target) return;
        const target = posix.resolve("/", dir, Target.replaceAll("\\", "/")).slice(1).toLowerCase();
        found.push({ id, kind: posix.basename(Type), path: target });
      },
    });
    return found;
  }

  async *bytesOf(path: string): Chunks {
    const entry = this.#entries.get(path);
    if (entry) yield* readEntry(this.#file, entry);
  }

  async visit(path: string, visitor: Visitor): Promise<void> {
    for await (const _ of this.visitInSteps(path, visitor));
  }

  /** Visits a part, if there is one, and pauses after each piece of it. */
  async *visitInSteps(path: string, visitor: Visitor): AsyncIterable<void> {
    if (!this.#entries.has(path)) return;
    const parser = new SaxesParser();
    const localName = (name: string): string => name.slice(name.indexOf(":") + 1);
    let [text, sinceTag] = ["", 0];
    parser.on("opentag", ({ name, attributes }) => {
      [text, sinceTag] = ["", 0];
      visitor.open?.(localName(name), attributes);
    });
    for (const kind of ["text", "cdata"] as const) {
      parser.on(kind, (more) => {
        text += more;
      });
    }
    parser.on("closetag", ({ name }) => visitor.close?.(localName(name), text));
    parser.on("error", ({ message }) => {
      throw this.refusal(path, message);
    });
    const decoder = new TextDecoder();
    for await (const chunk of this.bytesOf(path)) {
      for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
        sinceTag += PIECE_BYTES;
        if (sinceTag > LIMITS.recordBytes) throw this.refusal(path, "a cell is impossibly long");
        parser.write(decoder.decode(chunk.subarray(at, at + PIECE_BYTES), { stream: true }));
        yield;
      }
    }
    parser.close();
  }
}
