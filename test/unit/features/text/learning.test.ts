import { describe, expect, it } from "vitest";
import { range, sum } from "../../../../shared/base/arrays.ts";
import { hash } from "../../../../shared/base/random.ts";
import { allRows } from "../../../../shared/data/selections/selection.ts";
import { holdout } from "../../../../shared/data/selections/splits.ts";
import { just } from "../../../../shared/engine/flow.ts";
import { findLexicons } from "../../../../shared/features/text/find-lexicons.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { type JobInput, parseJob } from "../../../../shared/job/job.ts";
import { paramsFor } from "../../../../shared/learners/registry.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { Model } from "../../../../shared/model/model.ts";
import { topTermsIn } from "../../../../shared/model/top-terms.ts";
import { termSection } from "../../../../shared/report/sections/terms.ts";
import { copyOut } from "../../../../shared/training/auto/sample-shards.ts";
import { fitEach } from "../../../../shared/training/fits/fits.ts";
import { runFlow, trainHere } from "../../../support/run.ts";
import { predict, read, refusal, train } from "../../input/reading.ts";
import { asCsv, reviews } from "./reviews.ts";

const ROWS = reviews(240);
const DATA = asCsv(ROWS);
const FRESH = reviews(60, 1);
const logistic = await train(DATA, { algorithm: "logistic" });

const accuracyOf = ({ model }, rows = FRESH) =>
  rows.filter((row) => model.predict(row).prediction === row.liked).length / rows.length;

