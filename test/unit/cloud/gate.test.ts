import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { decode } from "../../../shared/base/codec.ts";
import { uniform } from "../../../shared/base/random.ts";
import { promote } from "../../../shared/cloud/registry/latest.ts";
import { loadModel } from "../../../shared/model/index.ts";
import { syntheticCsv, syntheticRows, toCsv, withWeights } from "../../support/tables.ts";
import { retrain } from "./retrainings.ts";
import { namedError, Rig, wrapStore } from "./rig.ts";

const good = { algorithm: "logistic", evaluation: { folds: 3 } };
const poor = { ...good, ignore: ["size", "colour"] };
/** A search of one trial, for the sake of its metric. */
const rankedBy = (metric: string, space: object) => ({ search: { trials: 1, metric, space } });
/** With its label in a column, a new model is so plainly no worse that the live one need not be fitted again. */
const withAnswer = ([names, ...rows]: unknown[][]) =>
  toCsv([["answer", ...names], ...rows.map((cells) => [cells.at(-1), ...cells])]);
const accurate = { ...good, ...rankedBy("accuracy", { lambda: [1e-4] }) };
const [old, fresh] = [1, 2].map((seed) => syntheticCsv(400, { seed }));

/** Trains the model "m", and tells what came of it. */
async function train(rig: Rig, data: string, job: object) {
  const input = `datasets/${rig.calls.length}.csv`;
  await rig.put(input, data);
  const outcome = await rig.run({ name: "m", input, ...job });
  expect(outcome).toMatchObject({ status: "done" });
  const { id } = outcome.run;
  const { promotion, evaluation } = await rig.json(`models/m/${id}/metrics.json`);
  const isLive = (await rig.keys("models/m")).includes("models/m/latest.json") && (await liveId(rig)) === id;
  expect(promotion.promoted).toBe(isLive);
  return { id, evaluation, ...promotion };
}

const liveId = async (rig: Rig) => (await rig.json("models/m/latest.json")).run;

async function gatedWith(data: string, job: object) {
  const rig = new Rig({ promote: "if-no-worse" });
  expect(await train(rig, data, job)).toMatchObject({ promoted: true, reason: "No other run was live." });
  return rig;
}

function prices(seed: number) {
  const rows = range(300).map((row) => {
    const [area, age, noise] = range(3).map((column) => uniform(seed, 3 * row + column));
    return [area, age, 100 * area - 60 * age + 10 * noise];
  });
  return toCsv([["area", "age", "price"], ...rows]);
}

it("promotes always unless told otherwise, and a job overrides its environment", async () => {
  const [plain, cautious] = [new Rig(), new Rig({ promote: "never" })];
  await train(plain, old, good);
  expect(await train(plain, fresh, poor)).toMatchObject({ promoted: true });
  expect(await train(plain, fresh, { ...good, promote: "never" })).toMatchObject({ promoted: false });
  expect(await train(cautious, old, good)).toMatchObject({ promoted: false });
  expect(await train(cautious, old, { ...good, promote: "always" })).toMatchObject({ promoted: true });
  expect(cautious.announced.map(({ promoted }) => promoted)).toEqual([false, true]);
});

it("warns when a name's task changes, and not when it stays", async () => {
  const rig = new Rig();
  const sizes = (values: number) =>
    toCsv([["x", "size"], ...range(300).map((row) => [row % values, (row % values) + 0.5])]);
  const warningsOf = async (values: number) => {
    const { id } = await train(rig, sizes(values), { algorithm: "tree", evaluation: "none" });
    return (await rig.json(`models/m/${id}/metrics.json`)).warnings.filter((text) =>
      text.includes("was live"),
    );
  };
  expect([await warningsOf(5), await warningsOf(6)]).toEqual([[], []]);
  expect(await warningsOf(50)).toEqual([
    expect.stringMatching(/by regression, and the run that was live, run-2, by classification/),
  ]);
});

