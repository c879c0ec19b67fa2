import { expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { encode } from "../../../shared/base/codec.ts";
import { type Dataset, defineTablePass, tablesOf } from "../../../shared/data/dataset.ts";
import type { Shard } from "../../../shared/data/shards/shard.ts";
import { expand } from "../../../shared/data/table.ts";
import { WarmCache } from "../../../shared/engine/cache.ts";
import { mapShare } from "../../../shared/engine/partials.ts";
import { FolderStore } from "../../../shared/store/folder.ts";
import { MemoryStore } from "../../../shared/store/memory.ts";
import { scratch } from "../../support/cli.ts";
import { wrapStore } from "../cloud/rig.ts";

const [ROWS, COLUMNS, SHARDS] = [150_000, 8, 4];
const COLUMN_BYTES = 8 * ROWS;
const names = range(COLUMNS).map((column) => `x${column}`);
// So many categories that the header takes a second request.
const towns = range(1000).map((town) => `town ${town} `.padEnd(100, "."));

const memory = new MemoryStore();
const partitions = await Promise.all(
  range(SHARDS).map(async (index) => {
    const codes = new Uint8Array(ROWS).fill(1);
    const shard: Shard = {
      rows: ROWS,
      names: [...names, "town", "y"],
      columns: [
        ...range(COLUMNS).map((column) => ({ values: new Float64Array(ROWS).fill(10 * column + index) })),
        { texts: towns, codes },
        { texts: ["no", "yes"], codes: codes.slice() },
      ],
    };
    const bytes = encode(shard);
    await memory.put(`work/${index}`, bytes);
    return { key: `${index}`, bytes: bytes.length, rows: ROWS, firstRow: index * ROWS, classOffsets: [0, 0] };
  }),
);
const features = [
  ...names.map((name) => ({ name, type: "numeric", missing: 0 })),
  { name: "town", type: "categorical", missing: 0, categories: towns },
];
const dataset = { id: "d", partitions, schema: { target: "y", classes: ["no", "yes"], features } } as Dataset;

let events: string[] = [];
const addUp = defineTablePass<{ column: number; declared?: number[] }, number>({
  name: "add up",
  features: ({ declared }) => declared,
  map({ column }) {
    let total = 0;
    return {
      add(table) {
        events.push(`work ${table.firstRow / ROWS}`);
        total += sum(expand(table.numbers(column))) / sum(table.labels());
      },
      emit: () => [total],
    };
  },
  merge: (earlier, later) => earlier + later,
  finish: (total) => total,
});

async function mapWith(requests: object[], { shardsAhead = 0, missing = "" } = {}) {
  events = [];
  let read = 0;
  const store = wrapStore(memory, async (_, address, perform) => {
    events.push(`get ${address.at(-1)}`);
    if (address === missing) throw new Error("It is gone");
    const bytes = await perform();
    read += bytes.length;
    return bytes;
  });
  const { partials } = await mapShare(
    requests.map((args) => ({ pass: addUp.name, source: 0, args })),
    { index: 0, source: { ...dataset } },
    { store, work: "work", cache: new WarmCache(2 ** 20), shardsAhead },
    {},
  );
  return {
    totals: partials.map(({ value }) => value),
    columnsRead: Math.floor(read / SHARDS / COLUMN_BYTES),
  };
}

it("fetches the columns that the round's passes declare, and each of them once", async () => {
  const [one, five] = [1, 5].map((column) => ({ column, declared: [column] }));
  expect(await mapWith([one])).toEqual({ totals: [46], columnsRead: 1 });
  expect(await mapWith([one, five, one], { shardsAhead: 2 })).toEqual({
    totals: [46, 206, 46],
    columnsRead: 2,
  });
  expect(await mapWith([one, { column: 7 }])).toEqual({ totals: [46, 286], columnsRead: COLUMNS });
});

it("fails a pass that looks at a column which it did not declare", async () => {
  await expect(mapWith([{ column: 2, declared: [1] }])).rejects.toThrow('"x2" was not fetched');
});

it("asks for the next shards before it works on this one", async () => {
  await mapWith([{ column: 0 }], { shardsAhead: 2 });
  expect(events.join()).toBe("get 0,get 1,get 2,work 0,get 3,work 1,work 2,work 3");
});

it("throws a failure to fetch ahead only when that shard's turn comes", async () => {
  await expect(mapWith([{ column: 0 }], { shardsAhead: 2, missing: "work/2" })).rejects.toThrow("It is gone");
  expect(events.filter((event) => event.startsWith("work"))).toEqual(["work 0", "work 1"]);
});

it.each([0, 1])(
  "lends shards that outgrow the cache from the same memory, with %i fetched ahead",
  async (shardsAhead) => {
    const folder = scratch(
      Object.fromEntries(
        await Promise.all(partitions.map(async ({ key }) => [key, await memory.get(`work/${key}`)])),
      ),
    );
    const context = {
      store: new FolderStore(),
      work: folder,
      cache: new WarmCache(3 * partitions[0].bytes),
      shardsAhead,
    };
    const buffers = new Set();
    for (const _ of range(2)) {
      buffers.clear();
      const means: number[] = [];
      for await (const table of tablesOf(dataset, partitions, context)) {
        const { values } = table.numbers(1);
        buffers.add(values.buffer);
        means.push(sum(values) / sum(table.labels()));
      }
      expect(means).toEqual([10, 11, 12, 13]);
    }
    expect(buffers.size).toBe(1 + shardsAhead);
  },
);
