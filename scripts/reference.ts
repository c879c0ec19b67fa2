// `npm run docs`: writes the job's JSON Schema and its reference page from the zod schemas, the types of the
// learners' params, and the commands' page.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import * as z from "zod";
import { groupBy } from "../shared/base/arrays.ts";
import { jobSchema } from "../shared/job/job.ts";
import { learners } from "../shared/learners/registry.ts";
import { commandsPage } from "./command-reference.ts";

type JsonSchema = z.core.JSONSchema.JSONSchema;

function toJsonSchema(schema: z.ZodType): JsonSchema {
  const { $schema: _, ...json } = z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  return json;
}

/** The job's schema, with `params` following `algorithm`. */
function jobJsonSchema(): JsonSchema {
  const job = toJsonSchema(jobSchema);
  const algorithm = {
    ...(job.properties?.algorithm as JsonSchema),
    enum: ["auto", ...learners.map(({ name }) => name)],
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A Shoal job",
    ...job,
    properties: { ...job.properties, algorithm },
    allOf: learners.map(({ name, params }) => ({
      if: { properties: { algorithm: { const: name } }, required: ["algorithm"] },
      // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
      then: { properties: { params: toJsonSchema(params) } },
    })),
  };
}

const code = (value: unknown): string => `\`${typeof value === "string" ? value : JSON.stringify(value)}\``;
const choicesOf = (schema: JsonSchema): JsonSchema[] =>
  (schema.anyOf as JsonSchema[] | undefined)?.flatMap(choicesOf) ?? [schema];

function typeInWords(schema: JsonSchema): string {
  const words = choicesOf(schema).flatMap((choice) => {
    if (choice.const !== undefined || choice.enum) return (choice.enum ?? [choice.const]).map(code);
    if (choice.type === "array") return "list";
    const values = choice.additionalProperties;
    return typeof values === "object" && values.enum
      ? `column: ${typeInWords(values)}`
      : (choice.type ?? "any");
  });
  return [...new Set(words)].join(", ");
}

/** A table row for each key, and for the keys inside it. */
function rowsOf(schema: JsonSchema, prefix = ""): string[] {
  const keys = choicesOf(schema).flatMap((choice) => Object.entries(choice.properties ?? {})) as [
    string,
    JsonSchema,
  ][];
  return keys.flatMap(([key, value]) => {
    const isBlank = value.default === undefined || ["{}", "[]"].includes(JSON.stringify(value.default));
    const meaning = (value.description ?? "").replaceAll("|", "\\|");
    const cells = [code(prefix + key), typeInWords(value), isBlank ? "" : code(value.default), meaning];
    return [`| ${cells.join(" | ")} |`, ...rowsOf(value, `${prefix}${key}.`)];
  });
}

const TABLE_HEAD = ["| Key | Type | Default | Meaning |", "|---|---|---|---|"];

/** Groups the lines that describe hyperparameters by the learners that share them. */
function byLearners(linesOf: (params: JsonSchema) => string[]): { names: string[]; lines: string[] }[] {
  const uses = learners.flatMap(({ name, params }) =>
    linesOf(toJsonSchema(params)).map((line) => ({ name, line })),
  );
  const users = [...groupBy(uses, ({ line }) => line)].map(([line, found]) => ({
    line,
    names: found.map(({ name }) => name),
  }));
  return [...groupBy(users, ({ names }) => names.join()).values()].map((group) => ({
    names: group[0].names,
    lines: group.map(({ line }) => line),
  }));
}

function referencePage(): string {
  const sections = byLearners(rowsOf).flatMap(({ names, lines }) => [
    "",
    `### ${names.map(code).join(", ")}`,
    "",
    ...TABLE_HEAD,
    ...lines,
  ]);
  return [
    "# Job reference",
    "",
    "`npm run docs` writes this page from the job's schema. [Jobs](jobs.md) has examples.",
    "",
    "## Keys",
    "",
    ...TABLE_HEAD,
    ...rowsOf(toJsonSchema(jobSchema)),
    "",
    "## `params`, by algorithm",
    ...sections,
    "",
  ].join("\n");
}

function typeOf(schema: JsonSchema): string {
  const types = choicesOf(schema).flatMap((choice) => {
    if (choice.const !== undefined || choice.enum)
      return (choice.enum ?? [choice.const]).map((value) => JSON.stringify(value));
    if (choice.type === "integer") return "number";
    return ["number", "string", "boolean"].find((type) => type === choice.type) ?? "unknown";
  });
  return [...new Set(types)].join(" | ");
}

/** Written out, and not inferred from the schemas, so that editors show what each parameter means. */
function paramTypes(): string {
  const groups = byLearners(({ properties = {} }) =>
    (Object.entries(properties) as [string, JsonSchema][]).map(([key, schema]) => {
      const usual = schema.default === undefined ? "" : ` Default: ${code(schema.default)}.`;
      return `  /** ${schema.description}${usual} */\n  ${key}?: ${typeOf(schema)};`;
    }),
  );
  const members = learners.map(({ name }) => {
    const parts = groups.flatMap(({ names }, i) => (names.includes(name) ? `Params${i + 1}` : []));
    return `  "${name}": ${parts.join(" & ")};`;
  });
  return [
    "// `npm run docs` writes this file from the learners' schemas.",
    "",
    ...groups.flatMap(({ lines }, i) => [`interface Params${i + 1} {`, ...lines, "}"]),
    "",
    "/** The `params` that each algorithm takes. */",
    "export interface AlgorithmParams {",
    ...members,
    "}",
    "",
  ].join("\n");
}

export function generatedFiles(): Record<string, string> {
  return {
    "job.schema.json": `${JSON.stringify(jobJsonSchema(), null, 2)}\n`,
    "docs/reference.md": referencePage(),
    "shared/local/algorithm-params.ts": paramTypes(),
    "docs/commands.md": commandsPage(),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [path, text] of Object.entries(generatedFiles())) writeFileSync(path, text);
}
