import { expect, it } from "vitest";
import { list } from "../../../cli/flags.ts";
import { predict, read, refusal, train } from "../input/reading.ts";

const TEXT = 'n,"Price, USD",y\n1,5,a\n2,6,b\n';

it.each([
  [" a, b ,,c", ["a", "b", "c"]],
  ['a, "Price, USD" ,"say ""x"", y"', ["a", "Price, USD", 'say "x", y']],
  ['5" nail,"Big" desk', ['5" nail', '"Big" desk']],
])("reads the list %s", (text, names) => expect(list(text)).toEqual(names));

it("ignores a column with a comma in its name, in quotes or not", async () => {
  for (const flag of ['"Price, USD"', "Price, USD"])
    expect((await read(TEXT, { ignore: list(flag) })).schema.features).toMatchObject([{ name: "n" }]);
  const both = await read('a,b,"a,b",y\n1,2,3,p\n4,5,6,q\n', { ignore: list("a,b") });
  expect(both.schema.features).toMatchObject([{ name: "a,b" }]);
});

it("keeps such a column, and says how to name it", async () => {
  const { stored } = await train(TEXT);
  for (const flag of ['"Price, USD"', "Price, USD"])
    expect((await predict(stored, TEXT, { keep: list(flag) })).csv).toMatch(/,"Price, USD"\n.*,5\n/);
  await expect(predict(stored, TEXT, { keep: list("Price, EUR") })).rejects.toMatchObject(
    refusal(/double quotes: '"Price, USD"'/),
  );
});
