// Writes the fixtures that a model format lacks: npx tsx test/support/freeze.ts <version> [name]...
// A model is stored in the oldest format that can hold it, so jobs that come out in another are passed over.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { range } from "../../shared/base/arrays.ts";
import { decode } from "../../shared/base/codec.ts";
import { learnerTasks, settingsKnownTo } from "./learners.ts";
import { trainHere } from "./run.ts";
import { syntheticRows, toCsv } from "./tables.ts";

const [version, ...wanted] = process.argv.slice(2);
const folder = `test/fixtures/models/${version}`;
const [names, ...body] = syntheticRows(120);
const dated = body.map((cells, row) => [
  `2024-0${1 + (row % 9)}-1${row % 7}`,
  "ACGT".repeat(3).slice(row % 4, 6 + (row % 4)),
  ...cells,
]);
const header = ["day", "letters", ...names];
const noted = ([, count, colour]: string[], row: number) => [
  `a ${colour} one of ${count}`,
  `2024-03-1${row % 9} 0${count % 10}:30`,
  `${row % 30} kg`,
];
const files = {
  "data.csv": toCsv([header, ...dated]),
  "notes.csv": toCsv([
    ["note", "at", "mass", "label"],
    ...body.map((cells, row) => [...noted(cells, row), cells[4]]),
  ]),
  "weighed.csv": toCsv([
    [...names, "copies"],
    ...body.map((cells, row) => [...(row === 7 ? cells.with(0, "999999999") : cells), 1 + (row % 3)]),
  ]),
  "unknown.csv": toCsv([names, ...body.map((cells, row) => (row % 5 ? cells : cells.with(0, "-999")))]),
  "moods.csv": toCsv([
    ["note", "label"],
    ...body.map((cells) => [`a ${cells[2]} one ${cells[4] === "yes" ? ":-)" : ">_<"}`, cells[4]]),
  ]),
  "shops.csv": toCsv([
    ["colour", "label"],
    ...range(2020).map((row) => [row % 1010 ? `c${row % 1010}` : "teal", row % 5 ? "no" : "yes"]),
  ]),
  "shades.csv": toCsv([
    ["colour", "letters", "label"],
    ...range(400).map((row) => [
      row % 20 ? `c${row % 20}` : "teal",
      ["ACGTAC", "CGTACG", "GTACGT"][row % 3],
      (row % 20) % 3 === row % 3 || row % 20 < 4 ? "yes" : "no",
    ]),
  ]),
  "data.svm": body
    .map(([, count, , noise, label]) => `${label === "yes" ? "+1" : "-1"} 1:${count} 3:${noise} 2500:1\n`)
    .join(""),
};
const COUNTS = { target: "count", task: "regression", ignore: ["day", "letters"] };
const jobs = {
  ...Object.fromEntries(
    learnerTasks.map(({ learner, name, task }) => {
      const params = settingsKnownTo(learner, { trees: 3, layers: 2, width: 5, networks: 2, epochs: 20 });
      return task === "regression"
        ? [`${name}-number`, { algorithm: name, params, target: "size" }]
        : [name, { algorithm: name, params }];
    }),
  ),
  derived: {
    algorithm: "tree",
    derive: { big: "bucket(size, 1, 2)", wanted: "label == 'yes'" },
    where: "noise > 0.1",
    target: "wanted",
  },
  polynomial: { algorithm: "logistic", features: { polynomial: 2 }, ignore: ["day"] },
  sequence: { algorithm: "svm", features: { weightedDegree: { column: "letters", degree: 3, bits: 6 } } },
  sparse: { algorithm: "logistic", input: "data.svm" },
  ensemble: { algorithm: "nb", ensemble: { members: 3 }, balance: { method: "undersample" } },
  blend: { algorithm: "auto", ignore: ["day", "letters"] },
  text: { algorithm: "logistic", input: "notes.csv", types: { note: "text" } },
  "text-boost": { algorithm: "boost", params: { trees: 3 }, input: "notes.csv", types: { note: "text" } },
  weighed: { algorithm: "logistic", input: "weighed.csv", weight: "copies" },
  "boost-poisson": { algorithm: "boost", params: { trees: 3, loss: "poisson" }, ...COUNTS },
  "linear-tweedie": { algorithm: "linear", params: { loss: "tweedie" }, ...COUNTS },
  indicators: { algorithm: "logistic", ignore: ["day", "letters"] },
  placeholders: { algorithm: "logistic", input: "unknown.csv" },
  symbols: { algorithm: "logistic", input: "moods.csv", types: { note: "text" } },
  "rare-categories": { algorithm: "logistic", input: "shops.csv" },
  "target-statistics": {
    algorithm: "boost",
    params: { trees: 3, targetStatistics: "all" },
    input: "shades.csv",
  },
  threshold: { algorithm: "nb", threshold: "recall>=0.95", ignore: ["day", "letters"] },
  priors: {
    algorithm: "nb",
    metric: "balancedAccuracy",
    target: "count",
    task: "classification",
    ignore: ["day", "letters"],
  },
  interval: { algorithm: "linear", metric: "rmsle", interval: 0.8, ...COUNTS },
  bounded: { algorithm: "auto", ...COUNTS },
};

mkdirSync(folder, { recursive: true });
const listed = `${folder}/expected.json`;
const expected = existsSync(listed)
  ? JSON.parse(readFileSync(listed, "utf8")).map((entry) => JSON.stringify(entry))
  : [];
for (const [name, settings] of Object.entries(jobs)) {
  if (existsSync(`${folder}/${name}.safetensors`) || (wanted.length > 0 && !wanted.includes(name))) continue;
  const job = { version: 1, input: "data.csv", evaluation: "none", ...settings };
  const { bytes, model } = await trainHere(job, { files });
  if (decode(bytes).formatVersion !== Number(version)) continue;
  const rows =
    name === "sparse"
      ? [{ 1: 6, 3: 0.5 }, {}]
      : [
          ...dated
            .slice(0, 2)
            .map((cells) =>
              Object.fromEntries([...header.map((key, i) => [key, cells[i]]), ["note", "a red one of 2"]]),
            ),
          { colour: "teal", note: "a green one", at: "2024-03-12 04:30", mass: "7 kg" },
          ...(name === "placeholders" ? [{ size: -999, count: 3 }] : []),
          ...(name === "target-statistics"
            ? ["c7", "c8"].map((colour) => ({ colour, letters: "CGTACG" }))
            : []),
          ...(name === "symbols" ? [{ note: "one :-)." }] : []),
        ];
  writeFileSync(`${folder}/${name}.safetensors`, bytes);
  expected.push(
    JSON.stringify({
      name,
      job,
      rows,
      predictions: model.predictAll(rows).map(({ warnings, ...answer }) => answer),
    }),
  );
}
writeFileSync(listed, `[\n${expected.join(",\n")}\n]\n`);
