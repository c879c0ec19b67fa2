// Ranks each class block by block (see selections/blocks.ts), in three passes: find the blocks' edges, count
// each shard's rows in them, and write the shards again with every row's rank. The counts by shard go from the
// reducers to the store, so the coordinator sees only their totals.

import { addInto, countBelow, joinArrays, range } from "../../base/arrays.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import type { Context } from "../../engine/context.ts";
import { all, type Flow, just, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { type Narrow, narrow } from "../counts.ts";
import { type Dataset, defineTablePass } from "../dataset.ts";
import type { Blocks } from "../selections/selection.ts";
import type { InputTable } from "../table.ts";
import { type Axis, type BlockKey, findAxis, placesOn } from "./block-edges.ts";
import { countCodes } from "./columns.ts";
import { rewriteShards, withoutColumns } from "./rewritten-shards.ts";
import { storedName } from "./role-columns.ts";

export const RANKING_PASSES = 3;

/** Every selection carries a count for each block and class, so many classes get fewer blocks. */
const MOST_STRATA = 2 ** 14;
const [FEWEST_BLOCKS, MOST_BLOCKS] = [64, 512];
/** With both columns, each is cut so many times more coarsely. Groups are then only ever split in two. */
const COARSER = { bundles: 12, periods: 6 };
/** As many strata as one reducer takes from every shard. */
const PIECE = 1024;

/** A stratum is a class in a block, numbered as in `Blocks.counts`. */
interface Grid {
  bundles?: Axis;
  periods?: Axis;
  classes: number;
  /** Tells its objects from those of any other. */
  name: string;
}

/**
 * The same rows, all of whose splits go by the schema's group and time. With neither, it takes no round.
 * `folds` is the most that will be asked for.
 */
export function* inBlocks(dataset: Dataset<InputTable>, folds = 0): Flow<Dataset> {
  const { schema, classCounts } = dataset;
  const time = schema.time?.column;
  // Ties never straddle a split, so a time keeps its own groups whole.
  const group = schema.group === time ? undefined : schema.group;
  if (group === undefined && time === undefined) return dataset;

  const classes = classCounts.length;
  const usual = Math.min(MOST_BLOCKS, Math.max(FEWEST_BLOCKS, Math.floor(MOST_STRATA / classes)));
  const hasBoth = group !== undefined && time !== undefined;
  const most = Math.max(2 * (folds + 2), hasBoth ? Math.ceil(usual / COARSER.periods) : usual);
  const axisOf = (column: string | undefined, key: BlockKey, blocks: number): Flow<Axis | undefined> =>
    column === undefined ? just(undefined) : findAxis(dataset, key, blocks);
  const [bundles, periods] = yield* all([
    axisOf(group, "group", hasBoth ? Math.ceil(usual / COARSER.bundles) : most),
    axisOf(time, "time", most),
  ]);

  const grid = { bundles, periods, classes, name: fingerprint([dataset.id, bundles, periods]) };
  const counts = narrow(joinArrays(yield* run(countStrata, dataset, grid), Float64Array));
  const firstRows = Float64Array.from(dataset.partitions, ({ firstRow }) => firstRow);
  const [partitions] = yield* run(writeRanks, dataset, { grid, counts, firstRows });
  const blocks: Blocks = {
    by: { ...(group !== undefined && { group }), ...(time !== undefined && { time }) },
    bundles: lengthOf(bundles),
    periods: lengthOf(periods),
    counts,
  };
  return { ...dataset, id: `${dataset.id} ranked ${grid.name}`, partitions, blocks };
}

function lengthOf(axis?: Axis): number {
  return axis ? axis.ends.length + 1 : 1;
}

function strataIn({ bundles, periods, classes }: Grid): number {
  return lengthOf(bundles) * lengthOf(periods) * classes;
}

function piecesOf(grid: Grid): { start: number; end: number }[] {
  const strata = strataIn(grid);
  return range(Math.ceil(strata / PIECE)).map((piece) => ({
    start: piece * PIECE,
    end: Math.min(strata, (piece + 1) * PIECE),
  }));
}

function strataOf(table: InputTable, grid: Grid): Uint32Array {
  const [bundles, periods] = [grid.bundles, grid.periods].map((axis) => axis && placesOn(table, axis));
  const periodCount = lengthOf(grid.periods);
  const strata = Uint32Array.from(table.labels());
  for (let row = 0; row < strata.length; row++)
    strata[row] += ((bundles ? bundles[row] : 0) * periodCount + (periods ? periods[row] : 0)) * grid.classes;
  return strata;
}

/** It holds, for each shard in turn, how many rows of each of the piece's strata come before that shard. */
function offsetsAddress({ name }: Grid, piece: number, { work }: Context): string {
  return `${work}/blocks/${name}/${piece}`;
}

const countStrata = defineTablePass<Grid, Narrow[], Float64Array, InputTable>({
  name: "count blocks",
  features: () => [],
  map(grid) {
    const pieces = piecesOf(grid);
    return (table) => {
      const counts = countCodes(strataOf(table, grid), strataIn(grid));
      return pieces.map(({ start, end }) => [narrow(counts.subarray(start, end))]);
    };
  },
  merge: append,
  async finish(byShard, piece, grid, context) {
    const totals = new Float64Array(byShard[0].length);
    const offsets = new Float64Array(byShard.length * totals.length);
    byShard.forEach((counts, shard) => {
      offsets.set(totals, shard * totals.length);
      addInto(totals, counts);
    });
    await context.store.put(offsetsAddress(grid, piece, context), new Uint8Array(offsets.buffer));
    return totals;
  },
});

async function loadOffsets(grid: Grid, shard: number, context: Context): Promise<Float64Array> {
  const pieces = await Promise.all(
    piecesOf(grid).map(({ start, end }, piece) => {
      const bytes = Float64Array.BYTES_PER_ELEMENT * (end - start);
      const range = { start: shard * bytes, end: (shard + 1) * bytes };
      return context.store.get(offsetsAddress(grid, piece, context), { range });
    }),
  );
  return new Float64Array(joinArrays(pieces, Uint8Array).buffer);
}

const writeRanks = rewriteShards<{ grid: Grid; counts: Narrow; firstRows: Float64Array }, InputTable>(
  "rank blocks",
  ({ grid, counts, firstRows }, _, context) => {
    const firstRanks = new Float64Array(counts.length);
    for (let at = grid.classes; at < counts.length; at++)
      firstRanks[at] = firstRanks[at - grid.classes] + counts[at - grid.classes];
    return {
      suffix: `.ranked-${grid.name}`,
      async rewrite(shard, table) {
        const position = countBelow(firstRows, table.firstRow);
        const next = addInto(await loadOffsets(grid, position, context), firstRanks);
        const strata = strataOf(table, grid);
        const ranks = new Float64Array(table.rows);
        for (let row = 0; row < ranks.length; row++) ranks[row] = next[strata[row]]++;
        return { ...withoutColumns(shard, [storedName("group"), storedName("time")]), ranks: narrow(ranks) };
      },
    };
  },
);
