// Reads all of an input's spans at once. A span cannot tell whether it starts inside a quoted cell, or at a
// real block of a compressed file, so it guesses; if some then fail to meet their neighbours, the input is read
// again from the right places.
import { pMapIterable } from "p-map";
import { InputError } from "../../base/errors.ts";
import type { Context } from "../../engine/context.ts";
import { type Flow, run, subflow } from "../../engine/flow.ts";
import { definePass, type Source } from "../../engine/pass.ts";
import { columnFinder } from "../column-names.ts";
import { isCorruptData } from "../compression/compression.ts";
import type { Wanted } from "../expressions/derive.ts";
import { filesRead } from "../files/files-read.ts";
import { InputFile, LARGEST_READ } from "../files/input-file.ts";
import type { Located } from "../files/locate.ts";
import type { Part } from "../files/part.ts";
import { emptyExtent, type Frame, type Layout } from "../formats/format.ts";
import { sniff, withBlanks } from "../formats/part-layout.ts";
import { DeleteReader } from "../tables/deleted-rows.ts";
import { settleOrders } from "./date-orders.ts";
import { optionalNames, requireSameTable, warnOfAbsentKeys } from "./part-checks.ts";
import { ShardWriter } from "./shard-writer.ts";
import {
  describePlace,
  mergeSummaries,
  type ShardedInput,
  type ShardingPlan,
  type ShardingSummary,
} from "./sharding-summary.ts";
import { surveyBlocks } from "./spans/block-survey.ts";
import { fits, placeSpans, requireChecksums } from "./spans/boundaries.ts";
import {
  type FileSpan,
  type InputPartition,
  partitionSizeFor,
  partitionsOf,
  type Surveyed,
  spansOf,
} from "./spans/partitions.ts";

type Request = Omit<ShardingPlan, "first" | "tables" | "shardBytes">;

/** Text past this is cut into several shards, however large the partitions are. */
export const LARGEST_SHARD = 64 * 2 ** 20;
const LARGEST_FRAME = 16 * 2 ** 20;
/** Small files are fetched this many at a time, since on S3 each is mostly a wait. */
const FILES_AHEAD = 16;

export function* shardInput(located: Located, request: Request, partitionSize?: number): Flow<ShardedInput> {
  const input = yield* surveyBlocks(located, partitionSize);
  const read = yield* subflow(shardSpans(input, request, partitionSize));
  if (request.format.dates || request.conventions.isLegacy) return read;
  const { agreed, disputed } = settleOrders(
    read.dateLeads,
    read.profiles,
    (span) => read.origins[span].address,
  );
  if (Object.keys(disputed).length === 0) return { ...read, dateOrders: agreed };
  const again = { ...request, folder: `${request.folder}-dated`, disputedOrders: disputed };
  return { ...(yield* shardSpans(input, again, partitionSize)), dateOrders: agreed };
}

function* shardSpans(input: Surveyed, request: Request, partitionSize?: number): Flow<ShardedInput> {
  const size = partitionSizeFor(input, partitionSize);
  const spans = spansOf(input, partitionSize);
  const { files, tables, layout, compression, encoding } = input;
  const first = {
    address: files[0].address,
    layout,
    coding: { compression, encoding },
    table: files[0].table,
  };
  let attempts = 0;
  const attempt = (due: FileSpan[]): Flow<ShardingSummary[]> => {
    const folder = `${request.folder}-${attempts++}`;
    const plan = { ...request, folder, first, tables, shardBytes: Math.min(size, LARGEST_SHARD) };
    return subflow(run(readPartitions, { id: folder, partitions: partitionsOf(due, input, size) }, plan));
  };

  let [summary] = yield* attempt(spans);
  const extents = [...summary.spans];
  for (let isWhole = true; ; ) {
    const placed = placeSpans(spans, extents);
    const misfits = placed.filter((span) => !fits(span, extents[span.index]));
    // A failure is real if every span up to its own started in the right place.
    const { failure, damage } = summary;
    const firstMisfit = misfits.at(0)?.index ?? Infinity;
    if (damage && damage.span < firstMisfit && damage.span <= (failure?.span ?? Infinity))
      throw new InputError(damage.message);
    if (failure && failure.span < firstMisfit) {
      const remedy = failure.isFatal ? "" : ', or set format.badRows to "skip"';
      throw new InputError(
        `${describePlace({ origins: originsOf(spans, extents) }, failure)}: ${failure.cause}${remedy}.`,
      );
    }
    if (isWhole && misfits.length === 0) {
      requireChecksums(spans, extents);
      const choices = tables.flatMap(({ address, choice }) => (choice ? { address, text: choice } : []));
      const warnings = [...choices, ...summary.warnings];
      return { ...summary, warnings, files: filesRead(files), origins: originsOf(spans, extents) };
    }
    // Once all spans meet, all are read again, because counts from wrong guesses have been merged into the totals.
    isWhole = misfits.length === 0;
    [summary] = yield* attempt(isWhole ? placed : misfits);
    for (const extent of summary.spans) extents[extent.index] = extent;
  }
}

