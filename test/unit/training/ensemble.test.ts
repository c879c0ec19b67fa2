import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { mapAddresses, parseJob } from "../../../shared/job/job.ts";
import { decide } from "../../../shared/model/decision.ts";
import { describeModel } from "../../../shared/model/describe.ts";
import type { Ensemble } from "../../../shared/model/estimator.ts";
import { Model } from "../../../shared/model/model.ts";
import { VOTINGS, VoteCounter } from "../../../shared/model/voting.ts";
import { trainHere } from "../../support/run.ts";
import { syntheticCsv } from "../../support/tables.ts";
import { skewedCsv, skewedRows, withLabelsSwapped } from "./tables.ts";

const files = { "a.csv": skewedCsv(1000), "test.csv": skewedCsv(300, { seed: 2 }) };
const easy = {
  input: "a.csv",
  algorithm: "nb",
  balance: { method: "undersample", ratio: 2 },
  ensemble: { members: 5 },
  evaluation: { test: "test.csv" },
} as const;
const [names, ...cells] = skewedRows(300, { seed: 2 });
const testRows = cells.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));

describe("a vote", () => {
  const says = (chance: number, threshold: number) =>
    decide(Float64Array.of(1 - chance, chance), 2, { positive: 1, threshold });

  it("goes by weight, and a tie by the average", () => {
    const ballot = new VoteCounter(1, 2);
    ballot.add(says(0.2, 0.1), 1);
    ballot.add(says(0.6, 0.9), 1);
    expect(ballot.count({ positive: 1, threshold: 0.3 }).labels[0]).toBe(1);
    expect(ballot.count({ positive: 1, threshold: 0.5 }).labels[0]).toBe(0);
    ballot.add(says(0.2, 0.1), 0.1);
    expect(ballot.count({ positive: 1, threshold: 0.5 }).labels[0]).toBe(1);
  });

  it("goes to the likeliest other class when the positive one misses its threshold", () => {
    expect(decide(Float64Array.of(0.6, 0.1, 0.3), 3, { positive: 0, threshold: 0.7 }).labels[0]).toBe(2);
  });
});

it.each(VOTINGS)("predicts by %s what its members, asked one by one, add up to", async (voting) => {
  const run = await trainHere({ ...easy, ensemble: { members: 5, voting } }, { files });
  const { members, threshold = Number.NaN } = (run.stored.estimator as Ensemble).state;
  const chances = members.map(({ estimator }) =>
    new Model({ ...run.stored, estimator })
      .predictAll(testRows)
      .map(({ probabilities }) => probabilities.rare),
  );
  const weights = members.map(({ f }) => (voting === "f-weighted" ? f : 1));
  const mean = (values: number[]) => sum(values.map((value, m) => value * weights[m])) / sum(weights);
  const confusion = [
    [0, 0],
    [0, 0],
  ];
  run.model.predictAll(testRows).forEach(({ prediction, probabilities }, row) => {
    const chance = mean(chances.map((member) => member[row]));
    const ayes = mean(
      members.map((member, m) => Number(chances[m][row] >= (member.threshold ?? Number.NaN))),
    );
    expect(probabilities.rare).toBeCloseTo(chance, 12);
    expect(probabilities.common).toBeCloseTo(1 - chance, 12);
    expect(prediction).toBe((voting === "average" ? chance >= threshold : ayes > 0.5) ? "rare" : "common");
    confusion[Number(testRows[row].label === "rare")][Number(prediction === "rare")]++;
  });
  expect(run.evaluation?.confusion).toEqual(confusion);
  expect(run.ensemble?.votes.find((vote) => vote.voting === voting)?.figures.confusion).toEqual(confusion);
  expect(new Set(chances.map(String)).size).toBe(5);
});

it("chooses no threshold or vote weight by the test rows' labels", async () => {
  const honest = await trainHere(easy, { files });
  const swapped = await trainHere(easy, {
    files: { ...files, "test.csv": withLabelsSwapped(files["test.csv"]) },
  });
  expect(swapped.bytes).toEqual(honest.bytes);
  expect(swapped.ensemble?.best.member).toBe(honest.ensemble?.best.member);
  expect(swapped.evaluation?.accuracy).toBeCloseTo(1 - (honest.evaluation?.accuracy ?? 0));
});

it("says which rows its figures are from", async () => {
  const folded = await trainHere({ ...easy, evaluation: { folds: 3, discretizeOnce: true } }, { files });
  expect(folded.ensemble?.figuresFrom).toBe("test");
  expect(folded.ensemble?.members.map(({ figures }) => figures.rows)).toEqual(range(5).map(() => 1000));

  const { ensemble } = await trainHere(
    { ...easy, ensemble: { members: 5, beta: 2 }, evaluation: "none" },
    { files },
  );
  expect(ensemble?.figuresFrom).toBe("validation");
  expect(ensemble?.best.figures.confusion.map(sum)).toEqual([180, 20]);
  for (const { f, figures } of ensemble?.members ?? []) expect(figures.f2).toBeCloseTo(f, 12);
  expect(ensemble?.best.figures.f2).toBeCloseTo(Math.max(...(ensemble?.members ?? []).map(({ f }) => f)), 12);
});

it("takes one round more than a single fit, and is the same however the work is split", async () => {
  const job = { ...easy, ensemble: { members: 20 }, evaluation: { folds: 2 } };
  const whole = await trainHere(job, { files });
  const single = await trainHere({ ...job, ensemble: undefined }, { files });
  expect(whole.timeline.length).toBe(single.timeline.length + 1);
  const split = await trainHere({ ...job, partitionSize: 8000 }, { files, cold: true });
  expect(split.bytes).toEqual(whole.bytes);
  expect(split.ensemble).toEqual(whole.ensemble);
});

