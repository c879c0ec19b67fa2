// What a model remembers of its training rows, and what it says of rows that are unlike them.
import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { evaluateModel } from "../../../shared/runs/evaluate.ts";
import { runFlow, trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";
import { predict, train } from "./reading.ts";

const rowAt = (i: number) => ({
  member: i % 3 === 0 ? "False" : "True",
  plan: i % 4 === 0 ? "Basic" : "Pro",
  "Body Mass (g)": 3000 + ((10 * i) % 1010),
  joined: `2024-03-${10 + (i % 9)}`,
  patchy: i % 10 < 7 ? "" : i % 5,
  zip: `0270${i % 2}`,
  id: i,
  y: i % 3 === 0 || i % 4 === 0 ? "leave" : "stay",
});
const csvOf = (rows: object[]) => toCsv([Object.keys(rows[0]), ...rows.map(Object.values)]);
const changed = (change: (i: number) => object) =>
  csvOf(range(101).map((i) => ({ ...rowAt(i), ...change(i) })));
const TRAINING = changed(() => ({}));
const JOB = { algorithm: "logistic", ignore: ["id"] };
const { stored, model } = await train(TRAINING, JOB);
const GRAMS = changed((i) => ({ "Body Mass (g)": 3 + i / 100 }));

describe("column statistics", () => {
  it("are each column's median or commonest category", () => {
    expect(model.typicalRow).toEqual({
      member: "true",
      plan: "Pro",
      "Body Mass (g)": 3500,
      joined: "2024-03-14",
      patchy: null,
      zip: "02700",
    });
  });

  it("do not depend on the partitioning, when medians come from a sample", async () => {
    const csv = toCsv([
      ["x", "y"],
      ...range(25_000).map((i) => [uniform(1, i).toFixed(5), i % 2 ? "a" : "b"]),
    ]);
    const [whole, split] = [await train(csv), await train(csv, { partitionSize: 30_001 })];
    expect(split.stored.recipe.norms).toEqual(whole.stored.recipe.norms);
    expect(whole.model.typicalRow.x).toBeCloseTo(0.5, 1);
  });

  it("go by the rows' weights", async () => {
    const trained = await train("x,c,w,y\n1,a,1,no\n2,a,1,yes\n3,a,1,no\n4,b,3,yes\n5,b,3,no\n", {
      weight: "w",
    });
    expect(trained.model.typicalRow).toEqual({ x: 4, c: "b" });
  });

  it("hold no text, and no category that only one row had", async () => {
    const rows = range(40).map((i) => ({
      note: `the secret word ${i}`,
      name: `n${i}`,
      y: i % 2 ? "a" : "b",
    }));
    const trained = await train(csvOf(rows), {
      algorithm: "logistic",
      types: { note: "text", name: "categorical" },
    });
    expect(trained.stored.recipe.norms).toEqual([
      { name: "name", missing: 0, rare: 1 },
      { name: "note", missing: 0 },
    ]);
  });
});

describe.each([undefined, 300])("a file (partitions of %s)", (partitionSize) => {
  const warningsOf = async (csv: string, trained = stored) =>
    (await predict(trained, csv, { partitionSize })).warnings;

  it("is predicted alike when its categories are spelled otherwise", async () => {
    const respelt = changed((i) => ({
      member: i % 3 === 0 ? "0" : ["1", "t", "TRUE", "yes"][i % 4],
      plan: rowAt(i).plan.toLowerCase(),
      zip: Number(rowAt(i).zip),
    }));
    expect(await predict(stored, respelt, { partitionSize })).toEqual({
      ...(await predict(stored, TRAINING)),
      warnings: [],
    });
  });

  it.each([
    [
      changed((i) => (i > 20 ? { plan: `P${i}` } : {})),
      'Column "plan" of data has a category that the model does not know in 80 of 101 rows, such as "P21". In training it held "Pro", "Basic".',
    ],
    [
      changed(() => ({ member: "" })),
      'Column "member" of data has no value in 101 of 101 rows. In training it held "true", "false".',
    ],
    [
      changed(() => ({ patchy: "" })),
      'Column "patchy" of data has no value in 101 of 101 rows. In training it held numbers from 2 to 4, and had none in 70.3% of rows.',
    ],
    [
      GRAMS,
      'Column "Body Mass (g)" of data is far outside its training range in 101 of 101 rows, such as "3". In training it held numbers from 3,000 to 4,000.',
    ],
    [
      changed((i) => (i === 77 ? { joined: "1970-01-01" } : {})),
      'Column "joined" of data is far outside its training range in 1 of 101 rows, such as "1970-01-01". In training it held dates from 2024-03-10 to 2024-03-18.',
    ],
  ])("has odd column %# named", async (csv, warning) => {
    expect(await warningsOf(csv)).toEqual([warning]);
  });

  it("is not warned of a few odd cells, of later dates, or of gaps that training had too", async () => {
    const few = (i: number) => (i % 10 === 0 ? { plan: "Gold", member: "", "Body Mass (g)": 5000 } : {});
    expect(await warningsOf(changed((i) => ({ ...few(i), joined: "2024-04-20" })))).toEqual([]);
    expect(await warningsOf(csvOf([rowAt(1), rowAt(2)]))).toEqual([]);
  });

  it("has its empty and unseen columns named by a model with no statistics", async () => {
    const older = { ...stored, recipe: { ...stored.recipe, norms: undefined } };
    expect(await warningsOf(TRAINING, older)).toEqual([]);
    expect(
      await warningsOf(
        changed(() => ({ member: "", plan: "Gold" })),
        older,
      ),
    ).toEqual([expect.stringMatching(/"member".*no value/), expect.stringMatching(/"plan".*"Gold"/)]);
  });

  it("is checked when a model is evaluated on it, or tested on it in training", async () => {
    const files = { data: TRAINING, test: GRAMS };
    const { input, format } = parseJob({ input: "test" });
    const { value } = await runFlow(() => evaluateModel(stored, { input, format, partitionSize }), {
      files,
      partitionSize,
    });
    const trained = await trainHere(
      { ...JOB, input: "data", evaluation: { test: "test" }, partitionSize },
      { files },
    );
    for (const { warnings } of [value, trained])
      expect(warnings).toContainEqual(expect.stringMatching(/"Body Mass \(g\)" of test is far outside/));
  });
});

describe("a row", () => {
  it("has no warnings when it is sound, with nulls, the target, an ignored column and keys in another case", () => {
    const { plan, ...rest } = rowAt(1);
    expect(Object.keys(model.predict({ ...rest, PLAN: plan, member: null }))).toEqual([
      "prediction",
      "probabilities",
    ]);
  });

  it("is told of each kind of fault, whatever rows it comes with", () => {
    const faulty = {
      member: "perhaps",
      body_mass_g: 3500,
      joined: "soon",
      patchy: 40,
      zip: undefined,
      shoe: 9,
    };
    const warnings = {
      unknown: [{ key: "body_mass_g", nearest: "Body Mass (g)" }, { key: "shoe" }],
      absent: ["plan", "Body Mass (g)", "zip"],
      unreadable: [{ column: "joined", value: "soon", expected: "dates from 2024-03-10 to 2024-03-18" }],
      unseen: [{ column: "member", value: "perhaps", expected: '"true", "false"' }],
      outlying: [{ column: "patchy", value: "40", expected: "numbers from 2 to 4" }],
    };
    const answers = model.predictAll([rowAt(0), faulty, { ...rowAt(0), patchy: "few" }]);
    expect(answers.map((answer) => answer.warnings)).toEqual([
      undefined,
      warnings,
      { unreadable: [{ column: "patchy", value: "few", expected: "numbers from 2 to 4" }] },
    ]);
    expect(model.predict({}).warnings).toEqual({ absent: Object.keys(model.typicalRow) });
    expect(() => model.predict({ body_mass_g: 3500 })).toThrow('Is "body_mass_g" meant for "Body Mass (g)"?');
  });

  it("is told of the columns behind a derived one", async () => {
    const derived = await train("a,b,y\n1,2,no\n2,1,yes\n1,3,no\n3,1,yes\n", {
      derive: { ratio: "a / b" },
      ignore: ["a", "b"],
      target: "y",
    });
    expect(derived.model.predict({ a: "many" }).warnings).toEqual({
      absent: ["b"],
      unreadable: [{ column: "a", value: "many", expected: "numbers" }],
    });
  });

  it("of sparse features lacks none, and may have unknown or unreadable ones", async () => {
    const sparse = await train("+1 1:1 3:2\n-1 2:1\n".repeat(5), { algorithm: "logistic" });
    expect(sparse.model.predict({ 3: 1 }).warnings).toBeUndefined();
    expect(sparse.model.predict({ 1: "x", 4: 1, age: 2 }).warnings).toEqual({
      unknown: [{ key: "4" }, { key: "age" }],
      unreadable: [{ column: "1", value: "x", expected: "numbers" }],
    });
  });
});
