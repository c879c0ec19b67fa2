import fc from "fast-check";
import { afterAll, inject, vi } from "vitest";
import { removeScratch } from "./file-scratch.ts";
import { offlineEnv } from "./offline.ts";

Object.assign(process.env, offlineEnv(inject("endpoint")));
fc.configureGlobal({ seed: Number(process.env.SHOAL_TEST_SEED ?? 1) });

// The next file may run in the same process.
afterAll(() => {
  removeScratch();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});