it("votes among several classes with no thresholds, on disjoint subsets", async () => {
  const job = {
    input: "a.csv",
    algorithm: "tree",
    params: { maxDepth: 3 },
    ensemble: { members: 3 },
    evaluation: { folds: 2 },
  };
  const run = await trainHere(job, { files: { "a.csv": syntheticCsv(600, { classes: 3 }) } });
  expect(run.evaluation?.accuracy).toBeGreaterThan(0.8);
  expect(run.ensemble?.members.map(({ threshold }) => threshold)).toEqual([undefined, undefined, undefined]);
  expect(run.importance?.[0].name).toBe("size");
  expect(describeModel(run.stored.estimator, run.stored.recipe.schema).join("\n")).toMatch(
    /Member 3: tree.*\n.*size/s,
  );
});

it("speaks up when there are too few rows to go round", async () => {
  const job = { input: "a.csv", algorithm: "nb", evaluation: "none" } as const;
  const small = { files: { "a.csv": skewedCsv(50) } };
  const { warnings } = await trainHere({ ...job, ensemble: { members: 8 } }, small);
  expect(warnings.join()).toContain('saw no row of "rare"');
  await expect(trainHere({ ...job, ensemble: { members: 99 } }, small)).rejects.toThrow("too few to share");
});

describe("extending", () => {
  const extension = { ...easy, input: "b.csv", ensemble: { members: 3, extend: "old", floor: 0.3 } };
  const extend = async (batch: string, job: object = {}) => {
    const old = await trainHere(easy, { files });
    const stored = { ...files, "b.csv": batch, "old/model.safetensors": old.bytes };
    return {
      old,
      run: await trainHere({ ...extension, partitionSize: 9000, ...job }, { files: stored, cold: true }),
    };
  };

  it("adds members that know the batch's new categories, and leaves the old ones' answers alone", async () => {
    const batch = skewedCsv(1000, { seed: 3 })
      .replaceAll(",a,rare", ",aa,rare")
      .replaceAll(",b,common", ",,common");
    const { old, run } = await extend(batch, { ensemble: { members: 3, extend: "old" } });
    expect(run.ensemble?.members.map(({ batch }) => batch)).toEqual([1, 1, 1, 1, 1, 2, 2, 2]);
    expect(run.ensemble?.members.slice(0, 5).map(({ figures }) => figures)).toEqual(
      old.ensemble?.members.map(({ figures }) => figures),
    );
    const { state } = run.stored.estimator as Ensemble;
    const only = (batch: number) => {
      const members = state.members.filter((member) => member.batch === batch);
      const estimator = {
        algorithm: "ensemble",
        params: { voting: "average" },
        state: { ...state, members },
      };
      return new Model({ ...run.stored, estimator });
    };
    const chance = (model: Model, kind: string) => model.predict({ x: 1, y: 1, kind }).probabilities.rare;
    const before = new Model({
      ...old.stored,
      estimator: { ...old.stored.estimator, params: { voting: "average" } },
    });
    for (const kind of ["a", "aa", "", "unheard of"])
      expect(chance(only(1), kind)).toBe(chance(before, kind));
    expect(chance(only(2), "aa")).toBeGreaterThan(0.9);
    expect(chance(only(2), "")).toBeLessThan(0.1);
  });

  it("retires the members that the data has moved away from", async () => {
    const { run } = await extend(skewedCsv(1000, { seed: 3, shift: -2 }));
    expect(run.ensemble?.members.filter(({ retired }) => retired).map(({ member }) => member)).toEqual([
      1, 2, 3, 4, 5,
    ]);
    expect((run.stored.estimator as Ensemble).state.members).toHaveLength(3);
  });

  it("refuses another target, another positive class, and a model that is no ensemble", async () => {
    await expect(extend(files["a.csv"], { target: "kind" })).rejects.toThrow('it predicts "label"');
    await expect(extend(files["a.csv"], { positive: "common" })).rejects.toThrow("not for the class");
    const { bytes } = await trainHere({ ...easy, ensemble: undefined }, { files });
    await expect(trainHere(extension, { files: { old: bytes } })).rejects.toThrow("not an ensemble");
  });

  it("applies the job's where to the batch, and names a column that it misspells", async () => {
    const { run } = await extend(files["a.csv"], { where: "x > 0" });
    expect(run.rows).toBe(skewedRows(1000).filter(([x]) => Number(x) > 0).length);
    await expect(extend(files["a.csv"], { where: "xx > 0" })).rejects.toThrow('no column "xx"');
  });

  it.each([
    [{ ignore: ["kind"] }, 'use the column "kind"'],
    [{ types: { x: "categorical" } }, 'reads "x" as numeric'],
    [{ derive: { z: "x + y" } }, 'does not derive "z"'],
    [{ features: { polynomial: 2 } }, "other generated features"],
  ])("refuses %j, which its stored members cannot follow", (job, message) =>
    expect(extend(files["a.csv"], job)).rejects.toThrow(message),
  );

  it("takes an ignore that names a column it never used", async () => {
    const batch = files["a.csv"].replaceAll("\n", ",note\n");
    expect((await extend(batch, { ignore: ["note"] })).run.rows).toBe(1000);
  });

  it("resolves the stored model's address like any other", () => {
    expect(mapAddresses(parseJob(extension), (address) => `here/${address}`).ensemble?.extend).toBe(
      "here/old",
    );
  });
});
