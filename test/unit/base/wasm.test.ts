import { expect, it } from "vitest";
import { kernelPool } from "../../../shared/base/wasm.ts";

it("never lends one instance to two callers, and lends it again once it is released", () => {
  const pool = kernelPool("losses");
  const [first, second] = [pool.borrow(), pool.borrow()];
  expect(second).not.toBe(first);
  first.release();
  expect(pool.borrow()).toBe(first);
});

it("gives an owner the instance that holds its data, and tells any other that it must load its own", () => {
  const pool = kernelPool("losses");
  const [owner, other] = [{}, {}];
  const own = pool.borrow(owner);
  expect(own.isLoaded).toBe(false);
  own.release();
  expect(pool.borrow(other).isLoaded).toBe(false);
  expect(pool.borrow(owner)).toBe(own);
  expect(own.isLoaded).toBe(true);
});
