// Columns of very many categories: linear models tell the rare ones apart, and learners that bin do not.

import { expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { decode } from "../../../../shared/base/codec.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { countCategories } from "../../../../shared/input/profiling/category-counts.ts";
import { profileOf } from "../../../../shared/input/profiling/profile.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { Model } from "../../../../shared/model/model.ts";
import { runFlow } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";
import { train } from "../../input/reading.ts";

const worth = (product: number) => Number((10 * uniform(1, product)).toFixed(2));
/** Each product is in two rows. */
const sales = (products: number, targetOf: (product: number) => number | string = worth) =>
  toCsv([
    ["product", "y"],
    ...range(2 * products).map((row) => [`p${row % products}`, targetOf(row % products)]),
  ]);

it.each([
  [2500, undefined],
  [1500, 9000],
])("linear tells %i categories apart, in partitions of %s bytes", async (products, partitionSize) => {
  const job = { algorithm: "linear", params: { lambda: 1e-9 }, partitionSize };
  const { model, bytes, warnings } = await train(sales(products), job);
  const asked = range(50).map((i) => Math.floor(products * uniform(2, i)));
  const rows = [...asked, "unheard of"].map((product) => ({ product: `p${product}` }));
  expect(model.predictAll(rows).map(({ prediction }) => prediction)).toEqual([
    ...asked.map((product) => expect.closeTo(worth(product), 1)),
    expect.closeTo(5, 0),
  ]);
  expect(warnings).toContainEqual(expect.stringContaining(`tell ${products} of them apart`));
  expect(decode(bytes).formatVersion).toBe(3);
});

it("over 100,000 keep their identity", async () => {
  const files = { a: sales(101_000) };
  const job = parseJob({ input: "a", task: "regression", partitionSize: 2 ** 21 });
  const { value } = await runFlow(() => ingestTraining(job, { keepsRareCategories: true }), { files });
  expect(new Set(value.recipe.schema.features[0].categories).size).toBe(101_001);
});

it.each(["tree", "boost", "nb", "multinomial-nb"])(
  "%s takes only the common ones, listed or not",
  async (algorithm) => {
    const csv = `${sales(1200, (product) => (product % 3 ? "a" : "b"))}${",c\n".repeat(30)}`;
    const params = algorithm === "boost" ? { targetStatistics: "none" } : {};
    const { stored, model, bytes } = await train(csv, { algorithm, params });
    expect([stored.recipe.schema.features[0].categories.length, decode(bytes).formatVersion]).toEqual([
      1000, 2,
    ]);
    const { recipe } = (await train(csv, { algorithm: "logistic", params: { iterations: 1 } })).stored;
    expect(recipe.schema.features[0].categories).toHaveLength(1201);
    const rows = [...range(1210).map((product) => ({ product: `p${product}` })), { product: null }];
    expect(new Model({ ...stored, recipe }).predictAll(rows)).toEqual(model.predictAll(rows));
    expect(describeModel(stored.estimator, recipe.schema)).toEqual(
      describeModel(stored.estimator, stored.recipe.schema),
    );
  },
);

it("fewer are kept for many classes, and the same ones at any partitioning", async () => {
  // 300 classes leave room for 13,981, and so for a tally of 27,962. Each of these 9,000 has over that share.
  const rows = range(72_000).map((row) => [
    row % 2 ? `kept${(row >> 1) % 9000}` : `once${row}`,
    `c${row % 300}`,
  ]);
  const files = { a: toCsv([["product", "y"], ...rows]) };
  for (const partitionSize of [undefined, 300_000]) {
    const job = parseJob({ input: "a", partitionSize });
    const options = { files, partitionSize, cold: partitionSize !== undefined };
    const { value } = await runFlow(() => ingestTraining(job, { keepsRareCategories: true }), options);
    const kept = range(9000)
      .map((i) => `kept${i}`)
      .sort();
    expect(value.recipe.schema.features[0].categories).toEqual(kept.toSpliced(999, 0, "(other)"));
  }
});

it("columns share the room, and leave what they do not need", async () => {
  const columns = [5000, 3, 1099, 4000].map((length) => {
    const cells = { texts: range(length).map((i) => `v${i}`), codes: Uint32Array.from(range(length)) };
    return { name: "x", profile: profileOf(cells, (line) => ({ span: 0, line }), { countsDistinct: true }) };
  });
  const { value } = await runFlow(() => countCategories(undefined, columns, 2100));
  expect([value[0].mostRare, value[3].mostRare]).toEqual([1000, 1000]);
});
