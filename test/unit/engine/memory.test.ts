import { expect, it } from "vitest";
import { garbageCollector } from "../../../shared/engine/memory.ts";
import { readOnlySection, writeSections } from "../../../shared/engine/sections.ts";
import { requireLargerFunction } from "../../../shared/learners/bayes/memory.ts";
import { MemoryStore } from "../../../shared/store/memory.ts";
import { toCsv } from "../../support/tables.ts";
import { Rig } from "../cloud/rig.ts";

it("collects garbage only past half the memory, and not again until more has been allocated", () => {
  let residentMb = 0;
  const collectedAt: number[] = [];
  const collect = () => {
    collectedAt.push(residentMb);
    residentMb = Math.min(residentMb, 300);
  };
  const check = garbageCollector(512, collect, () => residentMb * 2 ** 20);
  for (residentMb of [100, 250, 400, 300, 320, 340, 150, 260]) check();
  expect(collectedAt).toEqual([400, 340, 260]);
});

it("checks a section that has empty arrays, though it is written in pieces", async () => {
  const store = new MemoryStore();
  const value = [new Float64Array(0), new Uint16Array([1, 2]), new Uint8Array(0)];
  await writeSections(store, "object", [value]);
  expect(await readOnlySection(store, "object")).toEqual(value);
});

it("refuses counts that a small function would die of, and none that a larger one or a laptop holds", async () => {
  const rig = new Rig({ memoryMb: 512 });
  const rows = Array.from({ length: 1000 }, (_, i) => [
    ...[1, 3, 7].map((k) => `v${(i * k) % 250}`),
    `c${i % 3}`,
  ]);
  await rig.put("datasets/m.csv", toCsv([["a", "b", "c", "label"], ...rows]));
  expect(await rig.run({ input: "datasets/m.csv", algorithm: "a2de", evaluation: "none" })).toMatchObject({
    error: "InputError",
    message: expect.stringMatching(/needs 4\d million counts, and 13 million fit in a function of 512 MB/),
  });
  const laptop = { parallelism: 1, roundBytes: 1, inlineBytes: 1, forceFanOut: false };
  for (const lambda of [undefined, { memoryMb: 1769, maxCostUsd: 1 }])
    expect(() => requireLargerFunction("a2de", 2 ** 26, { ...laptop, lambda })).not.toThrow();
});
