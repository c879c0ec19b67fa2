import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { runFlow } from "../../support/run.ts";
import { read } from "./reading.ts";

function example(name: string) {
  const job = JSON.parse(readFileSync(`examples/${name}.job.json`, "utf8"));
  return { ...job, input: join("examples", job.input) };
}

it("reads the synthetic reviews as splitting each line at its tabs does", async () => {
  const job = example("reviews");
  const [, ...lines] = gunzipSync(readFileSync(job.input)).toString().trimEnd().split("\n");
  const expected = lines
    .map((line) => line.split("\t").slice(7, 14))
    .filter(([, , votes]) => votes !== "0")
    .map(([stars, helpful, votes, vine, verified, , { length }]) => [
      stars === "1" || stars === "5" ? stars : "2 to 4",
      vine,
      verified,
      length < 100 ? "0" : length < 300 ? "1" : "2",
      String(Number(helpful) / Number(votes) > 0.5),
    ]);
  const { rows, warnings } = await read({}, job);
  expect({ rows, warnings }).toEqual({ rows: expected, warnings: [] });
});

it("reads three million flights, and makes no feature of the delay", async () => {
  const { value } = await runFlow(() => ingestTraining(parseJob(example("flights"))));
  expect(value.dataset.rows).toBe(3_000_000);
  expect(value.recipe.schema.features.map(({ name }) => name)).toEqual([
    "date.moment",
    "date.day",
    "date.weekday",
    "date.timeOfDay",
    "distance",
    "origin",
    "destination",
  ]);
});
