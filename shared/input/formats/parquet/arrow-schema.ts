// What Arrow's writers know of a column and Parquet's own types cannot say. They save it as a FlatBuffer:
// see Message.fbs and Schema.fbs in the Arrow format.

export interface ArrowHint {
  zone?: string;
  /** For a duration: how many of its units make a second. */
  perSecond?: number;
  /** For an integer. Polars saves one of 128 bits as bare bytes. */
  isSigned?: boolean;
}

const INTEGER = 2;
const TIMESTAMP = 10;
const DURATION = 18;
const CONTINUATION = 0xffffffff;

/** One for each top-level column. There are none if the schema cannot be read, as the columns still can be. */
export function arrowHints(base64: string): ArrowHint[] {
  const bytes = Buffer.from(base64, "base64");
  try {
    const root = bytes.readUInt32LE() === CONTINUATION ? 8 : 4;
    const schema = new FlatTable(bytes, root).table(2);
    return schema?.tables(1).map(hintFor) ?? [];
  } catch (error) {
    if (error instanceof RangeError) return [];
    throw error;
  }
}

function hintFor(field: FlatTable): ArrowHint {
  const [kind, type] = [field.small(2), field.table(3)];
  if (kind === INTEGER) return { isSigned: Boolean(type?.small(1)) };
  if (kind === TIMESTAMP) return { zone: type?.text(1) };
  // The unit counts from seconds to nanoseconds, and is left out when it is milliseconds.
  return kind === DURATION ? { perSecond: 1000 ** (type?.small(0) ?? 1) } : {};
}

/** A table's fields go by their place in its declaration. A read outside the bytes is a `RangeError`. */
class FlatTable {
  readonly #bytes: Buffer;
  readonly #start: number;

  constructor(bytes: Buffer, pointer: number) {
    this.#bytes = bytes;
    this.#start = this.#follow(pointer);
  }

  /** An integer below 256, of any width. */
  small(field: number): number | undefined {
    return this.#read(field, (at) => this.#bytes.readUInt8(at));
  }

  table(field: number): FlatTable | undefined {
    return this.#read(field, (at) => new FlatTable(this.#bytes, at));
  }

  text(field: number): string | undefined {
    return this.#read(field, (at) => {
      const { start, length } = this.#vector(at);
      return this.#bytes.toString("utf8", start, start + length);
    });
  }

  tables(field: number): FlatTable[] {
    const { start, length } = this.#read(field, (at) => this.#vector(at)) ?? { start: 0, length: 0 };
    const tables: FlatTable[] = [];
    for (let i = 0; i < length; i++) tables.push(new FlatTable(this.#bytes, start + 4 * i));
    return tables;
  }

  #read<T>(field: number, valueAt: (at: number) => T): T | undefined {
    const layout = this.#start - this.#bytes.readInt32LE(this.#start);
    const slot = 4 + 2 * field;
    const offset = slot < this.#bytes.readUInt16LE(layout) ? this.#bytes.readUInt16LE(layout + slot) : 0;
    return offset === 0 ? undefined : valueAt(this.#start + offset);
  }

  #vector(pointer: number): { start: number; length: number } {
    const at = this.#follow(pointer);
    return { start: at + 4, length: this.#bytes.readUInt32LE(at) };
  }

  #follow(pointer: number): number {
    return pointer + this.#bytes.readUInt32LE(pointer);
  }
}
