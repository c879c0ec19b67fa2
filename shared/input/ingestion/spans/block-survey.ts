// A look inside compressed files before they are cut. gzip and zstd are most often one member or frame, and
// cutting such a file would only have more tasks fetch it.

import { groupBy } from "../../../base/arrays.ts";
import { type Flow, once } from "../../../engine/flow.ts";
import type { ObjectStore } from "../../../store/store.ts";
import { fromFirstBlock } from "../../compression/block-search.ts";
import type { Pieces } from "../../compression/codec.ts";
import { isCorruptData } from "../../compression/compression.ts";
import { InputFile } from "../../files/input-file.ts";
import type { Located } from "../../files/locate.ts";
import type { Part } from "../../files/part.ts";
import { compressionOf, filesToCut, type Surveyed, USUAL_EXPANSION } from "./partitions.ts";

/** The part of a file that is searched for a second block. Searching is many times as fast as reading. */
const SEARCH = { share: 1 / 8, leastBytes: 4 * 2 ** 20, mostBytes: 256 * 2 ** 20 };
/** The content that expansion is judged by. It must end with a block. */
const SAMPLE = { leastBytes: 2 ** 20, mostBytes: 12 * 2 ** 20 };
/** A higher ratio most likely comes from an unrepresentative part of the file. */
const MOST_EXPANSION = 100;

/** The parts of an input tend to be alike, so only the largest of each compression is examined. */
export function* surveyBlocks(located: Located, partitionSize?: number): Flow<Surveyed> {
  const expansions: Surveyed["expansions"] = {};
  const share = partitionSize ? 1 : SEARCH.share;
  const large = filesToCut(located, partitionSize).sort((a, b) => b.size - a.size);
  for (const [compression, [largest]] of groupBy(large, (file) => compressionOf(file, located))) {
    if (compression) expansions[compression] = yield* once(({ store }) => survey(largest, share, store));
  }
  return { ...located, expansions };
}

/** How many times its size the file's content is, or `undefined` if it seems to be one block. */
async function survey(part: Part, share: number, store: ObjectStore): Promise<number | undefined> {
  const { blocks } = await InputFile.open(part, store);
  const end = Math.min(Math.max(Math.ceil(share * part.size), SEARCH.leastBytes), SEARCH.mostBytes);
  const pieces = blocks && (await fromFirstBlock(blocks, 1, end));
  if (!pieces) return undefined;
  const expansion = await expansionOf(pieces, part.size).catch((error: unknown) => {
    if (isCorruptData(error)) return USUAL_EXPANSION;
    throw error;
  });
  return Math.min(Math.max(expansion, 1), MOST_EXPANSION);
}

async function expansionOf(pieces: Pieces, fileSize: number): Promise<number> {
  let [first, last, length] = [0, 0, 0];
  for await (const { block, bytes } of pieces) {
    if (length === 0) first = block;
    if (block > last && length >= SAMPLE.leastBytes) return length / (block - first);
    if (length > SAMPLE.mostBytes) return USUAL_EXPANSION;
    last = block;
    length += bytes.length;
  }
  return length / (fileSize - first);
}
