// What every learner in the table must do, with each kind of target that it learns.

import { describe, expect, it } from "vitest";
import * as z from "zod";
import { sum } from "../../../../shared/base/arrays.ts";
import { allRows, type Selection } from "../../../../shared/data/selections/selection.ts";
import { folds } from "../../../../shared/data/selections/splits.ts";
import { just } from "../../../../shared/engine/flow.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import type { Learner } from "../../../../shared/learners/learner.ts";
import { paramsFor } from "../../../../shared/learners/registry.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { encodeModel } from "../../../../shared/model/file.ts";
import { fitEach } from "../../../../shared/training/fits/fits.ts";
import { learnerTasks, smallParams } from "../../../support/learners.ts";
import { largestGap, probabilitiesFor } from "../../../support/probabilities.ts";
import { runFlow } from "../../../support/run.ts";
import { numericRows, syntheticRows } from "../../../support/tables.ts";
import { filesOf, OPTIMISER_TOLERANCE, objectsOf, outputsIn, predict, trainersFor } from "./support.ts";

/** `spoil` changes a target as far as it can without changing the folds, which follow the classes. */
const INPUTS = {
  classification: {
    cells: syntheticRows(240, { classes: 3 }),
    simpler: syntheticRows(240),
    spoil: (label) => label,
  },
  regression: { cells: numericRows(240), simpler: numericRows(240), spoil: (price) => 9 * price },
};

/** The parameters that are only for a numeric target, and only with a certain loss. */
const WITH_A_LOSS = {
  quantile: { loss: "quantile", quantile: 0.8 },
  tweediePower: { loss: "tweedie", tweediePower: 1.2 },
  maxExtrapolation: { loss: "gamma", maxExtrapolation: 2 },
};

/** Settings that differ from the defaults in one parameter: every other choice, or another number. */
function oneChangeEach(learner: Learner, task: string): object[] {
  const { properties = {} } = z.toJSONSchema(learner.params, { io: "input" });
  return Object.entries(properties).flatMap(([key, { type, enum: choices, default: usual, minimum }]) => {
    if (task !== "regression" && (key === "loss" || key in WITH_A_LOSS)) return [];
    if (key in WITH_A_LOSS) return [WITH_A_LOSS[key]];
    const least = Math.max(2, minimum);
    const others = choices ??
      { boolean: [true, false], integer: [least, least + 1] }[type] ?? [usual ? usual / 2 : 0.5];
    return others.filter((value) => value !== usual).map((value) => ({ [key]: value }));
  });
}

