// Bad rows, limits, and rows that are read for a model that has been trained.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { WarmCache } from "../../../shared/engine/cache.ts";
import { Coordinator } from "../../../shared/engine/coordinator.ts";
import { runTask } from "../../../shared/engine/tasks.ts";
import { checked } from "../../../shared/input/compression/compression.ts";
import { ingestByInference } from "../../../shared/input/ingestion/by-inference.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { LIMITS } from "../../../shared/input/limits.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { evaluateModel } from "../../../shared/runs/evaluate.ts";
import { describeWithData, sharedData } from "../../support/needs.ts";
import { runFlow, storeWith, trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";
import { BODY, CLEAN, HEADER, predict, read, refusal, TABLE, textOf, train, typedRows } from "./reading.ts";

const lines = CLEAN.split(/(?<=\n)/);
const FLAWED = lines.toSpliced(40, 0, '1,2,"red,3,no\n').toSpliced(10, 0, "1,2\n").join("");
const skipping = { format: { badRows: "skip" as const } };
const { stored, model } = await train(CLEAN);
const predicted = await predict(stored, CLEAN);

async function test(trained: typeof stored, text: string) {
  const { input, format } = parseJob({ input: "test" });
  return (await runFlow(() => evaluateModel(trained, { input, format }), { files: { test: text } })).value;
}

describe.each([undefined, 170])("bad rows (partitions of %s)", (partitionSize) => {
  it("name the file, the line and the cause", async () => {
    const message = /^data\/b, line 11: the row has 2 cells where 5 are expected.*badRows/;
    for (const b of [FLAWED, gzipSync(FLAWED)]) {
      await expect(read({ a: CLEAN, b }, { partitionSize })).rejects.toMatchObject(refusal(message));
    }
  });

  it("can be skipped, counted and saved, and an open quote costs only its own line", async () => {
    const { table, warnings, attachments, context } = await read(
      FLAWED,
      { ...skipping, partitionSize },
      true,
    );
    expect(table).toEqual((await read(CLEAN)).table);
    expect(warnings).toEqual([expect.stringMatching(/^Skipped 2 bad rows.*bad-rows\.csv.*line 11/)]);
    expect(await textOf(attachments[0], context)).toBe(
      'file,line,cause,text\ndata,11,the row has 2 cells where 5 are expected,"1,2"\n' +
        'data,42,a quote is opened and never closed,"1,2,""red,3,no"\n',
    );
  });

  it("keep their place in predictions", async () => {
    const result = await predict(stored, FLAWED, { ...skipping, partitionSize });
    expect(result.lines).toEqual(predicted.lines.toSpliced(39, 0, ",,").toSpliced(9, 0, ",,"));
  });

  it("are found in JSON Lines, where a late key becomes a column", async () => {
    const rows = Array.from({ length: 250 }, (_, i) => `{"x":${i % 9},"y":"a"}\n`).join("");
    await expect(read(`${rows}{"x":\n`, { partitionSize })).rejects.toMatchObject(
      refusal(/line 251: it is not valid JSON/),
    );
    const { schema } = await read(`${rows}{"x":1,"late":2,"y":"b"}\n`, { partitionSize });
    expect(schema).toMatchObject({ target: "y", features: [{ name: "x" }, { name: "late", missing: 250 }] });
  });
});

describe("limits", () => {
  it("refuses a record that is too long, even when bad rows are skipped", async () => {
    const content = Buffer.concat([
      Buffer.from(`${CLEAN}1,2,"`),
      Buffer.alloc(LIMITS.recordBytes + 2 ** 24, "x"),
    ]);
    await expect(read(gzipSync(content, { level: 1 }), skipping)).rejects.toMatchObject(
      refusal(/line 62: the record is longer than 64 MB/),
    );
  });

  it("refuses too many columns", async () => {
    await expect(read(`${"1,".repeat(LIMITS.columns)}1\n`)).rejects.toMatchObject(refusal(/100001 columns/));
  });

  it("refuses a file that expands without end", async () => {
    const chunk = new Uint8Array(2 ** 24);
    async function* endless() {
      for (;;) yield chunk;
    }
    const drain = async () => {
      for await (const _ of checked(endless(), "", "bomb.gz", 1000));
    };
    await expect(drain()).rejects.toMatchObject(refusal(/bomb\.gz expands to more than 1024 MB/));
  });
});

it("says so when the input changes during the run", async () => {
  const store = await storeWith({ data: CLEAN });
  const capacity = { parallelism: 1, roundBytes: 2 ** 20, inlineBytes: 2 ** 20, forceFanOut: true };
  const context = { store, work: "work", cache: new WarmCache(2 ** 20) };
  const coordinator = new Coordinator(ingestTraining(parseJob({ input: "data" })), context, capacity);
  await coordinator.advance();
  await store.put("data", Buffer.from(FLAWED));
  await expect(runTask({ kind: "map", round: 0, index: 0 }, context)).rejects.toMatchObject(
    refusal(/^data changed during the run/),
  );
});

it("inspects every row though the last column is a poor target", async () => {
  const files = { data: toCsv([["count", "score"], ...range(1200).map((i) => [i % 7, i < 4 ? "" : i / 7])]) };
  const { value } = await runFlow(
    () => ingestByInference(parseJob({ input: "data", task: "classification" }), { isInspection: true }),
    { files },
  );
  expect(value.dataset.rows).toBe(1200);
  expect(value.problem).toMatch(/looks continuous/);
  expect(value.columns[0]).toMatchObject({ name: "count", distinct: 7 });
  expect(value.columns[1]).toMatchObject({ type: "numeric", missing: 4, distinct: 1196 });
});

describe("prediction", () => {
  const withoutLabel = (rows: string[][]) => toCsv(rows.map((cells) => cells.slice(0, -1)));

  it.each([
    ["no target", withoutLabel(TABLE)],
    ["an empty target", toCsv([HEADER, ...BODY.map((cells) => cells.with(4, ""))])],
    [
      "other columns, in another order",
      toCsv(TABLE.map((cells, i) => [i || "extra", ...cells.toReversed()])),
    ],
    ["no header", toCsv(BODY)],
    ["no header and no target", withoutLabel(BODY)],
  ])("takes a file with %s", async (_, text) => {
    expect((await predict(stored, text)).csv).toBe(predicted.csv);
  });

  it("takes one row, or none", async () => {
    expect((await predict(stored, withoutLabel(BODY.slice(0, 1)))).lines).toEqual(
      predicted.lines.slice(0, 1),
    );
    expect((await predict(stored, withoutLabel([HEADER]))).csv).toBe("prediction,p_no,p_yes\n");
  });

  it("lets a file with no header lack a target that came first", async () => {
    const headless = await train(toCsv(BODY.map((cells) => [cells[4], ...cells.slice(0, 4)])), {
      target: "c1",
    });
    expect(await predict(headless.stored, withoutLabel(BODY))).toEqual(predicted);
    expect((await predict(headless.stored, withoutLabel(TABLE))).csv).toBe(predicted.csv);
  });

  it("refuses a file that lacks a feature", async () => {
    await expect(predict(stored, CLEAN.replace("noise", "nose"))).rejects.toMatchObject(
      refusal(/no column "noise"/),
    );
    await expect(predict(stored, toCsv(BODY.map((cells) => cells.slice(2))))).rejects.toMatchObject(
      refusal(/no header and 3 columns/),
    );
  });

  it("keeps a row with one odd cell", async () => {
    const { lines, warnings } = await predict(stored, "size,count,colour,noise\nbig,1,red,0.5\n,1,red,0.5\n");
    expect(lines).toEqual([lines[1], lines[1]]);
    expect(warnings).toEqual([
      expect.stringMatching(/"big" at data, line 2/),
      expect.stringMatching(/"size".*no value in 2 of 2/),
    ]);
    expect(model.predict({ size: "big", count: 1 }).probabilities).toEqual(
      model.predict({ count: 1 }).probabilities,
    );
  });

  it("copies kept cells as they are written", async () => {
    const { lines } = await predict(stored, 'id;size;count;colour;noise\n007;1,50;NA;"a;""b""";0\n', {
      keep: ["id", "size", "count", "colour"],
    });
    expect(lines[0].split(",").slice(3).join()).toBe('007,"1,50",NA,"a;""b"""');
  });

  it("remembers a decimal mark that a few rows would not show", async () => {
    const german = await train(`x;y\n${"0,5;low\n1.500;high\n".repeat(20)}`);
    expect((await predict(german.stored, "x;other\n1.500;0\n")).lines[0]).toMatch(/^high/);
  });

  it("gives an object the answer that its row in a file gets", async () => {
    const rows = typedRows().map((row, i) => ({
      ...row,
      on: new Date(Date.UTC(2020, 0, 9 * i)),
      flag: i % 3 === 0,
    }));
    const cellOf = (value: unknown) =>
      value instanceof Date ? value.toISOString() : value === true ? "TRUE" : (value ?? "");
    const text = toCsv([Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(cellOf))]);
    const trained = await train(text, {
      target: "label",
      derive: { area: "size * count", warm: 'colour in ["red"]' },
      where: "count > 0",
    });
    const asLine = ({ prediction, probabilities }) => [prediction, ...Object.values(probabilities)].join();
    const { lines } = await predict(trained.stored, text);
    expect(rows.map((row) => asLine(trained.model.predict(row)))).toEqual(lines);
    const written = rows.map((row) =>
      Object.fromEntries(Object.entries(row).map(([key, value]) => [key.toUpperCase(), ` ${cellOf(value)}`])),
    );
    expect(trained.model.predictAll(written).map(asLine)).toEqual(lines);
  });
});

