import { expect, it } from "vitest";
import { renderReport } from "../../../shared/report/report.ts";
import { metricsOf } from "../../../shared/training/run-metrics.ts";
import { trainHere } from "../../support/run.ts";
import { syntheticRows, toCsv } from "../../support/tables.ts";

it("says before the score that a run was held back, and why", async () => {
  const job = { input: "a.csv", algorithm: "nb", evaluation: { holdout: 0.25 } };
  const run = await trainHere(job, { files: { "a.csv": toCsv(syntheticRows(100)) } });
  const metrics = metricsOf(run, run.sources, run.timeline);
  const [held, promoted, local] = await Promise.all(
    [{ promoted: false, reason: "It is worse than <live>." }, { promoted: true, reason: "" }, undefined].map(
      (promotion) => renderReport({ ...metrics, promotion }, run.stored),
    ),
  );
  expect(held).toMatch(/was held back.*It is worse than &#60;live&#62;.*id="result"/s);
  expect(promoted + local).not.toContain("held back");
});
