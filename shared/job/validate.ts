import type * as z from "zod";
import { InputError, quote, suggest } from "../base/errors.ts";

/** Parses with zod, and turns the first fault into one sentence that says how to fix it. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  subject: string,
): z.output<Schema> {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const { issues } = result.error;
  // A misspelt key also shows up as a missing one, and the spelling is the better clue.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  throw new InputError(`${subject}: ${explain(issue, [], schema)}`);
}

function explain(issue: z.core.$ZodIssue, parent: PropertyKey[], root: z.ZodType): string {
  const path = [...parent, ...issue.path];
  if (issue.code === "unrecognized_keys") {
    const [key] = issue.keys;
    return `unknown key ${quote([...path, key].join("."))}. ${suggest(key, keysAt(root, path))}`;
  }
  if (issue.code === "invalid_union") {
    const nearest = issue.errors
      .flat()
      .find((inner) => inner.path.length > 0 || inner.code === "unrecognized_keys");
    if (nearest) return explain(nearest, path, root);
  }
  const name = path.length > 0 ? quote(path.join(".")) : "it";
  if (issue.input === undefined) return `${name} is missing. Add it.`;
  const cause = issue.message.replace(/^Invalid (input|option): /, "");
  return `${name} cannot be ${JSON.stringify(issue.input).slice(0, 80)} (${cause}).`;
}

/** The keys that the object at `path` may have, looking through optional, default and union wrappers. */
function keysAt(schema: z.core.$ZodType, path: PropertyKey[]): string[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if ("innerType" in def) return keysAt(def.innerType, path);
  if (def.type === "pipe") return keysAt(def.in, path);
  if (def.type === "union") return def.options.flatMap((option) => keysAt(option, path));
  if (def.type === "record") return keysAt(def.valueType, path.slice(1));
  if (def.type === "array") return keysAt(def.element, path.slice(1));
  if (def.type !== "object") return [];
  if (path.length === 0) return Object.keys(def.shape);
  const inner = def.shape[String(path[0])];
  return inner ? keysAt(inner, path.slice(1)) : [];
}
