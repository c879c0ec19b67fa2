import { expect, it } from "vitest";
import { columnOf } from "../../../shared/data/shards/columns.ts";
import type { Texts } from "../../../shared/data/table.ts";
import { Derivation } from "../../../shared/input/expressions/derive.ts";
import { CLEAN, read, refusal, typedRows } from "./reading.ts";

const ROW = {
  n: "6",
  zero: "0",
  word: "Hello",
  gap: "",
  region: "NA",
  "unit price": "2.50",
  day: "2024-02-01",
  flag: "Y",
};

function compute(source: string) {
  const derivation = new Derivation({ derive: { result: source } });
  const wanted = [{ name: "result", as: "texts" as const }];
  const { raw } = derivation.sourcesOf(wanted);
  const columns = raw.map(({ name, as }) => columnOf(as, [ROW[name]]));
  const { texts, codes } = derivation.apply(wanted, raw, columns, 1).columns[0] as Texts;
  return texts[codes[0]];
}

it.each([
  ["1 + n * 2 - -1", "14"],
  ["(n + 2) / 4 % 3 ** 2", "2"],
  ["`unit price` * 2", "5"],
  ["n / zero", ""],
  ["gap + 1", ""],
  ["word + 1", ""],
  ["n > 10", "false"],
  ['n < "10"', "true"],
  ['day >= "2024-01-15"', "true"],
  ["`unit price` == 2.5", "true"],
  ["word == 'Hello' and n != 6.0", "false"],
  ['region == "NA"', "true"],
  ['gap != "x"', ""],
  ["gap > 1 || n > 1", "true"],
  ["gap > 1 && n > 1", ""],
  ["not (zero) && flag", "true"],
  ["gap == null", "true"],
  ['word != ""', "true"],
  ["missing(region)", "true"],
  ["coalesce(gap, 3)", "3"],
  ['n > 5 ? "high" : "low"', "high"],
  ["if(gap > 5, 1, 2)", ""],
  ["n in [2, 4, 6]", "true"],
  ["word in ('a', 'b')", "false"],
  ["length(word) + length(gap) + length('🐟')", "6"],
  ["bucket(n, [3, 6, 9])", "2"],
  ["bucket(gap, 3, 6)", ""],
  ["max(abs(-2), floor(sqrt(n)), min(1, n))", "2"],
  ["contains(lower(word), 'hell')", "true"],
  ["replace(word, 'H', '$&')", "$&ello"],
])("%s gives %j", (source, expected) => {
  expect(compute(source)).toBe(expected);
});

it.each([
  ["n +", /Expected expression/],
  ["unit price > 2", /backticks/],
  ["word.length", /backticks/],
  ["word.constructor.constructor('return 1')()", /not one expression/],
  ["constructor(1)", /no "constructor"/],
  ["lenght(word)", /Did you mean "length"/],
  ["n & 1", /no "&"/],
  ["if(n, 1)", /takes 3 values/],
  ["not n == 1", /Expected \( after not/],
  ["", /not one expression/],
  [`${"!".repeat(200)}n`, /nested more than 100 deep/],
  [`${"(".repeat(20_000)}n`, /longer than/],
])("refuses %.40s", (source, message) => {
  expect(() => compute(source)).toThrow(expect.objectContaining(refusal(message)));
});

it("derives a target in steps, and makes no feature of anything that it came from", async () => {
  const derive = { ratio: "size / (count + 1)", big: "ratio > 0.5", loud: "noise * 100" };
  const { schema, rows, warnings } = await read(CLEAN, { derive, target: "big", where: 'label == "no"' });
  expect(schema.features.map(({ name }) => name)).toEqual(["colour", "noise", "label", "loud"]);
  const expected = typedRows().filter(({ label, size }) => label === "no" && size !== null);
  expect(rows).toEqual(
    expected.map(({ size, count, colour, noise }) => [
      colour,
      noise,
      "no",
      noise * 100,
      String(size / (count + 1) > 0.5),
    ]),
  );
  expect(warnings).toEqual([expect.stringMatching(/^Skipped \d+ rows? with no "big"/)]);
});

it("lets a derived column replace the one that it is made from", async () => {
  const { schema } = await read(CLEAN, { derive: { count: "count > 2", label: 'label == "yes"' } });
  expect(schema.classes).toEqual(["false", "true"]);
  expect(schema.features[1]).toMatchObject({ name: "count", categories: ["false", "true"] });
});

it("warns of a feature that shares a source with the target, and of words in arithmetic", async () => {
  const { warnings } = await read(`${CLEAN}1,many,red,0,no\n`, {
    derive: { y: "count > 2", twice: "2 * count" },
    target: "y",
  });
  expect(warnings).toContainEqual(expect.stringMatching(/"twice" and the target both come from "count"/));
  expect(warnings).toContainEqual(expect.stringMatching(/line 62: "many" is not a finite number/));
});

it.each([
  [{ derive: { y: "sise > 1" } }, /no column "sise"\. Did you mean "size"/],
  [{ where: "size > 99" }, /no rows that meet the condition/],
])("explains %j", async (job, message) => {
  await expect(read(CLEAN, job)).rejects.toMatchObject(refusal(message));
});
