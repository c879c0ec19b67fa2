// Fetches the pages of several fields at once, since on S3 each is mostly a wait, and decodes one field at a time.
import type { RowGroup } from "hyparquet";
import { pMapIterable } from "p-map";
import { sum } from "../../../base/arrays.ts";
import { Damage } from "../../compression/bytes.ts";
import type { InputFile } from "../../files/input-file.ts";
import { rowsIn } from "./batches.ts";
import { type Chunk, chunkOf, extentOf } from "./chunks.ts";
import type { Field } from "./fields.ts";
import { footerOf } from "./footer.ts";
import { type Cells, decodeCells } from "./pages/cells.ts";
import { type Found, fetchPages } from "./pages/page-ranges.ts";
import { attempt, type Range, type Source } from "./source.ts";

/** Until its pages have been found, a chunk might be a single one. */
const AHEAD = { fields: 16, chunkBytes: 128 * 2 ** 20 };
const LARGEST_JOINED_READ = 4 * 2 ** 20;
const LARGEST_KEPT_GROUP = 32 * 2 ** 20;

/** Of the last group that was read in part. A task's next span most likely goes on with it. */
const findings = new WeakMap<InputFile, { group: RowGroup; byLeaf: Found[] }>();

/**
 * Calls `use` with each field in turn, and the cells that each of its leaves has in some rows of a group. They last
 * only for that call.
 */
export async function decodeFields(
  source: Source,
  fields: Field[],
  group: RowGroup,
  rows: Range,
  use: (field: Field, cells: Cells[]) => void,
): Promise<void> {
  const { file } = source;
  const extents = fields.map(({ leaves }) => leaves.map(({ index }) => extentOf(group.columns[index] ?? {})));
  const isWhole = rows.end - rows.start === rowsIn(group);
  const isIndexed = group.columns.some((chunk) => chunk.offset_index_length);
  // With no index, finding the pages takes about as long as fetching them all.
  const takesAll = isWhole || (!isIndexed && sum(extents.flat().map(lengthOf)) <= LARGEST_KEPT_GROUP);
  source.hold([(await footerOf(file)).tail, ...(takesAll ? joinAdjacent(extents.flat(), file.size) : [])]);
  const foundOf = isWhole ? () => ({}) : findingsIn(file, group);
  const largest = extents.reduce((most, own) => Math.max(most, sum(own.map(lengthOf))), 1);

  const fetched = pMapIterable(
    fields,
    (field) =>
      attempt(file, field.name, async () => {
        if (field.leaves.length === 0) throw new Damage("it has no type");
        const chunks = field.leaves.map((leaf) => chunkOf(leaf, group, source));
        return {
          field,
          chunks,
          pages: await Promise.all(chunks.map((chunk) => fetchPages(chunk, rows, takesAll, foundOf(chunk)))),
        };
      }),
    { concurrency: Math.min(AHEAD.fields, Math.ceil(AHEAD.chunkBytes / largest)) || 1 },
  );
  const room = new Int32Array(fields.length > 0 ? rows.end - rows.start : 0);
  for await (const { field, chunks, pages } of fetched) {
    await attempt(file, field.name, async () => {
      const cells: Cells[] = [];
      for (const [i, chunk] of chunks.entries()) cells.push(await decodeCells(chunk, pages[i], rows, room));
      use(field, cells);
    });
  }
}

function findingsIn(file: InputFile, group: RowGroup): (chunk: Chunk) => Found {
  const last = findings.get(file);
  const byLeaf = last?.group === group ? last.byLeaf : [];
  findings.set(file, { group, byLeaf });
  return ({ leaf }) => (byLeaf[leaf.index] ??= {});
}

function lengthOf({ start, end }: Range): number {
  return Math.max(0, end - start) || 0;
}

/** Small chunks that lie side by side take one request. */
function joinAdjacent(chunks: Range[], fileSize: number): Range[] {
  const joined: Range[] = [];
  const small = chunks.filter(
    ({ start, end }) => start < end && end <= Math.min(fileSize, start + LARGEST_JOINED_READ),
  );
  for (const { start, end } of small.sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last?.end === start && end - last.start <= LARGEST_JOINED_READ) last.end = end;
    else joined.push({ start, end });
  }
  return joined;
}
