// The JavaScript side of kernels/text.as.ts.
import { type Kernel, kernelPool } from "../../../base/wasm.ts";

interface TextFunctions {
  stoppedAt(): number;
  countByte(start: number, end: number, byte: number): number;
  findCells(
    start: number,
    until: number,
    end: number,
    delimiter: number,
    width: number,
    cells: number,
    most: number,
    alert: bigint,
    alertMask: bigint,
    keepsQuotes: boolean,
  ): number;
  openDictionary(dictionary: number, slots: number): void;
  recode(codes: number, count: number, lookup: number, width: number): void;
  scaleNumbers(numbers: number, count: number, scale: number, scaled: number): number;
  intern(
    dictionary: number,
    slots: number,
    cells: number,
    stride: number,
    count: number,
    codes: number,
  ): void;
  readNumbers(cells: number, stride: number, count: number, mark: number, numbers: number): number;
  readSparseRows(
    start: number,
    until: number,
    labels: number,
    offsets: number,
    indices: number,
    values: number,
  ): number;
}

export const CELL_BYTES = 8;
const PADDING = 80;

const kernels = kernelPool<TextFunctions>("text");

/** Runs `parse` with a chunk of text in the kernel's memory. Its result must not be a view of that memory. */
export function inWorkspace<T>(text: Uint8Array, parse: (space: Workspace) => T): T {
  const kernel = kernels.borrow();
  const parsed = parse(new Workspace(kernel, text));
  kernel.release();
  return parsed;
}

/** A chunk of text in the kernel's memory, with room to work in. */
export class Workspace {
  readonly call: TextFunctions;
  /** The addresses of the text. */
  readonly start: number;
  readonly end: number;
  readonly #kernel: Kernel<TextFunctions>;

  constructor(kernel: Kernel<TextFunctions>, text: Uint8Array) {
    this.#kernel = kernel;
    this.call = kernel.call;
    [this.start] = kernel.layOut(text.length + PADDING);
    this.end = this.start + text.length;
    this.bytes()
      .fill(0, this.end, this.end + PADDING)
      .set(text, this.start);
  }

  count(byte: number): number {
    return this.call.countByte(this.start, this.end, byte);
  }

  /** The address of a region of each size. Call it once, before making any view. */
  reserve(sizes: number[]): number[] {
    const starts: number[] = [];
    let total = 0;
    for (const size of sizes) {
      starts.push(total);
      total += Math.ceil(size / 16) * 16;
    }
    const [, first] = this.#kernel.layOut(this.end - this.start + PADDING, total);
    return starts.map((start) => first + start);
  }

  /** All of memory, so that an address is an index. */
  bytes(): Buffer {
    return Buffer.from(this.#kernel.buffer());
  }

  words(address: number, length: number): Uint32Array {
    return new Uint32Array(this.#kernel.buffer(), address, length);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.#kernel.buffer(), address, length);
  }
}
