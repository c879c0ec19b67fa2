// The bytes of a Parquet file, the limits on what they may expand to, and errors reported by their cause.
import { InputError, isInputError, quote } from "../../../base/errors.ts";
import { Damage, Unsupported } from "../../compression/bytes.ts";
import { checkExpansion } from "../../compression/compression.ts";
import type { InputFile } from "../../files/input-file.ts";
import { LIMITS } from "../../limits.ts";

/** Bytes [start, end) of a file, or rows [start, end) of a row group. */
export interface Range {
  start: number;
  end: number;
}

export interface HeldRange extends Range {
  bytes?: Promise<Uint8Array>;
}

/** Its cause is the store's error, and no fault of the file. */
class FetchFailure extends Error {}

class TooLarge extends Error {}

/** How the decompressors open their messages. */
const DAMAGED = "it is damaged";

export class Source {
  readonly file: InputFile;
  #held: HeldRange[] = [];
  #expanded = 0;

  constructor(file: InputFile) {
    this.file = file;
  }

  /** From now on, each of these is fetched whole when any of it is first read, and is kept. */
  hold(ranges: HeldRange[]): void {
    this.#held = ranges;
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    if (!(start >= 0 && start <= end && end <= this.file.size))
      throw new Damage("an offset lies outside the file");
    const held = this.#held.find((range) => range.start <= start && end <= range.end);
    if (!held) return this.#fetch(start, end);
    held.bytes ??= this.#fetch(held.start, held.end);
    return (await held.bytes).subarray(start - held.start, end - held.start);
  }

  /** Is told the size of each page that is to be decompressed. */
  countExpanded(bytes: number): void {
    this.#expanded += bytes;
    checkExpansion(this.#expanded, this.file.address, this.file.size);
  }

  async #fetch(start: number, end: number): Promise<Uint8Array> {
    checkHeld(end - start);
    return this.file.read(start, end).catch((cause: unknown) => {
      throw new FetchFailure("", { cause });
    });
  }
}

/** Returns `bytes`, if so many may be allocated at once. */
export function checkHeld(bytes: number): number {
  if (bytes > LIMITS.parquetPageBytes) throw new TooLarge();
  return bytes;
}

/** Whatever goes wrong in `act` is the file's fault, unless it came from the store. */
export async function attempt<T>(
  { address }: InputFile,
  column: string | undefined,
  act: () => Promise<T>,
): Promise<T> {
  try {
    return await act();
  } catch (error) {
    if (error instanceof FetchFailure) throw error.cause;
    throw isInputError(error) ? error : new InputError(`${address} ${causeOf(error as Error, column)}.`);
  }
}

function causeOf(error: Error, column?: string): string {
  const named = column === undefined ? undefined : `column ${quote(column)}`;
  if (error instanceof TooLarge) {
    return `has ${named ? `a page of ${named}` : "a footer"} that takes over ${LIMITS.parquetPageBytes / 2 ** 20} MB, which is the limit. If it is not damaged, save it with smaller row groups or pages`;
  }
  if (error instanceof Unsupported || /unsupported|not supported/.test(error.message))
    return `uses a part of Parquet that Shoal cannot read (${error.message}). Save it with another writer's defaults`;
  return `cannot be read as Parquet (${named ?? "its footer"} is damaged${reasonOf(error)}). Copy or make it again`;
}

function reasonOf(error: Error): string {
  // The library's complaint about a field that is absent or of another type says nothing to a user.
  if (error instanceof TypeError) return "";
  const { message } = error;
  if (message.startsWith(DAMAGED)) return message.slice(DAMAGED.length);
  return error instanceof Damage ? `, as ${message}` : `: ${message}`;
}
