import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import type { JobInput } from "../../../shared/job/job.ts";
import type { ClassEvaluation } from "../../../shared/metrics/evaluation.ts";
import { foldSection } from "../../../shared/report/sections/folds.ts";
import { verdict } from "../../../shared/report/verdict.ts";
import type { Metrics } from "../../../shared/training/run-metrics.ts";
import { type RunOptions, trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";
import { type Visit, visits } from "../../support/visits.ts";
import { refusal } from "../input/reading.ts";

const csvOf = (rows: Visit[]) =>
  toCsv([
    ["who", "when", "size", "label"],
    ...rows.map(({ who, when, size, label }) => [who, when, size, label]),
  ]);

async function train(data: string, job: Partial<JobInput>, { files, ...options }: RunOptions = {}) {
  const run = await trainHere(
    { input: "data", algorithm: "tree", ...job },
    { files: { data, ...files }, ...options },
  );
  return { ...run, evaluation: run.evaluation as ClassEvaluation };
}

it("scores at chance on patients whose labels are coin flips", async () => {
  const rows = range(3000).map((row) => {
    const [age, height, coin] = range(3).map((draw) => uniform(draw, row % 600));
    return [`P${row % 600}`, age.toFixed(3), height.toFixed(3), coin < 0.5 ? "ill" : "well"];
  });
  const data = toCsv([["patient_id", "age", "height", "y"], ...rows]);
  const job = { algorithm: "forest", params: { trees: 10 }, evaluation: { folds: 5 } };
  expect((await train(data, { ...job, ignore: ["patient_id"] })).evaluation.accuracy).toBeGreaterThan(0.85);
  const grouped = await train(data, { ...job, group: "patient_id" });
  expect(Math.abs(grouped.evaluation.accuracy - 0.5)).toBeLessThan(0.07);
  expect(grouped.evaluation).toMatchObject({ rows: 3000, splitBy: { group: "patient_id" } });
  expect(verdict(grouped.evaluation)).toContain('5-fold cross-validation, by group "patient_id"');
});

it("finds that a rule has turned round in the latest rows, and publishes a model that knows it", async () => {
  const rows = range(1000).map((row) => {
    const [day, x] = [(row * 37) % 1000, uniform(1, row)];
    const date = new Date(Date.UTC(2021, 0, 1 + day)).toISOString().slice(0, 10);
    return [date.split("-").reverse().join("/"), x.toFixed(3), x > 0.3 === day < 800 ? "up" : "down"];
  });
  const job = { algorithm: "boost", params: { trees: 60 }, time: "day", evaluation: { holdout: 0.2 } };
  const run = await train(toCsv([["day", "x", "y"], ...rows]), job);
  expect(run.evaluation.accuracy).toBeLessThan(0.1);
  expect(run.model.predict({ day: "20/09/2023", x: 0.9 }).prediction).toBe("down");
  expect(verdict(run.evaluation)).toContain('on later rows by "day"');
  expect(foldSection(run as unknown as Metrics)?.lead).toContain('later rows by "day"');
});

it("gives the same bytes and figures however the input is partitioned, and from checkpoints", async () => {
  const data = csvOf(visits({ rows: 500, groups: 700, times: 300 }));
  const job = {
    algorithm: "boost",
    params: { maxTrees: 5 },
    group: "who",
    time: "when",
    evaluation: { folds: 3 },
  };
  const [whole, parted] = [
    await train(data, job),
    await train(data, { ...job, partitionSize: 1500 }, { cold: true }),
  ];
  expect(parted.bytes).toEqual(whole.bytes);
  expect(parted.evaluation.confusion).toEqual(whole.evaluation.confusion);
});

describe("too few groups or times", () => {
  const few = (groups: number, times: number) => csvOf(visits({ groups, times, classes: 3 }));

  it.each([
    [few(4, 9), { group: "who" }, 4, /too few groups for ten folds, so it was tested on 4\./],
    [few(4, 9), { time: "when" }, 4, /too few times for ten folds, so it was tested on 4\./],
    [few(4, 2), { time: "when", algorithm: "boost" }, 1, /too few times .* a holdout/],
  ])("give fewer folds by default (%#)", async (data, job, folds, note) => {
    const { evaluation } = await train(data, job);
    expect([evaluation.folds.length, evaluation.note]).toEqual([folds, expect.stringMatching(note)]);
  });

  it.each([
    [few(4, 9), { group: "who", evaluation: { folds: 5 } }, /4 groups of "who" cannot be split into 5 folds/],
    [
      few(4, 3),
      { time: "when", evaluation: { folds: 3 } },
      /3 values of "when" cannot be split into 3 folds/,
    ],
    [few(1, 9), { group: "who" }, /200 rows with 1 group of "who" cannot be split to test on/],
    [few(4, 2), { time: "when", algorithm: "auto" }, /1 value of "when" cannot be split for auto/],
    [few(2, 9), { group: "who", ensemble: {} }, /1 group of "who" cannot be split to validate on/],
    [few(4, 9), { time: "when", evaluation: { holdout: 0.2, repeats: 2 } }, /folds in place of repeats/],
  ])("are otherwise refused (%#)", async (data, job, message) => {
    await expect(train(data, job)).rejects.toMatchObject(refusal(message));
  });
});

it.each(["nb", "svm", "logistic", "boost"])(
  "names the classes that one side lacks, with %s",
  async (algorithm) => {
    const rows = visits({}).map((row) => ({
      ...row,
      ...(row.when < 38 ? { label: "old" } : { when: 40, label: "new" }),
    }));
    const { warnings } = await train(csvOf(rows), {
      algorithm,
      time: "when",
      evaluation: { holdout: 0.15 },
    });
    expect(warnings).toContainEqual(
      expect.stringMatching(/rows of "new" were tested by a fit that had none/),
    );
    expect(warnings).toContainEqual(expect.stringMatching(/no row of "old" was tested/));
  },
);

describe("a separate test input", () => {
  const rows = visits({});
  const job = {
    group: "who",
    time: "when",
    ignore: ["when"],
    evaluation: { test: "test" },
    partitionSize: 1500,
  };
  const overlapsOf = async (test: string) =>
    (await train(csvOf(rows), job, { files: { test } })).warnings.filter((warning) =>
      /may inflate/.test(warning),
    );
  const fresh = rows.slice(0, 50).map((row) => ({ ...row, who: `new ${row.who}`, when: row.when + 100 }));

  it("is checked for groups that were trained on, and for rows that are not later", async () => {
    const latest = Math.max(...rows.map(({ when }) => when));
    const stale = [
      { ...fresh[0], when: latest },
      ...range(3).map((i) => ({ ...fresh[0], who: rows[i >> 1].who })),
    ];
    expect(await overlapsOf(csvOf([...fresh, ...stale]))).toEqual([
      expect.stringMatching(/^In 3 of 54 test rows, "who" is that of/),
      expect.stringMatching(/^In 1 of 54 test rows, "when" is no later/),
    ]);
    expect(await overlapsOf(csvOf(fresh))).toEqual([]);
  });

  it("need not have those columns", async () => {
    expect(await overlapsOf("size,label\n1,c0\n2,c1\n")).toEqual([]);
  });
});
