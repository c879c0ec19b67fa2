// `shoal/model` away from an ES module in Node.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { createContext, runInContext } from "node:vm";
import { type BuildOptions, build } from "esbuild";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { CHROMIUM, launchChromium } from "../support/browser.ts";
import { csvFor, learnerTasks, smallParams } from "../support/learners.ts";
import { describeIf } from "../support/needs.ts";
import { outputOf, projectWith } from "../support/project.ts";
import { trainHere } from "../support/run.ts";
import { toCsv } from "../support/tables.ts";

const ROWS = [
  {
    size: 4.2,
    count: 6,
    colour: "green",
    noise: 0.1,
    note: "très good, thanks",
    day: "2024-03-02",
    dna: "ACGT",
  },
  { size: "1.5", count: null, colour: "never seen", note: "", day: "", dna: "TTGé" },
];
const VARIED = toCsv([
  ["note", "day", "dna", "count", "label"],
  ...Array.from({ length: 40 }, (_, i) => [
    `${i % 2 ? "good" : "bad"} thanks`,
    `2024-03-${10 + (i % 20)}`,
    i % 2 ? "ACGT" : "TTGA",
    i % 7,
    i % 2,
  ]),
]);
const JOBS = [
  ...learnerTasks.map(({ name, task }) => [csvFor(task, 60), { algorithm: name, params: smallParams(name) }]),
  [
    VARIED,
    {
      algorithm: "logistic",
      target: "label",
      types: { note: "text" },
      derive: { twice: "2 * count" },
      features: { weightedDegree: { column: "dna", degree: 2, bits: 8 } },
    },
  ],
];

/** It is run as source text in each place. */
const PREDICT = `async (loadModel, files, rows) =>
  JSON.stringify(await Promise.all(files.map(async (bytes) => (await loadModel(new Uint8Array(bytes))).predictAll(rows))))`;

let call: string;
let expected: unknown;
beforeAll(async () => {
  const trained = await Promise.all(
    JOBS.map(([csv, job]) =>
      trainHere({ input: "a.csv", evaluation: "none", ...job }, { files: { "a.csv": csv } }),
    ),
  );
  call = `(${PREDICT})(loadModel, ${JSON.stringify(trained.map(({ bytes }) => [...bytes]))}, ${JSON.stringify(ROWS)})`;
  // Engines may differ in the last digit of a logarithm.
  const near = (_, value) => (typeof value === "number" ? expect.closeTo(value, 12) : value);
  expected = JSON.parse(JSON.stringify(trained.map(({ model }) => model.predictAll(ROWS))), near);
});

async function bundled(program: string, options: BuildOptions) {
  const stdin = {
    contents: `import { loadModel } from "shoal/model"; ${program}`,
    resolveDir: projectWith({}),
  };
  const { outputFiles, warnings } = await build({ stdin, bundle: true, write: false, ...options });
  expect(warnings).toEqual([]);
  return outputFiles[0].text;
}

describeIf(CHROMIUM !== undefined, "chromium on PATH", "a page in Chromium", () => {
  it("imports the module as it is, and predicts as Node does", async () => {
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ offline: true });
    await page.evaluate(
      async (source) => {
        const script = document.createElement("script");
        script.type = "module";
        script.textContent = `import { loadModel } from "${URL.createObjectURL(new Blob([source], { type: "text/javascript" }))}";
        window.loadModel = loadModel;`;
        document.head.append(script);
      },
      readFileSync("dist/model.js", "utf8"),
    );
    await page.waitForFunction("window.loadModel");
    expect(JSON.parse(await page.evaluate(call))).toEqual(expected);
    expect(await page.evaluate('loadModel("churn").catch(String)')).toMatch(/InputError: .*give its bytes/);
  });
});

it("runs in a CommonJS bundle, from bytes and from a path", async () => {
  const program = `loadModel("a.safetensors").then(() => ${call}).then(console.log)`;
  const folder = projectWith({
    "bundle.cjs": await bundled(program, { platform: "node", format: "cjs" }),
    "a.safetensors": readFileSync("test/fixtures/models/1/tree.safetensors"),
  });
  expect(JSON.parse(await outputOf(folder, "node", "bundle.cjs"))).toEqual(expected);
});

it("runs where WebAssembly can be imported but not compiled, as in workerd", async () => {
  const importsWasm = {
    name: "wasm",
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.wasm$/ }, ({ path }) => ({
        contents: `export default imported("${basename(path)}")`,
      })),
  };
  const source = await bundled(`globalThis.answer = ${call}`, {
    conditions: ["workerd"],
    plugins: [importsWasm],
  });
  const imported = (name: string) => new WebAssembly.Module(readFileSync(`dist/workerd/${name}`));
  const context = createContext(
    { imported, TextEncoder, TextDecoder },
    { codeGeneration: { strings: false, wasm: false } },
  );
  runInContext(source, context);
  expect(JSON.parse(await context.answer)).toEqual(expected);
});
