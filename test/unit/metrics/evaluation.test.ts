import fc from "fast-check";
import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { bestThreshold, fBeta } from "../../../shared/metrics/classes/best-threshold.ts";
import { figuresOf } from "../../../shared/metrics/classes/figures.ts";
import { areas, mergeScores, summariseScores } from "../../../shared/metrics/classes/score-curves.ts";
import { mergeClassTallies, tallyClasses } from "../../../shared/metrics/classes/tally.ts";
import { spreadsOf } from "../../../shared/metrics/spread.ts";
import { describeWithData, reference } from "../../support/needs.ts";

const summarise = (scores: number[], labels: number[]) =>
  summariseScores(Float64Array.from(scores), Uint8Array.from(labels));

function tally(rows: [score: number, label: number][]) {
  const outputs = Float64Array.from(rows.flatMap(([score]) => [1 - score, score]));
  const labels = Uint8Array.from(rows, ([score]) => Number(score > 0.5));
  return tallyClasses(
    { outputs, labels },
    rows.map(([, label]) => label),
    2,
    1,
  );
}

describeWithData("ranking metrics", () => {
  it.each(reference("metrics.json"))("equal scikit-learn's, case %#", (expected) => {
    const scores = summarise(expected.scores, expected.labels);
    expect(areas(scores)?.auROC).toBeCloseTo(expected.auROC, 12);
    expect(areas(scores)?.auPRC).toBeCloseTo(expected.auPRC, 12);
    expect(bestThreshold(scores, fBeta(1))?.merit).toBeCloseTo(expected.bestF1, 12);
    expect(bestThreshold(scores, fBeta(2))?.merit).toBeCloseTo(expected.bestF2, 12);
  });
});

it("works out a small case as by hand", () => {
  const rows: [number, number][] = [
    [0.9, 1],
    [0.8, 0],
    [0.6, 0],
    [0.4, 1],
    [0.1, 0],
  ];
  const figures = figuresOf(tally(rows), { classes: ["no", "yes"], positive: 1, beta: 2 });
  expect(figures).toMatchObject({
    confusion: [
      [1, 2],
      [1, 1],
    ],
    accuracy: 0.4,
    error: 0.6,
    auROC: 4 / 6,
    auPRC: 0.75,
  });
  expect(figures.perClass[1]).toMatchObject({
    precision: 1 / 3,
    recall: 0.5,
    falsePositiveRate: 2 / 3,
    f1: 0.4,
    fBeta: 5 / 11,
  });
  expect(figures.logLoss).toBeCloseTo(-Math.log(0.9 * 0.2 * 0.4 * 0.4 * 0.9) / 5, 9);
  expect(spreadsOf([1, 2, 3].map((accuracy) => ({ ...figures, accuracy }))).accuracy).toEqual({
    min: 1,
    max: 3,
    mean: 2,
    sd: 1,
  });
});

it("merges tallies associatively, into the tally of all the rows", () => {
  const rows = fc.array(
    fc.tuple(
      fc.nat(20).map((step) => step / 20),
      fc.nat(1),
    ),
  );
  fc.assert(
    fc.property(rows, rows, rows, (a, b, c) => {
      const whole = tally([...a, ...b, ...c]);
      expect(mergeClassTallies(mergeClassTallies(tally(a), tally(b)), tally(c))).toEqual(whole);
      expect(mergeClassTallies(tally(a), mergeClassTallies(tally(b), tally(c)))).toEqual(whole);
    }),
  );
});

it.each([
  ["spread out", (margin: number) => 1 / (1 + Math.exp(-margin))],
  ["crowded near 1", (margin: number) => 1 / (1 + Math.exp(-margin - 14))],
  ["all but equal", (margin: number) => 0.3 + margin * 1e-7],
])("keeps areas within 0.001 above 100,000 scores that are %s", (_, toScore) => {
  const labels = range(300_000).map((row) => Number(uniform(1, row) < 0.02));
  const scores = labels.map((label, row) => toScore(label + 4 * uniform(2, row) * uniform(3, row)));
  const parts = range(3).map((part) =>
    summarise(...[scores, labels].map((all) => all.slice(part * 1e5, (part + 1) * 1e5))),
  );
  const merged = parts.reduce(mergeScores);
  expect(merged.values.length).toBeLessThanOrEqual(100_000);
  expect(merged.values).toEqual(summarise(scores, labels).values);

  const ranked = range(labels.length).sort((a, b) => scores[b] - scores[a]);
  const hits = ranked.flatMap((row, place) => (labels[row] ? [place] : []));
  const negatives = labels.length - hits.length;
  const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;
  expect(areas(merged)?.auPRC).toBeCloseTo(mean(hits.map((place, i) => (i + 1) / (place + 1))), 3);
  expect(areas(merged)?.auROC).toBeCloseTo(mean(hits.map((place, i) => 1 - (place - i) / negatives)), 3);
});
