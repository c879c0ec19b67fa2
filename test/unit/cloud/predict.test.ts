import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { Predictor } from "../../../shared/cloud/registry/predictor.ts";
import { deliver } from "../../../shared/cloud/steps/deliver.ts";
import { once } from "../../../shared/engine/flow.ts";
import { loadModel } from "../../../shared/model/index.ts";
import { runFlow } from "../../support/run.ts";
import { numericRows, syntheticCsv, syntheticRows, toCsv } from "../../support/tables.ts";
import { Rig, wrapStore } from "./rig.ts";

const row = { size: 3.2, count: 5, colour: "green", noise: 0.5 };

async function trained(rig = new Rig(), seed = 1) {
  await rig.put("datasets/m.csv", syntheticCsv(120, { seed }));
  await rig.run({ input: "datasets/m.csv", algorithm: "nb", evaluation: "none" });
  return { rig, model: await loadModel(await rig.latestModel("m")) };
}

describe("a file under predict/", () => {
  it("is scored in order by several mappers", async () => {
    const { rig, model } = await trained();
    const [names, ...rows] = syntheticRows(200, { seed: 5 });
    await rig.put("predict/m/2026/shoal.json", JSON.stringify({ keep: ["noise"], partitionSize: 1000 }));
    await rig.run(await rig.upload("predict/m/2026/part-0.txt", toCsv([names, ...rows])));
    const expected = rows.map((cells) => {
      const { prediction, probabilities } = model.predict(
        Object.fromEntries(names.map((name, i) => [name, cells[i]])),
      );
      return [prediction, probabilities.no, probabilities.yes, cells[3]];
    });
    expect(await rig.text("predictions/m/2026/part-0.txt.csv")).toBe(
      toCsv([["prediction", "p_no", "p_yes", "noise"], ...expected]),
    );
    expect(rig.calls.map(({ what }) => what)).toContain("map-3");
  });

  it("is explained if shoal.json asks, and its odd columns are named in warnings.json", async () => {
    const { rig, model } = await trained();
    await rig.put("predict/m/shoal.json", JSON.stringify({ explain: 1 }));
    await rig.run(await rig.upload("predict/m/x.csv", "size,count,colour,noise\n3.2,5,teal,0.5\n"));
    const { prediction, probabilities, reasons } = model.predict({ ...row, colour: "teal" }, { explain: 1 });
    expect(await rig.text("predictions/m/x.csv")).toBe(
      toCsv([
        ["prediction", "p_no", "p_yes", "reason_1", "effect_1"],
        [prediction, probabilities.no, probabilities.yes, reasons[0].column, reasons[0].effect],
      ]),
    );
    const key = "predictions/m/_warnings/run-2/warnings.json";
    expect((await rig.json(key)).warnings).toEqual([expect.stringMatching(/"colour".*such as "teal"/)]);
    expect((await rig.json("work/run-2/status.json")).warnings).toContain(key);
  });

  it("does not replace the predictions for a newer upload", async () => {
    const { rig } = await trained();
    await rig.put("predict/m/shoal.json", JSON.stringify({ partitionSize: 1000 }));
    rig.intercept = async (call) => {
      if (call.what === "advance" && call.round === 0) {
        rig.intercept = (later) => later.invoke();
        await rig.run(await rig.upload("predict/m/x.csv", syntheticCsv(5)));
      }
      return call.invoke();
    };
    await rig.run(await rig.upload("predict/m/x.csv", syntheticCsv(50)));
    expect((await rig.text("predictions/m/x.csv")).trim().split("\n")).toHaveLength(6);
  });

  it.each([
    ["predict/absent/x.csv", "absent", 'no model "absent"'],
    ["predict/x.csv", "unnamed", "names no model"],
    ["predict/m/../../train/x.csv", "m", "names no model"],
  ])("at %s leaves an error.json", async (key, name, message) => {
    const { rig } = await trained();
    await rig.run(await rig.upload(key, syntheticCsv(5)));
    expect((await rig.json(`predictions/${name}/_errors/run-2/error.json`)).message).toContain(message);
  });
});

