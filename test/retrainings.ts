// `npx tsx test/retrainings.ts [count] [first seed]`: how often the promotion gate errs. It prints a table of docs/benchmarks.md.
import { groupBy, range } from "../shared/base/arrays.ts";
import { printTable } from "./bench/measure.ts";
import { retrain } from "./unit/cloud/retrainings.ts";

const [count = 280, first = 2001] = process.argv.slice(2).map(Number);
const results = [];
for (const seed of range(count).map((i) => first + i)) {
  const result = await retrain(seed);
  if (result.promoted ? result.ratio > 1.1 : result.ratio <= 1) console.error(seed, JSON.stringify(result));
  results.push(result);
}

const lines = [...groupBy(results, ({ kind }) => kind), ["all", results] as const].map(([kind, some]) => {
  const [good, bad] = [some.filter(({ ratio }) => ratio <= 1), some.filter(({ ratio }) => ratio > 1.1)];
  const wrong = [good.filter(({ promoted }) => !promoted), bad.filter(({ promoted }) => promoted)];
  return [
    kind,
    String(some.length),
    `${wrong[0].length} of ${good.length}`,
    `${wrong[1].length} of ${bad.length}`,
  ];
});
printTable(
  ["Retraining", "Runs", "As good or better, and held back", "Over 10% more loss, and promoted"],
  lines,
);
