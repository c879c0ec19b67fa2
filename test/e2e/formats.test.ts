// What users stored with an earlier release must open in this one. Fixtures are added, and never rewritten.
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseJob } from "../../shared/job/job.ts";
import { loadModel } from "../../shared/model/index.ts";

const json = (path: string) => JSON.parse(readFileSync(path, "utf8"));
const FOLDER = "test/fixtures/models";

describe.each(readdirSync(FOLDER))("format %s", (version) => {
  const models = json(`${FOLDER}/${version}/expected.json`);

  it.each(models)(
    "$name predicts as it did, and its job is still valid",
    async ({ name, job, rows, predictions }) => {
      const model = await loadModel(`${FOLDER}/${version}/${name}.safetensors`);
      const near = (shares) =>
        Object.fromEntries(Object.entries(shares).map(([label, share]) => [label, expect.closeTo(share, 9)]));
      // Some of the rows lack keys on purpose, and are warned of that.
      expect(model.predictAll(rows).map(({ warnings, ...answer }) => answer)).toEqual(
        predictions.map(({ probabilities, ...answer }) =>
          probabilities ? { ...answer, probabilities: near(probabilities) } : near(answer),
        ),
      );
      expect(parseJob(job)).toMatchObject({ algorithm: job.algorithm });
    },
  );

  it.each(models)("$name explains a row, from an empty one if it is of format 1", async ({ name, rows }) => {
    const model = await loadModel(`${FOLDER}/${version}/${name}.safetensors`);
    const { reasons, baseline, ...answer } = model.predict(rows[0], { explain: 100 });
    const outputIn = ({ prediction, probabilities }) => probabilities?.[answer.prediction] ?? prediction;
    if (version === "1" && name !== "derived") expect(baseline).toBe(outputIn(model.predict({})));
    expect(reasons.reduce((total, { effect }) => total + effect, baseline)).toBeCloseTo(outputIn(answer), 12);
  });
});
