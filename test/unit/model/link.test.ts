import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { decodeModel, encodeModel } from "../../../shared/model/file.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

const TARGETS = {
  logit: (row: number) => "ab"[row % 2],
  softmax: (row: number) => "abc"[row % 3],
  identity: (row: number) => row / 7,
};

async function stored(algorithm: string, link: keyof typeof TARGETS) {
  const rows = range(60).map((row) => [row % 6, TARGETS[link](row)]);
  const files = { "a.csv": toCsv([["x", "y"], ...rows]) };
  return (await trainHere({ input: "a.csv", algorithm, evaluation: "none" }, { files })).stored;
}

const reopened = (model, link?: string) =>
  decodeModel(
    encodeModel({ ...model, estimator: { ...model.estimator, state: { ...model.estimator.state, link } } }),
  );

it.each([
  ["boost", "logit"],
  ["boost", "softmax"],
  ["boost", "identity"],
  ["logistic", "logit"],
  ["logistic", "softmax"],
  ["svm", "logit"],
  ["linear", "identity"],
] as const)("%s records the link %s, and a file that lacks it is given the same", async (algorithm, link) => {
  const model = await stored(algorithm, link);
  expect(model.estimator.state.link).toBe(link);
  expect(reopened(model).estimator.state.link).toBe(link);
});

it("refuses a model whose link it does not know", async () => {
  const model = await stored("boost", "identity");
  expect(() => reopened(model, "probit")).toThrow(/link function, "probit", is newer/);
});
