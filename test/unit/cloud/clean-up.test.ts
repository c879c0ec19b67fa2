import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { syntheticCsv } from "../../support/tables.ts";
import { namedError, Rig, wrapStore } from "./rig.ts";

const job = { input: "datasets/m.csv", algorithm: "nb", evaluation: "none" };

async function rigWithLeftovers(count: number) {
  const rig = new Rig();
  await rig.put(job.input, syntheticCsv(120));
  for (const i of range(count)) await rig.put(`work/run-1/${i % 2 ? "a" : "z"}/${i}`, "");
  return rig;
}

it("removes all of a run's work but its status, a page at a time", async () => {
  const rig = await rigWithLeftovers(3500);
  const pages: number[] = [];
  const store = wrapStore(rig.store, async (method, address, perform) => {
    const result = await perform();
    if (method === "list" && address.endsWith("work/run-1")) pages.push((result as unknown[]).length);
    return result;
  });
  rig.intercept = (call) => call.invoke({ store });
  expect(await rig.run(job)).toMatchObject({ status: "done" });
  expect(await rig.keys("work/run-1")).toEqual(["work/run-1/status.json"]);
  expect(pages).toEqual([1000, 1000, 1000, expect.any(Number)]);
});

it("stops before the function's timeout, and leaves the rest to expire", async () => {
  const rig = await rigWithLeftovers(12_000);
  let seconds = 0;
  const store = wrapStore(rig.store, (method, _, perform) => {
    if (method === "remove") seconds += 100;
    return perform();
  });
  rig.intercept = (call) => call.invoke({ store, elapsedSeconds: () => seconds });
  expect(await rig.run(job)).toMatchObject({ status: "done" });
  expect(seconds).toBeLessThan(900);
  expect((await rig.keys("work/run-1")).length).toBeGreaterThan(3000);
  expect(rig.logs).toContainEqual({ message: "Clean-up ran out of time", run: "run-1" });
});

it("announces success once, however often the last step dies after that", async () => {
  const rig = await rigWithLeftovers(0);
  rig.intercept = async (call) => {
    const state = await call.invoke();
    if (call.what === "fail") return state;
    throw namedError("Sandbox.Timedout");
  };
  expect(await rig.run(job)).toMatchObject({ status: "done" });
  expect(rig.calls.map(({ what }) => what)).toEqual(["plan", "plan", "fail"]);
  expect(rig.announced).toMatchObject([{ state: "succeeded" }]);
});
