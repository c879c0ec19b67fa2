// What the report calls hyperparameters and algorithms.
import { significant } from "../base/format.ts";
import { learnerNamed } from "../learners/registry.ts";

/** Parameters or a trial's settings, on one line. */
export function settingsInWords(settings: object): string {
  const inWords = (value: unknown): string => {
    if (typeof value === "number" && !Number.isInteger(value)) return significant(value, 3);
    return typeof value === "string" ? value : JSON.stringify(value);
  };
  return Object.entries(settings)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key} ${inWords(value)}`))
    .join(", ");
}

export function algorithmInWords(algorithm: string): string {
  if (algorithm === "ensemble") return "Several models that vote";
  return algorithm === "blend" ? "A weighted mix of learners" : learnerNamed(algorithm).title;
}
