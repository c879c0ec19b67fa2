import { beforeAll, describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { decode } from "../../../shared/base/codec.ts";
import { uniform } from "../../../shared/base/random.ts";
import { builtInImportanceOf, describeModel } from "../../../shared/model/describe.ts";
import { trainHere } from "../../support/run.ts";
import { salesRows, toCsv } from "../../support/tables.ts";

const QUICK = { trees: 60, learningRate: 0.2 };
const train = (cells, { params = {}, ...job } = {}, options = {}) =>
  trainHere(
    {
      input: "a",
      target: "y",
      algorithm: "boost",
      params: { ...QUICK, ...params },
      evaluation: "none",
      ...job,
    },
    { files: { a: toCsv(cells) }, ...options },
  );
const objectsOf = ([names, ...body]) =>
  body.map((cells) => Object.fromEntries(names.map((name, j) => [name, cells[j]])));
const keysOf = ({ stored: { estimator, recipe } }) => {
  const { keys = [], columns } = estimator.targetStatistics ?? {};
  return keys.map((key) => key.columns.map((i) => recipe.schema.features[columns[i].feature].name).join());
};
const withColumn = ([names, ...body], name, cellOf) => [
  [name, ...names],
  ...body.map((cells, row) => [cellOf(row), ...cells]),
];

describe("on sales by shop and brand", () => {
  const cells = salesRows(5000);
  const unseen = objectsOf(salesRows(500, 0, 2));
  let trained: Awaited<ReturnType<typeof train>>;
  beforeAll(async () => {
    trained = await train(cells);
  });

  it("takes the category, the number that is a code and the pair that matters, and halves the squared error", async () => {
    const errorOf = ({ model }) =>
      sum(model.predictAll(unseen).map(({ prediction }, i) => (prediction - unseen[i].y) ** 2));
    expect(keysOf(trained).sort()).toEqual(["brand", "brand,season", "shop"]);
    expect(errorOf(trained)).toBeLessThan(
      errorOf(await train(cells, { params: { targetStatistics: "none" } })) / 2,
    );
    expect(decode(trained.bytes).formatVersion).toBe(3);
  });

  it("explains, weighs and describes the input's own columns", () => {
    const { estimator, recipe } = trained.stored;
    const [{ prediction, baseline, reasons }] = trained.model.predictAll([unseen[0]], { explain: 4 });
    expect(reasons.map(({ column }) => column).sort()).toEqual(["brand", "price", "season", "shop"]);
    expect(baseline + sum(reasons.map(({ effect }) => effect))).toBeCloseTo(prediction, 3);
    const importance = builtInImportanceOf(estimator, recipe.schema);
    expect(sum(importance)).toBeCloseTo(1);
    expect(Math.min(importance[0], importance[1])).toBeGreaterThan(5 * importance[3]);
    const pairs = new Set(cells.slice(1).map(([, brand, season]) => brand + season)).size;
    expect(describeModel(estimator, recipe.schema)).toContain(`  brand and season (${pairs} pairs)`);
  });

  it("leaves a constrained number alone, so that it stays monotone", async () => {
    const constrained = await train(cells, { monotone: { shop: 1 } });
    expect(keysOf(constrained).sort()).toEqual(["brand", "brand,season"]);
    const predicted = constrained.model
      .predictAll(range(2100).map((shop) => ({ ...unseen[0], shop })))
      .map(({ prediction }) => prediction);
    expect(predicted).toEqual(predicted.toSorted((a, b) => a - b));
  });
});

it.each([0, 2, 12])(
  "keeps each brand's weighted mean, the same in any partitions, with %i classes",
  async (classes) => {
    const cells = withColumn(salesRows(2400, classes), "w", (row) => 0.5 + uniform(9, row));
    const job = { weight: "w", params: { trees: 2, targetStatistics: "all" } };
    const { stored, bytes } = await train(cells, job);
    expect((await train(cells, { ...job, partitionSize: 20_000 }, { cold: true })).bytes).toEqual(bytes);

    const { schema } = stored.recipe;
    const { outputs, means, counts, tables, columns } = stored.estimator.targetStatistics;
    expect(outputs).toHaveLength(classes > 2 ? 8 : 1);
    const table = tables[columns.findIndex(({ feature }) => feature === 1)];
    const rows = objectsOf(cells);
    const weightOf = (some) => sum(some.map(({ w }) => w));
    const totalOf = (some) =>
      sum(some.map(({ w, y }) => w * (classes ? y === schema.classes[outputs[0]] : y)));
    for (const [code, brand] of schema.features[1].categories.slice(0, 50).entries()) {
      const own = rows.filter((row) => row.brand === brand);
      const mean = (totalOf(own) + totalOf(rows) / weightOf(rows)) / (weightOf(own) + 1);
      const line = table.subarray(code * (outputs.length + 1));
      expect(Math.abs(means[line[0]] / mean - 1)).toBeLessThan(classes ? 0.06 : 0.02);
      expect(Math.abs(Math.log2(counts[line[outputs.length]] / weightOf(own)))).toBeLessThan(0.3);
    }
  },
);

it("tells rare categories apart, and gives one never seen about the mean", async () => {
  const worth = (product) => 10 * uniform(1, product);
  const rows = range(6000).map((row) => {
    // Some are sold once, from which trees learn what to say of a new one.
    const product = row < 5000 ? row % 1250 : row;
    return [`p${product}`, worth(product).toFixed(2)];
  });
  const { model, stored } = await train([["product", "y"], ...rows]);
  const rare = stored.recipe.schema.features[0].categories.slice(1000, 1020);
  const predicted = model.predictAll([...rare, "new"].map((product) => ({ product })));
  const expected = [...rare.map((product) => worth(Number(product.slice(1)))), 5];
  for (const [i, { prediction }] of predicted.entries())
    expect(Math.abs(prediction - expected[i])).toBeLessThan(1);
});

it("learns nothing from a row's own target", async () => {
  const cells = [
    ["who", "y"],
    ...range(3000).map((row) => [`p${row >> 1}`, uniform(1, row) < 0.5 ? "a" : "b"]),
  ];
  const trained = await train(cells, { params: { targetStatistics: "all", trees: 20 } });
  expect(keysOf(trained)).toEqual(["who"]);
  const confidences = trained.model
    .predictAll(objectsOf(cells))
    .map(({ prediction, probabilities }) => probabilities[prediction]);
  // Statistics that had seen these rows would be sure of half of them, for a mean of 0.75.
  expect(sum(confidences) / confidences.length).toBeLessThan(0.62);
});

it("adds nothing for categories of noise, or for a number whose size is what matters", async () => {
  const cells = [
    ["noise", "area", "y"],
    ...range(4000).map((row) => {
      const area = Math.floor(1000 * uniform(2, row));
      return [
        `n${Math.floor(500 * uniform(1, row))}`,
        area,
        (Math.sin(area / 30) + uniform(3, row)).toFixed(2),
      ];
    }),
  ];
  const trained = await train(cells, { params: { trees: 2 } });
  expect([keysOf(trained), decode(trained.bytes).formatVersion]).toEqual([[], 2]);
});

it("does not take a number for a code because its rows are duplicated", async () => {
  const rows = range(1500).map((row) => [Math.floor(1e5 * uniform(1, row)), uniform(2, row).toFixed(3)]);
  expect(keysOf(await train([["income", "y"], ...rows, ...rows, ...rows], { params: { trees: 2 } }))).toEqual(
    [],
  );
});

it("takes no round for few categories and few rows", async () => {
  const cells = salesRows(300).map((row) => row.toSpliced(1, 1));
  const [usual, without] = [await train(cells), await train(cells, { params: { targetStatistics: "none" } })];
  expect(usual.timeline).toHaveLength(without.timeline.length);
});

it("goes with text scores, smote and stages", async () => {
  const cells = withColumn(salesRows(2400, 2), "note", (row) => `a note of kind ${row % 7}`);
  const job = {
    types: { note: "text" },
    balance: { method: "smote" },
    params: { trees: 32, taskRows: 1500 },
  };
  const trained = await train(cells, job);
  expect([trained.stored.estimator.textScorers.length, keysOf(trained).includes("brand")]).toEqual([2, true]);
  const rows = objectsOf(salesRows(500, 2, 2));
  const rightBy = ({ model }) =>
    model.predictAll(rows).filter(({ prediction }, i) => prediction === rows[i].y).length;
  const without = await train(cells, { ...job, params: { ...job.params, targetStatistics: "none" } });
  expect(rightBy(trained)).toBeGreaterThan(rightBy(without));
});
