import { expect, it } from "vitest";
import { joinPredicted, takePredicted } from "../../../shared/metrics/predicted-rows.ts";

it("keeps each row's number when rows are taken and joined", () => {
  const values = Float64Array.of(1, 2, 3);
  const rows = { outputs: values, labels: new Uint8Array(3), actual: values };
  const numbered = { ...rows, rowNumbers: Float64Array.of(10, 20, 2 ** 40) };
  const parts = [joinPredicted([]), takePredicted(numbered, Uint32Array.of(2, 0), 1), numbered];
  expect([...joinPredicted(parts).rowNumbers]).toEqual([2 ** 40, 10, 10, 20, 2 ** 40]);
  expect(joinPredicted([rows]).rowNumbers).toBeUndefined();
});
