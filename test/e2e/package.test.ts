// Installs Shoal the two ways that people do, into empty folders.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { scratch } from "../support/cli.ts";
import { syntheticCsv } from "../support/tables.ts";

// The kernels were compiled from nothing when this checkout was installed.
const env = { ...process.env, SHOAL_KERNEL_CACHE: resolve("node_modules/.cache/shoal") };
const run = async (cwd: string, command: string, ...args: string[]) =>
  (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
const npmInstall = (cwd: string, ...packages: string[]) =>
  run(cwd, "npm", "install", "--prefer-offline", "--no-audit", ...packages);

// A copy, because packing rebuilds dist/, which other tests are running from.
const copy = mkdtempSync(join(tmpdir(), "test-shoal-"));
afterAll(() => rmSync(copy, { recursive: true, force: true }));
beforeAll(async () => {
  const files = (await run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split(
    "\0",
  );
  for (const file of files.filter(existsSync)) cpSync(file, join(copy, file));
  await run(copy, "git", "init");
  await run(copy, "git", "add", ".");
  await run(
    copy,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "-m",
    "Copy",
  );
});

async function tarball(): Promise<string> {
  symlinkSync(resolve("node_modules"), join(copy, "node_modules"));
  await run(copy, "npm", "pack");
  return join(copy, readdirSync(copy).find((name) => name.endsWith(".tgz")) as string);
}

const PROGRAM = `
import { train, type Metrics } from "shoal";
import { loadModel } from "shoal/model";

const trained = await train({ input: "data.csv", algorithm: "logistic", partitionSize: 2000 });
const metrics: Metrics = trained.metrics;
const model = await loadModel(trained.bytes);
// @ts-expect-error: the types are real, and know that a job needs an input
const refused = await train({}).catch((error) => error.name);
console.log(metrics.rows, model.predict({ size: 4.2, count: 6, colour: "green" }).prediction, refused);
`;

const APP = `
import { App, Stack } from "aws-cdk-lib";
import { Shoal } from "shoal/cdk";

const app = new App({ outdir: "cdk.out" });
new Shoal(new Stack(app, "Mine"), "Shoal", { memoryMb: 2048 });
app.synth();
`;

it.each([
  ["the packed tarball", tarball],
  ["a git URL", async () => `git+file://${copy}`],
])("installs from %s, then trains, predicts and synthesises", { timeout: 600_000 }, async (_, source) => {
  const folder = scratch({
    "package.json": '{"type":"module"}',
    "data.csv": syntheticCsv(200),
    "program.ts": PROGRAM,
    "app.ts": APP,
  });
  await npmInstall(folder, await source());
  expect(existsSync(join(folder, "node_modules/aws-cdk-lib"))).toBe(false);
  // The SDK is bundled, so no later release of it can raise the Node that an install needs.
  expect(existsSync(join(folder, "node_modules/@aws-sdk"))).toBe(false);
  const installed = join(folder, "node_modules/shoal");
  const links = [
    ...readFileSync(join(installed, "README.md"), "utf8").matchAll(/\]\((?!https?:|#)([^)#]+)/g),
  ];
  expect(links.length).toBeGreaterThan(5);
  expect(links.filter(([, link]) => !existsSync(join(installed, link)))).toEqual([]);
  const shoal = join(folder, "node_modules/.bin/shoal");
  await run(folder, shoal, "train", "data.csv", "--algorithm", "tree", "--out", "model");
  expect((await run(folder, shoal, "predict", "model", "data.csv")).trim().split("\n")).toHaveLength(201);
  expect(
    JSON.parse(readFileSync(join(folder, "node_modules/shoal/job.schema.json"), "utf8")).required,
  ).toEqual(["input"]);

  const { devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  await npmInstall(
    folder,
    ...["aws-cdk-lib", "constructs", "@types/node"].map((name) => `${name}@${devDependencies[name]}`),
  );
  const options = [
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "--types",
    "node",
  ];
  await run(folder, resolve("node_modules/.bin/tsc"), ...options, "program.ts", "app.ts");
  expect(await run(folder, "node", "program.js")).toBe("200 yes InputError\n");
  await run(folder, "node", "app.js");
  expect(readFileSync(join(folder, "cdk.out/Mine.template.json"), "utf8")).toContain(
    "AWS::StepFunctions::StateMachine",
  );
});

it("keeps AWS and the CDK out of shoal/model", async () => {
  const { build } = await import("esbuild");
  const { metafile } = await build({
    entryPoints: ["dist/model.js"],
    bundle: true,
    platform: "node",
    format: "esm",
    write: false,
    metafile: true,
  });
  const inputs = Object.keys(metafile.inputs);
  expect(inputs).toEqual(["dist/model.js"]);
  expect(readFileSync("dist/model.js", "utf8")).not.toMatch(/aws-sdk|aws-cdk|amazonaws/);
});
