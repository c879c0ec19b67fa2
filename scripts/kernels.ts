// Compiles the AssemblyScript kernels into one module that the bundles embed.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const SUFFIX = ".as.ts";
const OPTIONS = "-O3 --enable simd --runtime stub --noAssert --uncheckedBehavior always --use abort=".split(
  " ",
);
/** The compiler takes seconds to load, so its output is kept. */
const CACHE = process.env.SHOAL_KERNEL_CACHE ?? "node_modules/.cache/shoal";

export async function buildKernels(output: string): Promise<void> {
  const sources = readdirSync("shared", { recursive: true, encoding: "utf8" }).filter((path) =>
    path.endsWith(SUFFIX),
  );
  const kernels: Record<string, string> = {};
  for (const source of sources.sort()) {
    kernels[basename(source, SUFFIX)] = readFileSync(await compile(join("shared", source)), "base64");
  }
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(output, `export default ${JSON.stringify(kernels)};\n`);
}

async function compile(source: string): Promise<string> {
  const digest = createHash("sha256").update([source, ...OPTIONS].join());
  for (const file of withImports(source)) digest.update(readFileSync(file));
  const binary = join(CACHE, `${digest.digest("hex")}.wasm`);
  if (existsSync(binary)) return binary;
  const { main } = await import("assemblyscript/asc");
  const { error, stderr } = await main([source, ...OPTIONS, "--outFile", binary]);
  if (error) throw new Error(`${source} does not compile:\n${stderr}`);
  return binary;
}

/** The file, and every file that it imports at any remove. */
function withImports(source: string): Set<string> {
  const files = new Set([source]);
  for (const file of files) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(/from "(\.[^"]+)"/g)) {
      files.add(join(dirname(file), `${path}.ts`));
    }
  }
  return files;
}
