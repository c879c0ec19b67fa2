import { beforeAll, describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { answerOverHttp, isHttpRequest } from "../../../shared/cloud/registry/function-url.ts";
import { Predictor } from "../../../shared/cloud/registry/predictor.ts";
import { loadModel } from "../../../shared/model/index.ts";
import { syntheticCsv, toCsv } from "../../support/tables.ts";
import { Rig, wrapStore } from "./rig.ts";

const LAMBDA_BYTES = 6 * 2 ** 20;
const row = { size: 3.2, count: 5, colour: "green", noise: 0.5 };
const mistake = (text: string) => ({ error: "InputError", message: expect.stringContaining(text) });
const http = (body?: string | Buffer, method = "POST") => ({
  requestContext: { http: { method } },
  body: typeof body === "string" ? body : body?.toString("base64"),
  isBase64Encoded: typeof body !== "string",
});

const rig = new Rig();
const predictor = new Predictor(rig.invocation());

beforeAll(async () => {
  await rig.put("datasets/m.csv", syntheticCsv(120));
  const classes = range(900).map((i) => [`k${i % 7}`, `catégorie ${i % 300}`]);
  await rig.put("datasets/many.csv", toCsv([["kind", "label"], ...classes]));
  for (const name of ["m", "many"])
    await rig.run({ input: `datasets/${name}.csv`, algorithm: "nb", evaluation: "none" });
});

it("decides at a request's threshold, and refuses one that the model cannot take", async () => {
  const at = (threshold: number, model = "m") => predictor.answer({ model, rows: [row], threshold });
  expect([await at(0), await at(1)]).toMatchObject(
    ["yes", "no"].map((prediction) => ({ predictions: [{ prediction }] })),
  );
  expect([await at(2), await at(0.5, "many")]).toEqual([
    mistake('"threshold"'),
    mistake("needs a positive class"),
  ]);
});

describe("a batch", () => {
  it.each([undefined, 2])("has each row answered as it would be alone, with explain %s", async (explain) => {
    const model = await loadModel(await rig.latestModel("m"));
    const bad = { 0: null, 49: "SECRET", 50: [1], 98: { SECRET: 1 } };
    const rows = range(99).map((i) => (i in bad ? bad[i] : { ...row, size: i % 9 ? i / 20 : "large" }));
    expect(await predictor.answer({ model: "m", rows, explain })).toEqual({
      run: "run-1",
      predictions: rows.map((each, i) =>
        i in bad ? mistake(i === 98 ? "none of the model's" : "an object") : model.predict(each, { explain }),
      ),
    });
    expect(JSON.stringify(rig.logs)).not.toContain("SECRET");
  });

  it.each([
    ["directly", (request: object) => predictor.answer(request), (payload) => payload],
    [
      "over HTTP",
      (request: object) => answerOverHttp(http(JSON.stringify(request)), predictor),
      ({ body }) => JSON.parse(body),
    ],
  ])("is refused %s if its reply would pass 6 MB, with the rows that fit", async (_, ask, replyIn) => {
    const send = (count: number) => ask({ model: "many", rows: Array(count).fill({ kind: "k1" }) });
    const refusal = replyIn(await send(1000));
    expect(refusal).toEqual(mistake("6 MB"));
    const fitting = Number(/first (\d+)/.exec(refusal.message)?.[1]);
    const largest = await send(fitting);
    expect(replyIn(largest).predictions).toHaveLength(fitting);
    expect(Buffer.byteLength(JSON.stringify(largest))).toBeLessThan(LAMBDA_BYTES);
    expect(Buffer.byteLength(JSON.stringify(largest))).toBeGreaterThan(0.99 * LAMBDA_BYTES);
    expect(replyIn(await send(fitting + 1))).toEqual(mistake("6 MB"));
  });
});

describe("the function URL", () => {
  const request = { model: "m", rows: [{ ...row, colour: "grün" }, 7] };
  const text = JSON.stringify(request);

  it.each([text, Buffer.from(text), Buffer.from(`\uFEFF${text}`)])(
    "gives a direct call's reply: %#",
    async (sent) => {
      const { statusCode, body } = await answerOverHttp(http(sent), predictor);
      expect([statusCode, JSON.parse(body)]).toEqual([200, await predictor.answer(request)]);
    },
  );

  it.each([
    [http(text, "GET"), "with POST"],
    [http(), "must be JSON"],
    [http("model=m"), "must be JSON"],
    [http(Buffer.from(text, "latin1")), "UTF-8"],
    [http("null"), "The request"],
    [http(JSON.stringify({ model: "absent", row })), 'no model "absent"'],
    [http(JSON.stringify({ model: "m", row: { other: 1 } })), "none of the model's"],
  ])("answers mistake %# with a 400", async (event, message) => {
    const { statusCode, body } = await answerOverHttp(event, predictor);
    expect([statusCode, JSON.parse(body)]).toEqual([400, mistake(message)]);
  });

  it("does not blame the caller for a fault of S3", async () => {
    const broken = wrapStore(rig.store, () => Promise.reject(new Error("InternalError")));
    await expect(answerOverHttp(http(text), new Predictor(rig.invocation(broken)))).rejects.toThrow(
      "InternalError",
    );
  });

  it("is told from a direct call", () => {
    expect([http(text), request, null, "text"].map(isHttpRequest)).toEqual([true, false, false, false]);
  });
});
