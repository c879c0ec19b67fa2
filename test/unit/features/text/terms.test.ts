import fc from "fast-check";
import { expect, it } from "vitest";
import { everyRow } from "../../../../shared/base/arrays.ts";
import { Words } from "../../../../shared/data/cells/words.ts";
import {
  addDocuments,
  commonest,
  countDocuments,
} from "../../../../shared/features/text/document-frequencies.ts";
import { placesAmong } from "../../../../shared/features/text/lexicon.ts";
import { spell, tokenise } from "../../../../shared/features/text/terms.ts";

function wordsOf(text: string) {
  const words = new Words();
  words.read(text);
  return Array.from({ length: words.count }, (_, i) => words.word(i));
}

function countsOf(texts: string[], withSymbols = false) {
  const { offsets, hashes, numbers, indices, counts } = tokenise(texts, withSymbols);
  return texts.map((text, row) => {
    const entries = everyRow(offsets[row + 1]).subarray(offsets[row]);
    return new Map(
      Array.from(entries, (at) => [spell(hashes[numbers.indexOf(indices[at])], text), counts[at]]),
    );
  });
}

const someTexts = fc.array(
  fc
    .array(fc.constantFrom("a", "b", "ab", "ba", "é", "7"), { size: "medium" })
    .map((words) => words.join(" ")),
  { size: "medium" },
);

it.each([
  ["Not BAD, at 4.5!", "not bad at 4 5"],
  ["Ｃafe\u0301 ﬁne", "café fine"],
  ["Очень хорошо; جيد جدا", "очень хорошо جيد جدا"],
  ["बहुत अच्छा", "बहुत अच्छा"],
  ["很好吃。iPhoneのｹｰｽ", "很 好 吃 iphone の ケ ー ス"],
  ["ดีมาก", "ดี ม า ก"],
  ["wow👍👍 𠮷\ud800x", "wow 👍 👍 𠮷 x"],
])("finds the words of %s", (text, words) => expect(wordsOf(text).join(" ")).toBe(words));

it.each([
  [":-) so good!!! <3", ":-) !!! <"],
  ["late :(. Again, >.< ...", ":( >.<"],
  ["好（＾＿＾）。🇫🇷", "(^_^) 🇫🇷"],
  ["Fine, at 4.5.", ""],
  ["! ? + ".repeat(9), "! ? +"],
])("finds the runs of symbols in %s, and the same words", (text, runs) => {
  const [plain, all] = [false, true].map((withSymbols) => [...countsOf([text], withSymbols)[0].keys()]);
  expect(all).toEqual([...plain, ...runs.split(" ").filter(Boolean)]);
});

it("counts words and adjacent pairs as the obvious way does", () => {
  fc.assert(
    fc.property(someTexts, (texts) => {
      const expected = texts.map((text) => {
        const words = text.split(" ").filter(Boolean);
        const counts = new Map();
        for (const term of [...words, ...words.slice(1).map((word, i) => `${words[i]} ${word}`)])
          counts.set(term, (counts.get(term) ?? 0) + 1);
        return counts;
      });
      expect(countsOf(texts)).toEqual(expected);
    }),
    { numRuns: 25 },
  );
});

it("numbers more terms than it first has room for", () => {
  const texts = Array.from({ length: 12_000 }, (_, row) => `w${row % 9000}`);
  const { hashes, numbers, indices } = tokenise(texts);
  expect(Array.from(indices)).toEqual(texts.map((_, row) => row % 9000));
  expect(Array.from(hashes)).toEqual(Array.from(numbers, (row) => tokenise([texts[row]]).hashes[0]));
});

it("spells a pair as it was written, and stops counting before a byte overflows", () => {
  const [pairs, long] = countsOf(["don't, 好吃", "a ".repeat(300)]);
  expect([...pairs.keys()]).toEqual(["don", "t", "don't", "好", "t 好", "吃", "好吃"]);
  expect(long.get("a")).toBe(255);
});

it("gives the hashes that stored models know terms by", () => {
  expect(Array.from(tokenise(["not bad"]).hashes)).toMatchInlineSnapshot(`
    [
      147883074,
      166128682,
      1296536497,
    ]
  `);
});

it("counts the same rows for each term however they are split", () => {
  const count = (texts: string[]) => countDocuments(tokenise(texts), everyRow(texts.length));
  fc.assert(
    fc.property(someTexts, someTexts, (a, b) => {
      expect(addDocuments(count(a), count(b))).toEqual(count([...a, ...b]));
    }),
    { numRuns: 25 },
  );
});

it("keeps the commonest terms, and none that was seen once", () => {
  const all = { hashes: Uint32Array.of(1, 2, 3, 4, 5), counts: Uint32Array.of(2, 1, 2, 9, 2) };
  expect(Array.from(commonest(all, 9).hashes)).toEqual([1, 3, 4, 5]);
  expect(Array.from(commonest(all, 3).hashes)).toEqual([1, 3, 4]);
});

it.each([3, 200])("finds the places of %i hashes", (length) => {
  const known = everyRow(100).map((i) => 2 * i);
  const hashes = everyRow(length).map((i) => 3 * i);
  expect(Array.from(placesAmong(known, hashes))).toEqual(Array.from(hashes, (hash) => known.indexOf(hash)));
});
