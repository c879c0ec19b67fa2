import { expect, it } from "vitest";
import { everyRow, range } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { Encoder } from "../../../../shared/features/encoding/encoder.ts";
import { addRows, addSquares, setMargins } from "../../../../shared/features/encoding/products.ts";
import { tableOfRows } from "../../../../shared/input/object-rows.ts";
import { TermProducts } from "../../../../shared/learners/linear/derivatives/term-products.ts";
import { trainHere } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";

const sentence = (seed: number, vocabulary: number) =>
  range(seed % 11)
    .map((i) => `w${Math.floor(vocabulary * uniform(seed, i) ** 2)}`)
    .join(" ");

it("gives the margins, gradient and squares that a vector for each row does", async () => {
  const cells = range(200).map((row) => [sentence(row, 30), sentence(row + 500, 9), row % 2 ? "yes" : "no"]);
  const { stored } = await trainHere(
    { input: "a.csv", algorithm: "logistic", types: { a: "text", b: "text" }, evaluation: "none" },
    { files: { "a.csv": toCsv([["a", "b", "label"], ...cells]) } },
  );
  const { state } = stored.estimator;
  // These have terms that the lexicons lack, and lack some that they have.
  const fresh = range(25).map((row) => ({ a: sentence(row + 1000, 50), b: sentence(row + 2000, 12) }));
  const [table, rows] = [tableOfRows(stored.recipe, fresh), everyRow(fresh.length)];
  const encoder = new Encoder(table.schema, state);
  const { width, terms } = encoder.space;
  const weights = new Float64Array(width).map((_, slot) => slot && uniform(1, slot) - 0.5);
  const gradients = Float64Array.from(rows, (row) => uniform(2, row));
  const [plain, folded] = range(2).map(() => ({
    margins: new Float64Array(rows.length),
    gradient: new Float64Array(width),
    squares: new Float64Array(width),
  }));

  encoder.forEachBatch(table, rows, (batch) => {
    setMargins(batch, weights, 0, plain.margins);
    addRows(batch, gradients, plain.gradient, 0);
    addSquares(batch, gradients, plain.squares);
  });
  const products = new TermProducts(table, state, terms, weights, true);
  products.addMargins(rows, folded.margins);
  products.gather(rows.length, gradients);
  products.gatherSquares(rows.length, gradients);
  products.addRows(folded.gradient);
  products.addSquares(folded.squares);

  for (const [name, expected] of Object.entries(plain)) {
    const first = name === "margins" ? 0 : terms[0].first;
    expect(expected.subarray(first).some(Boolean)).toBe(true);
    expect([...folded[name].subarray(first)]).toEqual(
      Array.from(expected.subarray(first), (value) => expect.closeTo(value, 5)),
    );
  }
});