function originsOf(spans: FileSpan[], extents: ShardingSummary["spans"]): ShardedInput["origins"] {
  let line = 1;
  return spans.map(({ file, start, index }) => {
    line = start === 0 ? 1 : line + extents[index - 1].lines;
    return { address: file.address, line, unit: extents[index].unit };
  });
}

const readPartitions = definePass<Source<InputPartition>, ShardingPlan, ShardingSummary>({
  name: "read",
  map(plan, _, context) {
    const writer = new ShardWriter(plan, context);
    const deletes = new DeleteReader(plan.tables, plan.format, context.store);
    // Pages that are never touched cost nothing.
    const scratch = Buffer.allocUnsafeSlow(Math.min(2 * plan.shardBytes, LARGEST_READ));
    // The spans of a file share what has been fetched of it: its head, and a Parquet file's footer.
    let last: { address: string; file: InputFile | Promise<InputFile> } | undefined;
    const fileOf = (span: FileSpan): InputFile | Promise<InputFile> => {
      const { address } = span.file;
      if (span.start === 0 || last?.address !== address) last = { address, file: open(span, plan, context) };
      return last.file;
    };
    return {
      async add({ spans }) {
        const opened = pMapIterable(spans, async (span) => ({ span, file: await fileOf(span) }), {
          concurrency: FILES_AHEAD,
        });
        for await (const { span, file } of opened) await readSpan(span, file, plan, writer, deletes, scratch);
        await writer.flush();
      },
      emit: () => [writer.summary],
    };
  },
  merge: mergeSummaries,
});

function open(
  { file }: FileSpan,
  { first, format }: ShardingPlan,
  { store }: Context,
): InputFile | Promise<InputFile> {
  // Each span of a large file would otherwise fetch its head again.
  if (file.address === first.address) return new InputFile(file, store, first.coding);
  return InputFile.open(file, store, format.encoding);
}

async function readSpan(
  span: FileSpan,
  file: InputFile,
  plan: ShardingPlan,
  writer: ShardWriter,
  deletes: DeleteReader,
  scratch: Uint8Array,
): Promise<void> {
  const { first, shardBytes } = plan;
  const layout =
    file.address === first.address ? first.layout : await layoutOf(span.file, file, plan, writer.sources);
  const extent = { ...emptyExtent(), index: span.index, unit: UNITS[layout.format] ?? "line" };
  writer.summary.spans.push(extent);
  if (layout.names.length === 0) return;
  if (file.address !== first.address) requireSameTable(file, layout, plan, writer.sources);
  const find = columnFinder(first.layout.names);
  writer.note(file.address, { ...layout, newNames: layout.names.filter((name) => find(name) === undefined) });

  writer.note(file.address, { warnings: warnOfAbsentKeys(layout, writer.sources) });

  const frameBytes = Math.min(shardBytes, LARGEST_FRAME);
  const request = {
    span,
    wanted: writer.sources,
    frameBytes,
    modelWidth: plan.sparse?.width,
    isLegacy: plan.conventions.isLegacy,
    keepsEveryRow: plan.target === undefined,
    scratch,
    extent,
  };
  try {
    await writeFrames(deletes.liveRows(span.file, file, layout, request), span, layout, plan, writer);
  } catch (error) {
    if (!isCorruptData(error) || span.start === 0) throw error;
    // If it has no records yet, the damage is for the span that has that block to report.
    if (extent.begin.at < span.end) writer.summary.damage ??= { span: span.index, message: error.message };
  }
}

async function layoutOf(part: Part, file: InputFile, plan: ShardingPlan, wanted: Wanted[]): Promise<Layout> {
  const { format, first, tables, expected } = plan;
  const layout = await sniff(part, file, format, expected, tables[part.table ?? -1]?.columns);
  // Only some of a table's files have its bookkeeping columns, which a job may name.
  const shared = part.table !== undefined && part.table === first.table ? first.layout.names : [];
  return withBlanks(layout, [...optionalNames(plan, wanted), ...shared]);
}

async function writeFrames(
  frames: AsyncIterable<Frame>,
  { index, start, file }: FileSpan,
  { decimal }: Layout,
  { format }: ShardingPlan,
  writer: ShardWriter,
): Promise<void> {
  for await (const frame of frames) {
    const fault = frame.faults.find(({ isFatal }) => isFatal || format.badRows === "fail");
    if (fault) {
      writer.summary.failure ??= { ...fault, span: index };
      // A span that may have started in the wrong place goes on, so that its neighbour can learn where to start.
      if (fault.isFatal || start === 0) return;
    } else {
      writer.note(file.address, frame);
      await writer.add(frame, index, decimal);
    }
  }
}

/** What a place in a file is counted in, where that is not lines. */
const UNITS: Record<string, string> = { json: "item", parquet: "row", avro: "row", xlsx: "row" };
