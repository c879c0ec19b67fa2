// The JavaScript side of kernels/lz77.as.ts.
import { kernelPool } from "../../base/wasm.ts";
import { Damage } from "./bytes.ts";

type Expander = (start: number, end: number, outStart: number, outEnd: number) => number;

const kernels = kernelPool<Record<"snappy" | "lz4", Expander>>("lz77");

/** The most that a byte of either can stand for. */
const MOST_EXPANSION = 255;
const SPARE_BYTES = 16;
const BAD_BLOCK = "it is damaged, as a block does not expand to its length";

/** One raw block, whose content must have `size` bytes. */
export function expandBlock(codec: "snappy" | "lz4", block: Uint8Array, size: number): Uint8Array {
  if (size > MOST_EXPANSION * block.length) throw new Damage(BAD_BLOCK);
  const kernel = kernels.borrow();
  const { 0: start, 1: out } = kernel.layOut(block.length + SPARE_BYTES, size + SPARE_BYTES);
  kernel.write(start, block);
  const length = kernel.call[codec](start, start + block.length, out, out + size);
  const content = length === size ? kernel.view(Uint8Array, out, size).slice() : undefined;
  kernel.release();
  if (!content) throw new Damage(BAD_BLOCK);
  return content;
}