it("predicts a number, for a file and for one row, as the library does", async () => {
  const rig = new Rig();
  await rig.put("datasets/m.csv", toCsv(numericRows(120)));
  await rig.run({ input: "datasets/m.csv", algorithm: "forest", params: { trees: 3 }, evaluation: "none" });
  const model = await loadModel<"regression">(await rig.latestModel("m"));
  const [names, ...rows] = numericRows(100, { seed: 5 });
  await rig.put("predict/m/shoal.json", JSON.stringify({ keep: ["noise"], partitionSize: 1000 }));
  await rig.run(await rig.upload("predict/m/x.csv", toCsv([names, ...rows])));
  const expected = model
    .predictAll(rows.map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]]))))
    .map(({ prediction }, i) => [prediction, rows[i][3]]);
  expect(await rig.text("predictions/m/x.csv")).toBe(toCsv([["prediction", "noise"], ...expected]));
  expect(await new Predictor(rig.invocation()).answer({ model: "m", row })).toEqual({
    run: "run-1",
    prediction: model.predict(row).prediction,
  });
});

it("delivers too much for one file as numbered files with a header each", async () => {
  const keys = range(5).map((i) => `parts/${i}`);
  const { context } = await runFlow(function* () {
    yield* once(({ store, work }) =>
      Promise.all(keys.map((key, i) => store.put(`${work}/${key}`, Buffer.from(`${i}\n`)))),
    );
    yield* deliver({ header: "h\n", keys }, "delivered.csv", 6);
  });
  const files = await context.store.list("delivered.csv");
  const texts = await Promise.all(
    files.map(async ({ address }) => [address, Buffer.from(await context.store.get(address)).toString()]),
  );
  expect(Object.fromEntries(texts)).toEqual({
    "delivered.csv/part-00000.csv": "h\n0\n1\n2\n",
    "delivered.csv/part-00001.csv": "h\n3\n4\n",
    "delivered.csv/_SUCCESS": "",
  });
});

describe("the predictor", () => {
  it("answers from the latest run or a pinned one, and from memory when warm", async () => {
    const { rig, model: first } = await trained();
    const { model: second } = await trained(rig, 2);
    const reads: string[] = [];
    const store = wrapStore(rig.store, (_, address, perform) => perform().finally(() => reads.push(address)));
    const predictor = new Predictor(rig.invocation(store));
    for (const _ of range(2)) {
      expect(await predictor.answer({ model: "m", row })).toEqual({ run: "run-2", ...second.predict(row) });
      expect(await predictor.answer({ model: "m", run: "run-1", rows: [row] })).toEqual({
        run: "run-1",
        predictions: [first.predict(row)],
      });
    }
    expect(reads).toHaveLength(3);
  });

  it("explains, and says what is amiss in a row", async () => {
    const { rig, model } = await trained();
    const { colour, ...rest } = row;
    const misspelt = { ...rest, color: colour };
    expect(await new Predictor(rig.invocation()).answer({ model: "m", row: misspelt, explain: 2 })).toEqual({
      run: "run-1",
      ...model.predict(misspelt, { explain: 2 }),
      warnings: { unknown: [{ key: "color", nearest: "colour" }], absent: ["colour"] },
    });
  });

  it("keeps the warnings of many rows within the size of a reply", async () => {
    const { rig } = await trained();
    const padded = { ...row, ...Object.fromEntries(range(30).map((i) => [`extra${i}`, 0])) };
    const reply = await new Predictor(rig.invocation()).answer({
      model: "m",
      rows: Array(1000).fill(padded),
    });
    expect(reply.predictions[999].warnings.unknown).toHaveLength(5);
  });

  it.each([
    [{ model: "m", rows: Array(101).fill(row), explain: 1 }, "To explain more than 100 rows"],
    [{ model: "absent", row }, 'no model "absent"'],
    [{ model: "m", run: "../m", row }, "not a run's id"],
    [{ model: "m", run: "run-9", row }, "no finished run"],
    [{ model: "m" }, 'either "row" or "rows"'],
    [{ model: "m", rows: Array(1001).fill(row) }, "under predict/"],
    [{ model: "m", row: "SECRET" }, "SECRET"],
    [{ model: "m", row: { SECRET: 1 } }, "none of the model's columns"],
  ])("returns mistake %# and logs none of it", async (request, message) => {
    const { rig } = await trained();
    expect(await new Predictor(rig.invocation()).answer(request)).toEqual({
      error: "InputError",
      message: expect.stringContaining(message),
    });
    expect(JSON.stringify(rig.logs)).not.toContain("SECRET");
  });
});
