// What ensembles, search and auto must reach on public data.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { describeWithData, sharedData } from "../../support/needs.ts";
import { trainHere } from "../../support/run.ts";
import { uciAccuracy } from "../learners/bayes/uci.ts";

const input = sharedData("large/mammography.csv");
const example = (name: string) => ({
  ...JSON.parse(readFileSync(`examples/${name}.job.json`, "utf8")),
  input,
});

describeWithData("on public data", () => {
  it("reaches auPRC 0.55 on mammography with 20 svms", async () => {
    const { evaluation, ensemble } = await trainHere(example("mammography-ensemble"));
    expect(ensemble?.members).toHaveLength(20);
    expect(evaluation?.spread.test.auPRC?.mean).toBeGreaterThanOrEqual(0.55);
  });

  it("searches 36 trials in at most twice the rounds of the slowest", async () => {
    const job = example("mammography-search");
    const { search, timeline } = await trainHere(job);
    const iterations = Math.max(...job.search.space.iterations);
    const slowest = await trainHere({ ...job, search: undefined, params: { ...job.params, iterations } });
    expect(search?.trials).toHaveLength(36);
    expect(timeline.length).toBeLessThanOrEqual(2 * slowest.timeline.length);
  });

  it("gets the best of both kinds of learner with no options", async () => {
    // The first suits a linear model, and the second a forest.
    const accuracyOn = (file: string) => uciAccuracy({ file }, { evaluation: { folds: 5 } });
    expect(await accuracyOn("tic-tac-toe.arff")).toBeGreaterThan(0.97);
    expect(await accuracyOn("glass.arff")).toBeGreaterThan(0.73);
  });
});