describe("testing", () => {
  it("needs neither the sources of a derived target nor the columns of where", async () => {
    const derived = await train(CLEAN, {
      derive: { y: 'label == "yes"' },
      target: "y",
      where: "noise < 0.5",
      ignore: ["noise"],
    });
    const bare = toCsv(
      TABLE.map((cells, i) => [...cells.slice(0, 3), i === 0 ? "y" : String(cells[4] === "yes")]),
    );
    expect(
      (await predict(derived.stored, toCsv(TABLE.map((cells) => cells.slice(0, 3))))).lines,
    ).toHaveLength(60);
    expect((await test(derived.stored, CLEAN)).rows).toBe(derived.rows);
    expect(await test(derived.stored, bare)).toMatchObject({
      rows: 60,
      warnings: [expect.stringMatching(/"noise".*where/)],
    });
  });

  it("names a label that a few rows have and the model lacks", async () => {
    const { rows, warnings } = await test(stored, `${CLEAN}1,2,red,0,maybe\n`);
    expect({ rows, warnings }).toEqual({
      rows: 60,
      warnings: [expect.stringMatching(/never seen, in 1 of 61 rows: "maybe"/)],
    });
  });
});

describeWithData("the census test file", () => {
  const job = {
    input: sharedData("large/adult-train.csv"),
    algorithm: "nb",
    evaluation: { test: sharedData("large/adult-test.csv") },
  };

  it("has its labels named, and can be fixed by an expression", async () => {
    await expect(trainHere(job)).rejects.toMatchObject(refusal(/never seen.*"<=50K\.", ">50K\."/));
    const { evaluation } = await trainHere({ ...job, derive: { c15: 'replace(c15, ".", "")' } });
    expect(evaluation.accuracy).toBeGreaterThan(0.82);
  });
});
