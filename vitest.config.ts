import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const project = (name: string, more = {}) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    setupFiles: ["test/support/setup.ts"],
    // Only a guard against hangs. Speed is checked in the benchmarks.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    ...more,
  },
});

/** These replace modules, and so need a process to themselves. */
const MOCKING = ["test/unit/training/no-leaks.test.ts"];

export default defineConfig({
  test: {
    // The cloud and install tests often wait, so one more keeps the cores busy.
    maxWorkers: availableParallelism() + 1,
    projects: [
      // Files share their worker, which spares loading the source and warming up V8 for each.
      project("unit", { isolate: false, exclude: MOCKING }),
      project("mocking", { include: MOCKING }),
      project("e2e"),
      project("cloud", { globalSetup: "test/cloud/localstack/setup.ts" }),
    ],
  },
});