describe("a text column", () => {
  it.each<Partial<JobInput>>([
    { algorithm: "logistic", params: { termWeighting: "contrast" } },
    { algorithm: "logistic", features: { polynomial: 2 } },
    { algorithm: "logistic", balance: { method: "smote" } },
    { algorithm: "logistic", ensemble: { members: 2 } },
    { algorithm: "svm" },
    { algorithm: "multinomial-nb", params: { discretize: true, lambda: 0.1 } },
    { algorithm: "boost", balance: { method: "smote" } },
    { algorithm: "boost", ensemble: { members: 2 } },
    { algorithm: "boost", ignore: ["size"] },
    { algorithm: "auto" },
  ])("is learned from by %j", async (job) => {
    expect(accuracyOf(await train(DATA, job))).toBeGreaterThan(0.9);
  });

  it.each(["logistic", "boost"])("gives %s three classes, in a script with no spaces", async (algorithm) => {
    const verdicts = ["好吃", "吃好", "一般"];
    const noise = (i: number) =>
      range(6)
        .map((j) => "我们今天在家里买了这个"[hash(i, j) % 11])
        .join("");
    const rows = range(150).map((i) => ({ review: noise(i) + verdicts[i % 3], liked: verdicts[i % 3] }));
    const trained = await train(asCsv(rows.slice(30)), { algorithm });
    expect(accuracyOf(trained, rows.slice(0, 30))).toBe(1);
  });

  it.each(["linear", "boost"])("serves %s for a numeric target", async (algorithm) => {
    const priced = ROWS.map(({ size, review, liked }) => ({
      size,
      review,
      price: size / 8 + (liked === "yes" ? 20 : 0),
    }));
    const { model, stored } = await train(asCsv(priced), { algorithm });
    for (const row of FRESH.slice(0, 10))
      expect(model.predict(row).prediction).toBeCloseTo(row.size / 8 + (row.liked === "yes" ? 20 : 0), -0.5);
    const higher = topTermsIn(stored.estimator, stored.recipe.schema).find(
      ({ towards }) => towards === "higher",
    );
    expect(["not bad", "very good"]).toContain(higher.term);
  });

  it("gives the objective of unit TF-IDF vectors, worked out the obvious way", async () => {
    const texts = ["red red fox", "red hen", "fox hen hen", "red fox"];
    const rows = texts.map((review, i) => ({ review, liked: i % 2 ? "no" : "yes" }));
    const job = {
      algorithm: "logistic",
      types: { review: "text" as const },
      params: { lambda: 0.1, textPenalty: 1, tolerance: 1e-7 },
    };
    const { training } = await train(asCsv(rows), job);
    // The terms in two rows or more are red, fox, hen and "red fox".
    const [inThree, inTwo, twice] = [1 + Math.log(5 / 4), 1 + Math.log(5 / 3), 1 + Math.log(2)];
    const vectors = [
      [twice * inThree, inThree, 0, inTwo],
      [inThree, 0, inTwo, 0],
      [0, inThree, twice * inTwo, 0],
      [inThree, inThree, 0, inTwo],
    ].map((vector) => vector.map((value, j) => `${j + 1}:${value / Math.hypot(...vector)}`).join(" "));
    const libsvm = vectors.map((vector, i) => `${i % 2 ? 0 : 1} ${vector}\n`).join("");
    const reference = await train(libsvm, { algorithm: "logistic", params: { lambda: 0.1 } });
    expect(training.objective).toBeCloseTo(reference.training.objective, 6);
  });

  it.each(["logistic", "multinomial-nb"])(
    "gives %s the same model from many cold tasks",
    async (algorithm) => {
      const job = { input: "data", algorithm, evaluation: "none" as const, params: { lambda: 0.05 } };
      const whole = await trainHere(job, { files: { data: DATA } });
      const parted = await trainHere({ ...job, partitionSize: 3000 }, { files: { data: DATA }, cold: true });
      const [a, b] = [whole, parted].map(({ stored }) => stored.estimator.state);
      expect(b.lexicons).toEqual(a.lexicons);
      expect(b.topTerms.map(({ term }) => term)).toEqual(a.topTerms.map(({ term }) => term));
      for (const row of FRESH.slice(0, 10))
        expect(parted.model.predict(row).probabilities.yes).toBeCloseTo(
          whole.model.predict(row).probabilities.yes,
          4,
        );
    },
  );

  it("has its terms counted in a fit's own rows, and the same in a copy of them", async () => {
    const { value } = await runFlow(
      function* () {
        const { dataset } = yield* ingestTraining(parseJob({ input: "data" }));
        const rows = holdout(allRows(dataset), 0.5, 1).train;
        const copy = yield* copyOut(dataset, [rows]);
        return [
          ...(yield* findLexicons(dataset, [{ rows, weighting: "idf" }])),
          ...(yield* findLexicons(copy.dataset, [{ rows: copy.selections[0], weighting: "idf" }])),
        ];
      },
      { files: { data: asCsv(ROWS.map((row) => ({ ...row, review: `always ${row.review}` }))) } },
    );
    expect(Math.max(...value[0][0].frequencies)).toBe(ROWS.length / 2);
    expect(value[1]).toEqual(value[0]);
  });

  it("reaches boost as scores from models that did not see the row", async () => {
    // Each text is many rare words, which a scorer can learn by heart and which say nothing of the label.
    const noise = (seed: number) =>
      range(400).map((i) => ({
        review: range(12)
          .map((j) => `w${hash(hash(seed, i), j) % 1500}`)
          .join(" "),
        liked: hash(seed + 9, i) % 2 ? "yes" : "no",
      }));
    const { model } = await train(asCsv(noise(1)), {
      algorithm: "boost",
      params: { trees: 30, learningRate: 0.1, leaves: 2 },
    });
    const boldness = noise(2).map((row) => Math.abs(model.predict(row).probabilities.yes - 0.5));
    expect(sum(boldness) / boldness.length).toBeLessThan(0.15);
  });

  it("lets boost be evaluated from many cold tasks, and credits the text with what its scores earn", async () => {
    const job = { input: "data", algorithm: "boost", evaluation: { holdout: 0.25 }, partitionSize: 6000 };
    const { evaluation, importance, stored } = await trainHere(job, { files: { data: DATA }, cold: true });
    expect(evaluation.accuracy).toBeGreaterThan(0.9);
    expect(importance.map(({ name }) => name)).toEqual(["review", "size"]);
    expect(describeModel(stored.estimator, stored.recipe.schema).join("\n")).toMatch(
      /weigh most for yes.*review: not bad/s,
    );
  });

  it("keeps smote's rows with scores apart from those with text", async () => {
    const { value } = await runFlow(
      function* () {
        const { dataset } = yield* ingestTraining(parseJob({ input: "data" }));
        const { balance } = parseJob({ input: "data", balance: { method: "smote" } });
        const rows = allRows(dataset);
        const plans = ["logistic", "boost"].map((algorithm) => ({
          algorithm,
          params: paramsFor(algorithm, {}),
          balance,
          rows,
          seed: 1,
        }));
        return yield* fitEach({ dataset }, plans, ({ estimator }) => just(estimator));
      },
      { files: { data: DATA } },
    );
    for (const [i, { algorithm }] of value.entries()) {
      const { stored } = await train(DATA, { algorithm, balance: { method: "smote" } });
      const model = new Model({ ...stored, estimator: value[i] });
      for (const row of FRESH.slice(0, 10))
        expect(model.predict(row).probabilities.yes).toBeCloseTo(
          new Model(stored).predict(row).probabilities.yes,
          2,
        );
    }
  });

  it("goes on into an extended ensemble", async () => {
    const job = { input: "data", algorithm: "logistic", evaluation: "none" as const };
    const first = await trainHere({ ...job, ensemble: { members: 1 } }, { files: { data: DATA } });
    const files = { data: asCsv(reviews(240, 2)), "model.safetensors": first.bytes };
    const second = await trainHere(
      { ...job, ensemble: { members: 1, extend: "model.safetensors" } },
      { files },
    );
    expect(second.columns).toContainEqual(expect.objectContaining({ name: "review", type: "text" }));
    expect(accuracyOf(second)).toBeGreaterThan(0.9);
  });

  it("shows its weightiest terms as words", () => {
    const { estimator, recipe } = logistic.stored;
    const lines = describeModel(estimator, recipe.schema).join("\n");
    expect(lines).toMatch(/most for yes:(\n.* review: (not bad|very good)){2}\n/);
    expect(String(termSection(undefined, logistic.stored).body)).toContain("not good");
    expect(logistic.importance[0].name).toBe("review");
  });

  it("may be absent at prediction, with a warning", async () => {
    const { lines, warnings } = await predict(logistic.stored, "size\n7\n");
    expect(lines).toEqual((await predict(logistic.stored, "size,review\n7,\n")).lines);
    expect(warnings).toEqual([
      expect.stringMatching(/no column "review", so its text was taken to be empty/),
    ]);
  });

  it("is passed over by a learner that cannot use it, which says so", async () => {
    const { warnings, stored, columns } = await train(DATA, { algorithm: "tree" });
    expect(warnings).toEqual([expect.stringMatching(/Left out "review", as tree cannot use text.*logistic/)]);
    expect(columns[1]).toMatchObject({ name: "review", role: "ignored" });
    expect((await predict(stored, "size\n7\n")).warnings).toEqual([]);
    await expect(train(DATA, { algorithm: "tree", ignore: ["size"] })).rejects.toMatchObject(
      refusal(/tree cannot use text, and there is no other column/),
    );
  });

  it.each([
    ["text", (i: number) => `Nice fit ${["at", "for", "in"][i % 3]}${i}`],
    ["identifier", (i: number) => `Ann Lee${i}`],
    ["identifier", (i: number) => `AB ${i} 456 789`],
    ["categorical", (i: number) => `Would not buy this one again ${i % 3}`],
  ])("is told from others: %s", async (type, cell) => {
    const { columns } = await read(asCsv(ROWS.map(({ size, liked }, i) => ({ x: cell(i), size, liked }))));
    expect(columns[0].type).toBe(type);
  });
});
