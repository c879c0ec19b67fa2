// The text of a span of a file that must be decoded. The span has the records that follow a line break in any
// block that starts in it, and so reads a little way into the next. A file that cannot be split is one block.

import { fromFirstBlock } from "../../compression/block-search.ts";
import type { Chunks } from "../../compression/bytes.ts";
import { joinChecksums, type Pieces } from "../../compression/codec.ts";
import { decompress } from "../../compression/compression.ts";
import type { InputFile } from "../../files/input-file.ts";
import { END_OF_FILE, type Extent, type Mark, type ReadRequest, type Span } from "../format.ts";
import type { DataBounds, SpanText } from "./span-text.ts";

/** A footer is judged from the last `tailBytes` of the rows, so the span that reaches those reads them all. */
export interface FooterSearch {
  tailBytes: number;
  footerBytes(tail: Buffer): number;
}

/** One byte in hand shows whether a line break is the file's last. */
const NO_FOOTER: FooterSearch = { tailBytes: 1, footerBytes: () => 0 };

/** `undefined` if the span has no records. */
export async function streamedText(
  file: InputFile,
  { dataStart }: DataBounds,
  { span, extent }: ReadRequest,
  footer = NO_FOOTER,
): Promise<SpanText | undefined> {
  const from = span.start === 0 ? { at: 0, skip: dataStart } : span.from;
  const pieces = await piecesOf(file, span, from);
  if (!pieces) return undefined;
  if (from) extent.begin = extent.next = from;
  return new StreamedText(pieces, from, span, extent, footer);
}

async function piecesOf(file: InputFile, { start, end }: Span, from?: Mark): Promise<Pieces | undefined> {
  const { blocks } = file;
  if (!blocks) return start === 0 ? asOneBlock(file.content()) : undefined;
  if (!from) return fromFirstBlock(blocks, start, end);
  return from.at < end ? decompress(blocks, from.at, end) : undefined;
}

async function* asOneBlock(content: Chunks): Pieces {
  for await (const bytes of content) yield { block: 0, bytes };
}

interface TextPiece {
  at: number;
  /** Of its content. */
  offset: number;
  checksum?: number;
}

class StreamedText implements SpanText {
  readonly chunks: Chunks;
  readonly length = Infinity;
  readonly isPlaced: boolean;
  end = Infinity;
  readonly #span: Span;
  readonly #extent: Extent;
  /** Those that have been decoded, from the one that has been reached. */
  readonly #blocks: TextPiece[] = [];
  /** The offset past which all records go to the same span. It is known once the file's end is. */
  #tailStart = Infinity;

  constructor(pieces: Pieces, from: Mark | undefined, span: Span, extent: Extent, footer: FooterSearch) {
    this.#span = span;
    this.#extent = extent;
    this.isPlaced = from !== undefined;
    this.chunks = this.#withoutFooter(this.#contentOf(pieces, from?.skip ?? 0), footer);
  }

  beginAt(offset: number): boolean {
    this.reach(offset);
    Object.assign(this.#extent, { begin: this.#extent.next, checksums: undefined });
    return this.#extent.begin.at < this.#span.end;
  }

  reach(offset: number): void {
    const [blocks, extent] = [this.#blocks, this.#extent];
    const isInTail = offset > this.#tailStart;
    const passed = isInTail ? blocks.length : blocks.findLastIndex((block) => block.offset < offset);
    for (const { checksum } of blocks.splice(0, passed)) {
      if (checksum !== undefined)
        extent.checksums = joinChecksums(extent.checksums, { blocks: 1, total: checksum });
    }
    extent.next = isInTail ? END_OF_FILE : { at: blocks[0].at, skip: offset - blocks[0].offset };
    if (isInTail) this.end = Infinity;
  }

  /** Less its first `skip` bytes. */
  async *#contentOf(pieces: Pieces, skip: number): Chunks {
    let offset = -skip;
    for await (const { block: at, bytes, checksum } of pieces) {
      if (at !== this.#blocks.at(-1)?.at) this.#blocks.push({ at, offset, checksum });
      if (at >= this.#span.end) this.end = Math.min(this.end, offset + 1);
      if (offset + bytes.length > 0) yield bytes.subarray(Math.max(0, -offset));
      offset += bytes.length;
    }
  }

  /** The tail is held back until it is known to be the tail. */
  async *#withoutFooter(content: Chunks, { tailBytes, footerBytes }: FooterSearch): Chunks {
    const held: Uint8Array[] = [];
    let [released, decoded] = [0, 0];
    for await (const chunk of content) {
      held.push(chunk);
      decoded += chunk.length;
      while (decoded - released > tailBytes) {
        const head = held[0].subarray(0, decoded - released - tailBytes);
        if (head.length === held[0].length) held.shift();
        else held[0] = held[0].subarray(head.length);
        released += head.length;
        yield head;
      }
    }
    this.#tailStart = decoded - tailBytes;
    const tail = Buffer.concat(held);
    yield tail.subarray(0, tail.length - footerBytes(tail));
  }
}
