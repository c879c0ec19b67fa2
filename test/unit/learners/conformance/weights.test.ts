// What every learner in the table must do with a column of row weights.

import { describe, expect, it } from "vitest";
import { sum } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { learnerTasks, settingsKnownTo } from "../../../support/learners.ts";
import { largestGap } from "../../../support/probabilities.ts";
import { numericRows, repeated, syntheticRows, withWeights } from "../../../support/tables.ts";
import { type Cells, OPTIMISER_TOLERANCE, predict, trainersFor } from "./support.ts";

const INPUTS = { classification: syntheticRows(240, { classes: 3 }), regression: numericRows(240) };

/** Heavier where `noise` and the target are both high or both low, so that the weights change what is true. */
function tilt(cells: Cells[number], row: number): number {
  const isHigh = cells[4] === "no" || Number(cells[4]) > 112;
  return (isHigh === Number(cells[3]) > 0.5 ? 6 : 1) + (row % 3);
}

const meanGap = (a: number[][], b: number[][]) =>
  sum(a.flatMap((row, i) => row.map((value, j) => Math.abs(value - b[i][j])))) / a.length;

describe.each(learnerTasks)("$name for $task, with weights", ({ name: algorithm, task, learner }) => {
  const { train } = trainersFor(algorithm, task);
  const cells = INPUTS[task];
  const weighted = withWeights(cells, tilt);
  // Early stopping holds out whole rows, where it would hold out some copies of repeated ones.
  const params = settingsKnownTo(learner, { trees: 40, epochs: 15 });
  const outputsOf = async (input: Cells, job = {}) => {
    const { model, training } = await train(input, { params, ...job });
    return { outputs: predict(model, cells), isOptimised: training.objective !== undefined };
  };

  it("learns from whole weights what it learns from repeated rows", async () => {
    const { outputs, isOptimised } = await outputsOf(weighted, { weight: "w" });
    const { outputs: expected } = await outputsOf(repeated(weighted));
    const { outputs: reseeded } = await outputsOf(repeated(weighted), { seed: 2 });
    const { outputs: unweighted } = await outputsOf(cells);
    const chance = meanGap(reseeded, expected);
    // A learner that samples rows may differ by about as much as it does from itself with another seed.
    if (chance > 0 && !isOptimised) expect(meanGap(outputs, expected)).toBeLessThan(1.2 * chance);
    else expect(largestGap(outputs, expected)).toBeLessThan(isOptimised ? OPTIMISER_TOLERANCE : 1e-12);
    expect(meanGap(unweighted, expected)).toBeGreaterThan(2 * meanGap(outputs, expected));
  });

  it("learns nothing from a row of weight 0", async () => {
    const stray = [0, 1e9, -5, "mauve", 3, task === "regression" ? 1e6 : "other"];
    const padded = weighted.flatMap((row, line) => (line % 7 === 3 ? [stray, row] : [row]));
    const [without, within] = [
      await train(weighted, { weight: "w", params }),
      await train(padded, { weight: "w", params }),
    ];
    expect(within.bytes).toEqual(without.bytes);
    expect(within.warnings).toContain("Left out 34 rows of weight 0.");
  });

  it("takes equal shares of 1 for no weights at all", async () => {
    const { outputs } = await outputsOf(
      withWeights(cells, () => 1 / 240),
      { weight: "w" },
    );
    expect(largestGap(outputs, (await outputsOf(cells)).outputs)).toBeLessThan(1e-12);
  });

  it("learns the same from weights in millions as from those far beyond", async () => {
    const times = (factor: number) => withWeights(cells, (row, line) => factor * tilt(row, line));
    const { outputs } = await outputsOf(times(2 ** 20), { weight: "w" });
    expect(outputs.flat().every(Number.isFinite)).toBe(true);
    expect((await outputsOf(times(2 ** 50), { weight: "w" })).outputs).toEqual(outputs);
  });

  it("gives the same model at any partitioning, from weights that span nine orders", async () => {
    const uneven = withWeights(cells.slice(0, 100), (_, row) => 10 ** (9 * uniform(5, row) ** 4 - 3));
    const job = { weight: "w", params, evaluation: { holdout: 0.3 } };
    const [whole, split] = [await train(uneven, job), await train(uneven, { ...job, partitionSize: 2100 })];
    expect(predict(whole.model, cells).flat().every(Number.isFinite)).toBe(true);
    if (whole.training.objective !== undefined) {
      expect(split.training.objective / whole.training.objective).toBeCloseTo(1, 2);
      return;
    }
    expect(split.bytes).toEqual(whole.bytes);
    expect(split.evaluation).toEqual(whole.evaluation);
  });
});
