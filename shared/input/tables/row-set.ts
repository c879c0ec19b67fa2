const PAGE_BITS = 16;

/** Positions of rows in a file: a bitmap, in pages that are made when they are first written to. */
export class RowSet {
  readonly #pages: (Uint8Array | undefined)[] = [];

  /** No file has rows past 2^32, since a frame could not number them. */
  add(position: number): void {
    if (position !== position >>> 0) return;
    this.#pages[position >>> PAGE_BITS] ??= new Uint8Array(2 ** PAGE_BITS / 8);
    (this.#pages[position >>> PAGE_BITS] as Uint8Array)[(position & 0xffff) >>> 3] |= 1 << (position & 7);
  }

  has(position: number): boolean {
    const byte = this.#pages[position >>> PAGE_BITS]?.[(position & 0xffff) >>> 3] ?? 0;
    return (byte & (1 << (position & 7))) !== 0;
  }
}
