import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, it, type TestContext } from "vitest";

/** Skips the running test, with the reason, when something is absent. SHOAL_NO_SKIP makes that a failure. */
export function skipUnless({ task, skip }: TestContext, isThere: boolean, need: string) {
  if (isThere) return;
  const reason = `${task.name} needs ${need}`;
  if (process.env.SHOAL_NO_SKIP) throw new Error(reason);
  process.stderr.write(`Skipped: ${reason}\n`);
  skip(reason);
}

/** The same for a whole suite. */
export function describeIf(isThere: boolean, need: string, name: string, suite: () => void) {
  return isThere ? describe(name, suite) : it(name, (test) => skipUnless(test, false, need));
}

const isInstalled = (program: string) => !spawnSync(program, ["--help"], { stdio: "ignore" }).error;

export function describeWithProgram(program: string, name: string, suite: () => void) {
  describeIf(isInstalled(program), `the program ${program}`, name, suite);
}

/** Those of the programs that are installed. Each of the others gets a skipped test in place of its cases. */
export function installedOf(...programs: string[]) {
  return programs.filter((program) => {
    if (isInstalled(program)) return true;
    describeIf(false, `the program ${program}`, `each case for ${program}`, () => {});
    return false;
  });
}

export const sharedData = (path: string) => resolve("../shared/data", path);
export const reference = (name: string) =>
  JSON.parse(readFileSync(resolve("../shared/reference", name), "utf8"));

export function describeWithData(name: string, suite: () => void) {
  describeIf(existsSync(sharedData("")), "the public data sets in ../shared", name, suite);
}
