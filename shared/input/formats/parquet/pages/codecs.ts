// A page's compression. No codec is let expand a page past the size in its header, which may itself be damaged.
import * as zlib from "node:zlib";
import type { CompressionCodec } from "hyparquet";
import { sum } from "../../../../base/arrays.ts";
import { type Chunks, Damage, decoding, Unsupported } from "../../../compression/bytes.ts";
import { CODECS } from "../../../compression/compression.ts";
import { expandBlock } from "../../../compression/lz77.ts";
import { viewOf } from "./number-reader.ts";

type Decompress = (packed: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;
type NodeDecompress = (packed: Uint8Array, options: zlib.ZlibOptions) => Uint8Array;

const WRONG_SIZE = "a page does not have the size that its header gives";
const LARGEST_OUTPUT_CHUNK = 4 * 2 ** 20;

/** Node has it from 22.15 on, so Lambda does. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: NodeDecompress };

const DECOMPRESSORS: Partial<Record<CompressionCodec, Decompress>> = {
  UNCOMPRESSED: (packed) => packed,
  SNAPPY: (packed, size) => expandBlock("snappy", packed, size),
  LZ4_RAW: (packed, size) => expandBlock("lz4", packed, size),
  LZ4: oldLz4,
  GZIP: byNode(zlib.gunzipSync),
  BROTLI: byNode(zlib.brotliDecompressSync),
  ZSTD: zstdDecompressSync ? byNode(zstdDecompressSync) : zstdByBlocks,
};

export async function decompressPage(
  packed: Uint8Array,
  size: number,
  codec: CompressionCodec,
): Promise<Uint8Array> {
  const decompress = DECOMPRESSORS[codec];
  if (!decompress) throw new Unsupported(`the compression ${codec ?? "of a column"}`);
  // A page of nulls may have no bytes at all, which is not a valid stream.
  const content = size === 0 ? new Uint8Array() : await decompress(packed, size);
  if (content.length !== size) throw new Damage(WRONG_SIZE);
  return content;
}

/** Hadoop writes pieces that each follow their size and their length. Early Arrow wrote one bare block. */
function oldLz4(packed: Uint8Array, size: number): Uint8Array {
  const view = viewOf(packed);
  const pieces: [block: Uint8Array, size: number][] = [];
  let at = 0;
  while (at + 8 < packed.length) {
    const end = at + 8 + view.getUint32(at + 4);
    pieces.push([packed.subarray(at + 8, end), view.getUint32(at)]);
    at = end;
  }
  const isHadoops = at === packed.length && sum(pieces.map((piece) => piece[1])) === size;
  return isHadoops
    ? Buffer.concat(pieces.map((piece) => expandBlock("lz4", ...piece)))
    : expandBlock("lz4", packed, size);
}

function byNode(decompress: NodeDecompress): Decompress {
  return (packed, size) => {
    // With a byte to spare, the output is one chunk and is not copied.
    const chunkSize = Math.min(Math.max(size + 1, zlib.constants.Z_MIN_CHUNK), LARGEST_OUTPUT_CHUNK);
    return decoding(() => decompress(packed, { maxOutputLength: size, chunkSize }));
  };
}

async function zstdByBlocks(packed: Uint8Array, size: number): Promise<Uint8Array> {
  async function* stored(): Chunks {
    yield packed;
  }
  const blocks: Uint8Array[] = [];
  let length = 0;
  for await (const { bytes } of (await CODECS.zstd()).decode(stored(), 0)) {
    length += bytes.length;
    if (length > size) throw new Damage(WRONG_SIZE);
    blocks.push(bytes);
  }
  return Buffer.concat(blocks);
}
