// Bundles the command, the library and each Lambda into dist/.
import { readdirSync, rmSync } from "node:fs";
import { type BuildOptions, build } from "esbuild";
import { buildCommand } from "./command-bundle.ts";
import { buildKernels } from "./kernels.ts";
import { buildModelBundles } from "./model-bundles.ts";

const common: BuildOptions = {
  bundle: true,
  platform: "node",
  format: "esm",
  logLevel: "warning",
  mainFields: ["module", "main"],
  // Node parses every byte at each start. Names are kept, for stack traces and profiles.
  minifyWhitespace: true,
  minifySyntax: true,
  // Some dependencies are CommonJS, and call `require` for Node's own modules.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
};

const installed: BuildOptions = {
  ...common,
  target: "node20",
  // The AWS SDK is bundled at the lock file's version, since its releases from 2027 on need Node 22.
  // Its notice about that is therefore of no use to anyone who installs Shoal.
  define: { "process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED": '"true"' },
};

const handlers = readdirSync("functions")
  .map((file) => file.replace(/\.ts$/, ""))
  .filter((name) => name !== "deployment");

rmSync("dist", { recursive: true, force: true });
await buildKernels("dist/kernels.js");
await Promise.all([
  buildModelBundles(common),
  buildCommand(installed),
  build({
    ...installed,
    entryPoints: {
      "group-thread": "shared/runs/group-thread.ts",
      index: "shared/local/library.ts",
      cdk: "infra/index.ts",
      app: "infra/app.ts",
    },
    outdir: "dist",
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
    external: ["aws-cdk-lib", "constructs", "cdk-nag"],
  }),
  build({
    ...common,
    entryPoints: {
      ...Object.fromEntries(handlers.map((name) => [`${name}/index`, `functions/${name}.ts`])),
      "mapper/download-thread": "shared/store/download-thread.ts",
      "mapper/group-thread": "shared/runs/group-thread.ts",
    },
    outdir: "dist/functions",
    outExtension: { ".js": ".mjs" },
    target: "node20",
    minifyIdentifiers: true,
  }),
]);
