import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { expect, it } from "vitest";
import { scratch } from "../support/cli.ts";

it("lint names each import that breaks the layers or makes a cycle, and no other", () => {
  const folder = scratch({
    "shared/learners/objectives/loss.ts": "export type Loss = 1;",
    "shared/learners/linear/fair.ts": 'import "../objectives/loss.ts"; import "../../model/typed.ts";',
    "shared/learners/bayes/nosy.ts": 'import "../linear/fair.ts";',
    "shared/model/typed.ts":
      'import type { Loss } from "../learners/objectives/loss.ts"; export type A = Loss;',
    "shared/base/lazy.ts": 'export const load = () => import("../../cli/main.ts");',
    "shared/data/hen.ts": 'import type { Egg } from "./egg.ts"; export type Hen = Egg[];',
    "shared/data/egg.ts": 'import type { Hen } from "./hen.ts"; export type Egg = { from: Hen };',
    "cli/main.ts": "",
  });
  const config = resolve(".dependency-cruiser.mjs");
  const { status, stdout } = spawnSync(
    resolve("node_modules/.bin/depcruise"),
    ["shared", "--config", config],
    { cwd: folder, encoding: "utf8" },
  );
  expect(status).toBe(4);
  for (const rule of ["learner-families", "layer-model", "layer-base", "no-cycles"])
    expect(stdout).toContain(rule);
});
