// Whether the spans of a file meet, with no record lost or read twice. No I/O.

import { InputError } from "../../../base/errors.ts";
import { BAD_CHECKSUM } from "../../compression/bytes.ts";
import { joinChecksums, NO_CHECKSUMS } from "../../compression/codec.ts";
import { corrupt } from "../../compression/compression.ts";
import { END_OF_FILE, type Extent } from "../../formats/format.ts";
import type { FileSpan } from "./partitions.ts";

/**
 * Tells each span where the records before it ended. That is unknown after a span that failed, or that missed
 * records of its own, and such a span is put right first.
 */
export function placeSpans(spans: FileSpan[], extents: Extent[]): FileSpan[] {
  let reached = END_OF_FILE;
  return spans.map((span) => {
    const placed = span.start > 0 && reached.at >= span.start ? { ...span, from: reached } : span;
    const { begin, next } = extents[span.index];
    if (span.start === 0 || begin.at < span.end) reached = next;
    return placed;
  });
}

export function fits({ from, end }: FileSpan, { begin }: Extent): boolean {
  if (!from) return true;
  return from.at >= end ? begin.at >= end : begin.at === from.at && begin.skip === from.skip;
}

/** Of spans that all fit. */
export function requireChecksums(spans: FileSpan[], extents: Extent[]): void {
  let checksums = NO_CHECKSUMS;
  for (const { file, end, index } of spans) {
    checksums = joinChecksums(checksums, extents[index].checksums);
    if (end === file.size && checksums.total !== 0)
      throw new InputError(corrupt(`${file.address} is not valid bzip2`, BAD_CHECKSUM));
  }
}