describe("if-no-worse", () => {
  it("holds a worse model back, and records both figures", async () => {
    const rig = await gatedWith(old, good);
    const { promoted, reason, comparison, evaluation } = await train(rig, fresh, poor);
    expect(promoted).toBe(false);
    expect(reason).toMatch(
      /^It is worse than the live run, run-1\. On 39\d rows that neither model was trained on, the new logLoss is 0\.58\d+ against 0\.2\d+\. With a margin of 0\.0\d+ for noise, it had to be at most 0\.2\d+\.$/,
    );
    expect(comparison).toMatchObject({
      basis: "unseen",
      new: expect.closeTo(evaluation.logLoss, 2),
      bar: comparison.live + comparison.margin,
    });
  });

  it("weighs the live model's answers by the new run's weights", async () => {
    const rig = await gatedWith(old, good);
    // In the heavy half of the rows the labels are the other way round.
    const isHeavy = (row: number) => row % 2 === 1;
    const [names, ...rows] = syntheticRows(400, { seed: 2 });
    const turned = rows.map((cells, row) =>
      isHeavy(row) ? cells.with(4, cells[4] === "no" ? "yes" : "no") : cells,
    );
    const data = toCsv(withWeights([names, ...turned], (_, row) => (isHeavy(row) ? 50 : 1)));
    const { promoted, comparison } = await train(rig, data, {
      ...good,
      ...rankedBy("auROC", { lambda: [1e-4] }),
      weight: "w",
    });
    expect(promoted).toBe(true);
    // One of the rows happens to be among the live model's.
    expect(comparison.rows).toBe(399);
    expect(comparison.live).toBeLessThan(0.1);
  });

  it("promotes a better model, and the same model", async () => {
    const rig = await gatedWith(old, poor);
    expect(await train(rig, fresh, good)).toMatchObject({ promoted: true });
    expect(await train(rig, fresh, good)).toMatchObject({ promoted: true });
  });

  it("holds back a run on shuffled labels, on which the live model is at chance too", async () => {
    const rig = await gatedWith(old, good);
    const [[names, ...rows], others] = [2, 3].map((seed) => syntheticRows(400, { seed }));
    const shuffled = toCsv([names, ...rows.map((cells, i) => cells.with(4, others[i + 1][4]))]);
    expect(await train(rig, shuffled, good)).toMatchObject({
      promoted: false,
      reason: expect.stringContaining("no better than guessing"),
    });
  });

  it("is not fooled by a new model that has learned its rows by heart, nor blocked by a live one", async () => {
    const byHeart = { ...good, algorithm: "forest", params: { trees: 3, minLeaf: 1 } };
    const data = syntheticCsv(400, { classes: 4 });
    expect(await train(await gatedWith(data, good), data, byHeart)).toMatchObject({ promoted: false });
    const { promoted, comparison } = await train(await gatedWith(data, byHeart), data, good);
    expect(comparison.basis).toBe("refit");
    expect(comparison.live).toBeGreaterThan(comparison.new);
    expect(promoted).toBe(true);
  });

  it("tests the live model on the very groups and later rows that the run held out", async () => {
    const rig = await gatedWith(syntheticCsv(400, { classes: 3 }), good);
    const model = await loadModel(await rig.latestModel("m"));
    const [names, ...rows] = syntheticRows(400, { seed: 2 });
    const guesses = rows.map((cells) =>
      model.predict(Object.fromEntries(names.map((name, i) => [name, cells[i]]))),
    );
    // The live model is right on every late row and on no other, and only late rows are held out.
    const dated = rows.map((cells, row) => {
      const isRight = guesses[row].prediction === cells[4];
      return [isRight && row % 3 === 0 ? 9 : row % 5, `g${row % 37}`, ...cells];
    });
    const job = { ...accurate, evaluation: { holdout: 0.2 }, group: "who", time: "when", positive: "yes" };
    const { comparison, evaluation } = await train(
      rig,
      withAnswer([["when", "who", ...names], ...dated]),
      job,
    );
    expect(evaluation.splitBy).toEqual({ group: "who", time: "when" });
    expect(comparison).toMatchObject({ rows: evaluation.rows, live: 1 });
  });

  it("compares numbers by their RMSE", async () => {
    const linear = { algorithm: "linear", evaluation: { folds: 3 } };
    const rig = await gatedWith(prices(1), { ...linear, ignore: ["area"] });
    expect(await train(rig, prices(2), linear)).toMatchObject({ promoted: true });
    const { promoted, comparison } = await train(rig, prices(3), { ...linear, ignore: ["age"] });
    // The noise is uniform over 10.
    expect(comparison).toMatchObject({ measure: "rmse", live: expect.closeTo(10 / Math.sqrt(12), 0) });
    expect(promoted).toBe(false);
  });

  it.each([
    { live: 3, new: 4 },
    { live: 4, new: 3 },
  ])("tests a live model of $live classes on rows of $new", async (classes) => {
    const rig = await gatedWith(syntheticCsv(400, { classes: classes.live }), good);
    const model = await loadModel(await rig.latestModel("m"));
    const [names, ...rows] = syntheticRows(400, { seed: 2, classes: classes.new });
    const right = rows.filter(
      (cells) =>
        model.predict(Object.fromEntries(names.map((name, i) => [name, cells[i]]))).prediction === cells[4],
    );
    const { comparison } = await train(rig, withAnswer([names, ...rows]), accurate);
    expect(comparison).toMatchObject({
      measure: "accuracy",
      rows: 400,
      live: expect.closeTo(right.length / 400, 12),
    });
  });

  it("reads for the live model the text and the formulas that the new one does without", async () => {
    const notes = (seed: number) => {
      const [names, ...rows] = syntheticRows(400, { seed });
      const noteOn = (label: string, row: number) =>
        `order ${row} was ${label === "yes" ? "lovely" : "dreadful"} to use`;
      return toCsv([["note", ...names], ...rows.map((cells, row) => [noteOn(cells[4], row), ...cells])]);
    };
    const rig = await gatedWith(notes(1), {
      ...good,
      target: "label",
      types: { note: "text" },
      derive: { twice: "2 * count" },
    });
    const { promoted, comparison } = await train(rig, notes(2), { ...accurate, ignore: ["note"] });
    expect([promoted, comparison.live]).toEqual([false, 1]);
  });

  it.each([{ holdout: 0.25 }, { test: "datasets/test.csv" }])(
    "tests both on the same rows of %j, however the work is split",
    async (evaluation) => {
      // A stump on `flag` is right on just the rows where the flag is true to the label, whatever it was fitted on.
      const flagged = (seed: number) => {
        const rows = range(400).map((row) => [
          uniform(seed, row),
          uniform(seed + 9, row) < 0.8 ? row % 3 : (row + 1) % 3,
          `c${row % 3}`,
        ]);
        return toCsv([["draw", "flag", "label"], ...rows]);
      };
      const job = { algorithm: "id3", types: { flag: "categorical" }, ignore: ["draw"], evaluation };
      const rig = await gatedWith(flagged(1), { ...job, algorithm: "nb", evaluation: "none" });
      await rig.put("datasets/test.csv", flagged(3));
      const { comparison, promoted } = await train(rig, flagged(2), {
        ...job,
        ...rankedBy("accuracy", { maxDepth: [1] }),
        where: "draw > 0.1",
        partitionSize: 3000,
      });
      expect(comparison.rows).toBeLessThan(380);
      expect(comparison.live).toBe(comparison.new);
      expect(promoted).toBe(true);
    },
  );

  it.each([
    [{ evaluation: "none" }, fresh, "held no rows out"],
    [{ target: "colour" }, fresh, 'It predicts "label" by classification, and this run "colour"'],
    [{}, fresh.replace("size", "length"), '"size"'],
  ])("holds back what it cannot compare: %j", async (job, data, reason) => {
    const rig = await gatedWith(old, good);
    expect(await train(rig, data, { ...good, ...job })).toMatchObject({
      promoted: false,
      reason: expect.stringContaining(reason),
    });
  });

  describe("keeps the model, and holds it back, when the comparison", () => {
    /** `fault` takes over every call that follows the reading of the live model. */
    async function heldBy(job: object, fault: (call, store) => Promise<unknown>, onComparing = () => {}) {
      const rig = await gatedWith(old, poor);
      let isComparing = false;
      const store = wrapStore(rig.store, async (_, address, perform) => {
        if (address.endsWith("run-1/model.safetensors")) {
          isComparing = true;
          onComparing();
        }
        return perform();
      });
      rig.intercept = (call) => (isComparing ? fault(call, store) : call.invoke({ store }));
      const { id, promoted, reason } = await train(rig, fresh, { ...good, algorithm: "nb", ...job });
      expect([promoted, rig.announced.at(-1)?.state]).toEqual([false, "succeeded"]);
      await loadModel(await rig.read(`models/m/${id}/model.safetensors`));
      return reason;
    }

    it("has a task that keeps crashing", async () => {
      const crash = (call) =>
        call.role === "mapper" ? Promise.reject(namedError("Runtime.OutOfMemory")) : call.invoke();
      expect(await heldBy({ partitionSize: 5000 }, crash)).toMatch(
        /could not be compared.*Runtime.OutOfMemory/,
      );
    });

    it("keeps failing in the coordinator", async () => {
      const fail = () => {
        throw new Error("Slow down");
      };
      expect(await heldBy({}, (call, store) => call.invoke({ store }), fail)).toContain("Slow down");
    });

    it("would pass the cost limit", async () => {
      const dear = (call) => call.invoke({ used: { writes: 1e7 } });
      expect(await heldBy({ partitionSize: 5000 }, dear)).toContain("would pass the limit of $10");
    });
  });

  it.each([{ folds: 3 }, "none"])(
    "holds back a first model that is at chance, with evaluation %j",
    async (evaluation) => {
      const [[names, ...rows], others] = [2, 3].map((seed) => syntheticRows(400, { seed }));
      const shuffled = toCsv([names, ...rows.map((cells, i) => cells.with(4, others[i + 1][4]))]);
      const rig = new Rig({ promote: "if-no-worse" });
      expect(await train(rig, shuffled, { ...good, evaluation })).toMatchObject({
        promoted: false,
        reason: expect.stringContaining("no better than guessing"),
      });
      expect(await train(rig, old, { ...good, evaluation })).toMatchObject({ promoted: true });
    },
  );

  it("compares by the job's metric, which may pass what another would hold back", async () => {
    const rare = (seed: number) =>
      toCsv([
        ["x", "y"],
        ...range(1500).map((row) => [
          uniform(seed, row),
          uniform(seed + 9, row) < 0.4 * uniform(seed, row) ** 2,
        ]),
      ]);
    const logistic = { algorithm: "logistic", evaluation: { folds: 2 } };
    for (const [metric, promoted] of [
      ["balancedAccuracy", true],
      ["accuracy", false],
    ]) {
      const rig = await gatedWith(rare(1), logistic);
      expect(await train(rig, rare(2), { ...logistic, metric, threshold: 0.13 })).toMatchObject({
        promoted,
        comparison: { measure: metric },
      });
    }
  });

  it("compares predictions of a quantile by the pinball loss, which the mean does not win", async () => {
    const upper = {
      algorithm: "boost",
      params: { loss: "quantile", quantile: 0.95, trees: 150, learningRate: 0.2 },
      evaluation: { folds: 3 },
    };
    const rig = await gatedWith(prices(1), {
      algorithm: "tree",
      params: { maxDepth: 3 },
      evaluation: "none",
    });
    expect(await train(rig, prices(2), upper)).toMatchObject({
      promoted: true,
      comparison: { measure: "pinball" },
    });
  });

  it("compares on just the appended rows, at any partitioning", async () => {
    const appended = prices(1) + prices(2).replace(/.*\n/, "");
    const linear = { algorithm: "linear", evaluation: { folds: 3 } };
    const rig = await gatedWith(prices(1), { ...linear, ignore: ["age"], partitionSize: 4000 });
    const { promoted, comparison } = await train(rig, appended, { ...linear, partitionSize: 7000 });
    expect([promoted, comparison.basis, comparison.rows]).toEqual([true, "unseen", 300]);
  });

  it("leaves out every row of a group that the live model was trained on", async () => {
    const visits = (seed: number, firstGroup: number) =>
      prices(seed).replace(/^(?=.)/gm, (_, at) => (at === 0 ? "who," : `p${firstGroup + (at % 60)},`));
    const linear = { algorithm: "linear", evaluation: { folds: 3 }, group: "who" };
    const rig = await gatedWith(visits(1, 0), { ...linear, ignore: ["age"] });
    const known = new Set(visits(1, 0).match(/^p\d+/gm));
    const strangers = visits(2, 30)
      .match(/^p\d+/gm)
      .filter((who) => !known.has(who));
    expect(strangers.length).toBeLessThan(200);
    expect((await train(rig, visits(2, 30), linear)).comparison).toMatchObject({
      basis: "unseen",
      rows: strangers.length,
    });
  });

  it("holds back a model that only duplicates make look good", async () => {
    const noisy = syntheticCsv(400, { classes: 4 });
    const doubled = noisy + noisy.replace(/.*\n/, "").repeat(7);
    const byHeart = { ...good, algorithm: "tree", params: { maxDepth: 40 } };
    expect(await train(await gatedWith(noisy, good), doubled, byHeart)).toMatchObject({
      promoted: false,
      reason: expect.stringContaining("duplicates"),
    });
  });

  it("holds back a model that only near duplicates make look good", async () => {
    const jittered = (times: number) =>
      toCsv([
        ["a", "b", "c", "d", "y"],
        ...range(300 * times).map((i) => {
          const cells = range(4).map((column) => uniform(column, i % 300));
          return [
            ...cells.map((cell, column) => cell + 1e-4 * uniform(column + 5, i)),
            cells[0] + uniform(9, i % 300),
          ];
        }),
      ]);
    const linear = { algorithm: "linear", evaluation: { folds: 3 } };
    const byHeart = { ...linear, algorithm: "tree", params: { maxDepth: 40 } };
    expect(await train(await gatedWith(jittered(1), linear), jittered(3), byHeart)).toMatchObject({
      promoted: false,
      reason: expect.stringContaining("duplicates"),
    });
  });

  it("holds back the same job on a tenth of the rows, and says that it has fewer", async () => {
    const job = { algorithm: "forest", params: { trees: 10 }, evaluation: { folds: 3 } };
    const few = prices(1).split("\n").slice(0, 31).join("\n");
    expect(await train(await gatedWith(prices(1), job), few, job)).toMatchObject({
      promoted: false,
      reason: expect.stringContaining("fewer training rows"),
    });
  });

  it("stores no cell of the input for later comparisons", async () => {
    const rig = await gatedWith(old.replaceAll("red", "vermilion"), good);
    const bytes = await rig.read("models/m/run-1/training.bin");
    expect(Buffer.from(bytes).includes("vermilion")).toBe(false);
    expect(Object.keys(decode(bytes).digest)).toEqual(["bound", "rows", "groups", "isDiscrete"]);
  });

  describe("with a live run that has no record of its rows", () => {
    async function unrecorded(job: object) {
      const rig = await gatedWith(prices(1), job);
      await rig.store.remove([rig.bucket.address("models/m/run-1/training.bin")]);
      return rig;
    }
    const linear = { algorithm: "linear", evaluation: { folds: 3 } };
    const byHeart = { ...linear, algorithm: "tree", params: { maxDepth: 40 } };

    it("promotes a model that wins even on rows that the live one has seen", async () => {
      expect(await train(await unrecorded({ ...linear, ignore: ["age"] }), prices(1), linear)).toMatchObject({
        promoted: true,
        comparison: { basis: "held-out" },
      });
    });

    it("otherwise fits the live job again", async () => {
      expect(await train(await unrecorded(byHeart), prices(1), linear)).toMatchObject({
        promoted: true,
        comparison: { basis: "refit" },
      });
      expect(await train(await unrecorded(linear), prices(1), byHeart)).toMatchObject({
        promoted: false,
        comparison: { basis: "refit" },
      });
    });

    it("holds back, and says why, if it cannot", async () => {
      const rig = await unrecorded({ ...byHeart, search: { trials: 1, space: { minLeaf: [1] } } });
      expect(await train(rig, prices(1), linear)).toMatchObject({
        promoted: false,
        reason: expect.stringContaining("cannot be fitted again"),
      });
    });
  });

  it("fits the live job again for a separate test input whose rows the live model was trained on", async () => {
    const rig = await gatedWith(prices(3), {
      algorithm: "tree",
      params: { maxDepth: 40 },
      evaluation: { folds: 3 },
    });
    await rig.put("datasets/test.csv", prices(3));
    expect(
      await train(rig, prices(2), { algorithm: "linear", evaluation: { test: "datasets/test.csv" } }),
    ).toMatchObject({ promoted: true, comparison: { basis: "refit", rows: 300 } });
  });

  it.each(range(7))("decides retraining %i as a large fresh test set would", async (seed) => {
    const { ratio, promoted, comparison } = await retrain(1000 + seed);
    expect(ratio).toSatisfy(() => (promoted ? ratio <= 1.1 : ratio > 1));
    if (comparison) expect(comparison.new <= comparison.bar).toBe(promoted);
  });

  it("replaces a live model that is damaged", async () => {
    const rig = await gatedWith(old, good);
    await rig.put("models/m/run-1/model.safetensors", "rubbish");
    expect(await train(rig, fresh, poor)).toMatchObject({ promoted: true });
  });

  it("keeps its record when the step is repeated after the run went live", async () => {
    const rig = await gatedWith(old, poor);
    let crashes = 1;
    const store = wrapStore(rig.store, async (method, address, perform) => {
      const result = await perform();
      if (method === "put" && address.endsWith("latest.json") && crashes-- > 0) throw new Error("Crashed");
      return result;
    });
    rig.intercept = (call) => call.invoke({ store });
    expect(await train(rig, fresh, good)).toMatchObject({ promoted: true, comparison: { liveRun: "run-1" } });
  });

  it("compares again with a run that went live during the comparison", async () => {
    const rig = await gatedWith(old, poor);
    await train(rig, old, { ...good, promote: "never" });
    const store = wrapStore(rig.store, async (_, address, perform) => {
      if (address.endsWith("run-1/metrics.json")) await promote({ name: "m", id: "run-2" }, rig, 0);
      return perform();
    });
    rig.intercept = (call) => call.invoke({ store });
    expect(await train(rig, fresh, poor)).toMatchObject({
      promoted: false,
      comparison: { liveRun: "run-2" },
    });
  });

  it("does not replace a run that went live after the comparison", async () => {
    const rig = await gatedWith(old, poor);
    await train(rig, old, { ...good, promote: "never" });
    const store = wrapStore(rig.store, async (method, address, perform) => {
      if (method === "put" && address.endsWith("latest.json"))
        await promote({ name: "m", id: "run-2" }, rig, 0);
      return perform();
    });
    rig.intercept = (call) => call.invoke({ store });
    expect(await train(rig, fresh, good)).toMatchObject({
      promoted: false,
      reason: expect.stringContaining("run-2"),
    });
  });
});
