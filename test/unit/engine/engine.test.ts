import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { all, loop, once, run, subflow } from "../../../shared/engine/flow.ts";
import { definePass } from "../../../shared/engine/pass.ts";
import { readOnlySection, readSection, writeSections } from "../../../shared/engine/sections.ts";
import { MemoryStore } from "../../../shared/store/memory.ts";
import { runFlow } from "../../support/run.ts";

const letters = { id: "letters", partitions: [..."abcde"].map((letter) => ({ letter, bytes: 1 })) };

/** Concatenation shows any change in the order of merging. */
const spell = definePass<typeof letters, string, string>({
  name: "spell",
  map(prefix) {
    let text = "";
    return {
      add({ letter }) {
        text += letter;
      },
      emit: () => [text, undefined, prefix],
    };
  },
  merge: (earlier, later) => earlier + later,
  finish: (text) => text,
});

describe.each([{}, { partitionSize: 1 }, { cold: true }, { partitionSize: 1, cold: true }])(
  "with %o",
  (options) => {
    it("merges by key, in partition order", async () => {
      const { value } = await runFlow(() => run(spell, letters, "x"), options);
      expect(value).toEqual(["abcde", undefined, options.partitionSize ? "xxxxx" : "x"]);
    });

    it("lets flows share rounds, and does nothing twice", async () => {
      let acts = 0;
      function* grow(steps: number) {
        const first = yield* once(() => ++acts);
        return yield* loop(
          { first, text: "" },
          ({ text }) => text.length < steps,
          function* (state) {
            const [word] = yield* subflow(run(spell, letters, ""));
            state.text += word[state.text.length];
            return state;
          },
        );
      }
      const { value, timeline } = await runFlow(() => all([2, 0, 4].map(grow)), options);
      expect(value.map(({ first, text }) => first + text)).toEqual(["1ab", "2", "3abcd"]);
      expect(timeline).toHaveLength(4);
    });

    it("holds requests back when they do not fit in memory together", async () => {
      const flow = () => all(range(5).map(() => run(spell, letters, "", 40)));
      const { value, timeline } = await runFlow(flow, { ...options, roundBytes: 100 });
      expect(value.map(([word]) => word)).toEqual(Array(5).fill("abcde"));
      expect(timeline).toHaveLength(3);
    });
  },
);

it("notices any damaged byte of a partial", async () => {
  const store = new MemoryStore();
  await writeSections(store, "whole", ["first section"]);
  expect(await readSection(store, "whole", 0)).toBe("first section");
  expect(await readOnlySection(store, "whole")).toBe("first section");
  const whole = await store.get("whole");
  for (const at of range(whole.length)) {
    await store.put(
      "damaged",
      whole.map((byte, i) => (i === at ? byte ^ 0x10 : byte)),
    );
    await expect(readSection(store, "damaged", 0)).rejects.toThrow("damaged");
  }
});
