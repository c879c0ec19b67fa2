// Text whose meaning is in its symbols, or whose words have no spaces between them.

import { expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { decode } from "../../../../shared/base/codec.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { Model } from "../../../../shared/model/model.ts";
import { toCsv } from "../../../support/tables.ts";
import { read, train } from "../../input/reading.ts";

const oneOf = (items: string[] | string, seed: number, row: number) =>
  items[Math.floor(items.length * uniform(seed, row))];
const table = (rows: number, textOf: (row: number) => string) =>
  toCsv([["note", "y"], ...range(rows).map((row) => [textOf(row), ["bad", "good"][row % 2]])]);
const chatter = (row: number) =>
  range(6)
    .map((seed) => oneOf(["parcel", "came", "on", "monday", "with", "the", "receipt"], seed, row))
    .join(" ");
const MOODS = table(
  300,
  (row) =>
    `${chatter(row)} ${oneOf(
      [
        ["):", "-_-", "✗"],
        [":)", "^^", "✓"],
      ][row % 2],
      9,
      row,
    )}`,
);
const HOLDOUT = { evaluation: { holdout: 0.3 } };

it.each([
  ["logistic", undefined],
  ["multinomial-nb", 3000],
])("%s learns from symbols, in partitions of %s bytes", async (algorithm, partitionSize) => {
  const { evaluation, stored, bytes } = await train(MOODS, { algorithm, partitionSize, ...HOLDOUT });
  expect([evaluation.accuracy, decode(bytes).formatVersion]).toEqual([1, 3]);
  expect(stored.estimator.state.topTerms).toContainEqual(
    expect.objectContaining({ term: ":)", towards: "good" }),
  );
});

it("an explanation credits them", async () => {
  const { model } = await train(MOODS, { algorithm: "logistic" });
  const { probabilities, baseline, reasons } = model.predict({ note: ":)" }, { explain: 1 });
  expect(probabilities.good - baseline).toBeGreaterThan(0.3);
  expect(reasons).toEqual([{ column: "note", effect: expect.closeTo(probabilities.good - baseline, 9) }]);
});

it("a model that does not record symbols reads none, and one of plain words stays in format 2", async () => {
  const { stored, model } = await train(MOODS, { algorithm: "logistic" });
  const { schema } = stored.recipe;
  const texts = schema.texts.map(({ hasSymbols, ...text }) => text);
  const earlier = new Model({ ...stored, recipe: { ...stored.recipe, schema: { ...schema, texts } } });
  expect(earlier.predict({ note: "parcel :)" })).toEqual(model.predict({ note: "parcel" }));
  const { bytes } = await train(
    table(100, (row) => `${chatter(row)}.`),
    { algorithm: "logistic" },
  );
  expect(decode(bytes).formatVersion).toBe(2);
});

const SUBJECTS =
  "配送 価格 品質 対応 包装 店員 商品 説明 画面 音質 電池 操作 設定 梱包 色味 形状 素材 機能 速度 容量".split(
    " ",
  );
const OPINIONS = [
  "最悪 不満 残念 微妙 不良 失望 粗悪 不便".split(" "),
  "最高 満足 快適 良好 抜群 完璧 優秀 便利".split(" "),
];

it("short phrases with no spaces are text", async () => {
  const phrases = table(700, (row) => oneOf(SUBJECTS, 1, row) + oneOf(OPINIONS[row % 2], 2, row));
  const { evaluation, columns } = await train(phrases, { algorithm: "logistic", ...HOLDOUT });
  expect([columns[0].type, evaluation.accuracy]).toEqual(["text", 1]);
});

it.each([
  ["a fixed list of answers", (row) => `${oneOf(SUBJECTS, 1, row)}について`, "categorical"],
  [
    "people's names",
    (row) =>
      range(3)
        .map((seed) => oneOf(SUBJECTS.join(""), seed, row))
        .join(""),
    "identifier",
  ],
])("%s with no spaces is not", async (_, textOf, type) => {
  const rows = range(300).map((row) => [textOf(row), row % 7, row % 2]);
  expect((await read(toCsv([["note", "x", "y"], ...rows]))).columns[0].type).toBe(type);
});