describe.each(learnerTasks)("$name for $task", ({ learner, name: algorithm, task }) => {
  const { train, fitOn } = trainersFor(algorithm, task);
  const { cells, simpler, spoil } = INPUTS[task];

  it("describes each of its parameters, needs none, and rejects others", () => {
    const { properties = {} } = z.toJSONSchema(learner.params, { io: "input" });
    expect(Object.entries(properties).filter(([, { description }]) => !description)).toEqual([]);
    expect(paramsFor(algorithm, paramsFor(algorithm, {}))).toEqual(paramsFor(algorithm, {}));
    expect(() => paramsFor(algorithm, { nonsense: 1 })).toThrow(/nonsense/);
  });

  it("predicts the same after saving and loading, from a file or from single rows", async () => {
    const [{ model: unsaved }] = await fitOn(cells, (all) => [all]);
    const { model, stored, bytes } = await train(cells);
    const expected = predict(unsaved, cells);
    expect(encodeModel(stored)).toEqual(bytes);
    expect(await probabilitiesFor(stored, "data.csv", { files: filesOf(cells) })).toEqual(expected);
    expect(objectsOf(cells).map((row) => outputsIn(model.predict(row)))).toEqual(expected);
    expect(describeModel(stored.estimator, stored.recipe.schema).join("\n")).not.toMatch(/NaN|undefined/);
  });

  it("gives finite answers and reasons whatever the cells, and the reasons add up", async () => {
    const tiny = simpler.map((row, line) => (line ? row.with(3, String(1e-150 * row[3])) : row));
    const { model } = await train(tiny);
    // Only multinomial-nb refuses any number, and that is a negative one.
    const extremes = [
      Number.MAX_VALUE,
      1e308,
      Number.MIN_VALUE,
      "inf",
      1,
      ...(algorithm === "multinomial-nb" ? [] : [-1e308]),
    ];
    const rows = extremes.flatMap((size) =>
      extremes.map((count) => ({ size, count, colour: "red", noise: count })),
    );
    for (const { baseline, reasons, ...answer } of model.predictAll(rows, { explain: 4 })) {
      const effects = reasons.map(({ effect }) => effect);
      const output = answer.probabilities?.[answer.prediction] ?? answer.prediction;
      expect([...outputsIn(answer), ...effects].filter((value) => !Number.isFinite(value))).toEqual([]);
      if (answer.probabilities) expect(sum(outputsIn(answer))).toBeCloseTo(1, 12);
      const scale = Math.max(1, Math.abs(output), ...effects.map(Math.abs));
      expect(Math.abs(baseline + sum(effects) - output) / scale).toBeLessThan(1e-12);
    }
  });

  it("gives the same bytes for the same seed, even when replayed from a checkpoint every round", async () => {
    const job = { seed: 7, partitionSize: 3000 };
    const [first, again] = [await train(simpler, job), await train(simpler, job, true)];
    expect(again.timeline.filter(({ mappers }) => mappers > 1).length).toBeGreaterThan(1);
    expect(again.bytes).toEqual(first.bytes);
  });

  it.each([500, 2100])("gives the same model from partitions of %i bytes", async (partitionSize) => {
    const job = { evaluation: { holdout: 0.3 } };
    const [whole, split] = [await train(cells, job), await train(cells, { ...job, partitionSize })];
    const { objective } = whole.training;
    if (objective === undefined) {
      expect(split.bytes).toEqual(whole.bytes);
      expect(split.evaluation).toEqual(whole.evaluation);
    } else {
      expect(Math.abs(split.training.objective / objective - 1)).toBeLessThan(OPTIMISER_TOLERANCE);
      const gap = largestGap(predict(split.model, cells), predict(whole.model, cells));
      expect(gap).toBeLessThan(OPTIMISER_TOLERANCE);
    }
  });

  it.each([undefined, 4000])(
    "gives each of many settings in one run what it gives alone, with a partition size of %s",
    async (partitionSize) => {
      const fitTogether = async (settings: object[]) => {
        function* flow() {
          const { dataset } = yield* ingestTraining(parseJob({ input: "data.csv", task, partitionSize }));
          const plans = settings.map((params) => ({
            algorithm,
            params: paramsFor(algorithm, { ...smallParams(algorithm), ...params }),
            rows: allRows(dataset),
            seed: 1,
          }));
          return yield* fitEach({ dataset }, plans, ({ estimator }) => just(estimator));
        }
        return (await runFlow(flow, { files: filesOf(cells), partitionSize })).value;
      };
      const settings = [{}, ...oneChangeEach(learner, task)];
      const together = await fitTogether(settings);
      for (const [index, params] of settings.entries()) {
        expect(together[index], JSON.stringify(params)).toEqual((await fitTogether([params]))[0]);
      }
    },
  );

  it("has a title, and an effort that grows with the rows", () => {
    const effortAt = (rows: number) =>
      learner.effort(
        { rows, task, classes: task === "regression" ? 1 : 2, alphabets: [4, 4, 4], entries: 3 },
        paramsFor(algorithm, {}),
      );
    expect(learner.title).toMatch(/^[A-Z]/);
    expect(effortAt(1000).rounds).toBeGreaterThan(0);
    expect(effortAt(1e6).work).toBeGreaterThan(100 * effortAt(1000).work);
  });

  it("learns nothing from held-out rows, or from the fits beside it", async () => {
    const trainingSets = (all: Selection) => [...folds(all, 4, 1).map((split) => split.train), all];
    const [together] = await fitOn(simpler, trainingSets);
    const spoilt = simpler.map((row, line) =>
      line === 0 || together.rows.includes(line - 1) ? row : [1000 + line, line, "red", 77, spoil(row[4])],
    );
    const [alone] = await fitOn(spoilt, (all) => trainingSets(all).slice(0, 1));
    const gap = largestGap(predict(alone.model, simpler), predict(together.model, simpler));
    expect(gap).toBeLessThanOrEqual(together.tolerance);
  });
});
