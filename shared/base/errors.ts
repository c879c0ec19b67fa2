import { closest, distance } from "fastest-levenshtein";

/** A mistake in the job or the data. It is never retried, and is shown without a stack trace. */
export class InputError extends Error {
  override readonly name = "InputError";

  /** `shoal` and `shoal/model` each have a copy of this class, and either must know the other's errors. */
  static override [Symbol.hasInstance](error: unknown): boolean {
    return isInputError(error);
  }
}

/** Checks the name, because an error loses its class on the way out of a worker or a Lambda. */
export function isInputError(error: unknown): error is InputError {
  return error instanceof Error && error.name === "InputError";
}

/** Quotes a user's text for a message, cut short when it is long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

export function quoteAll(texts: readonly string[], most = 12): string {
  const rest = texts.length > most ? ` and ${texts.length - most} more` : "";
  return texts.slice(0, most).map(quote).join(", ") + rest;
}

/** The remedy for a name that is not known: the nearest one, or else the choices. */
export function suggest(unknown: string, known: readonly string[]): string {
  if (known.length === 0) return "Remove it.";
  const nearest = closest(unknown, known);
  const isNear = distance(unknown, nearest) <= Math.max(2, unknown.length / 2);
  return isNear ? `Did you mean ${quote(nearest)}?` : `Use one of ${quoteAll(known, 20)}.`;
}

/** A flag with its value, as it would be typed. */
export function flagFor(name: string, value: string): string {
  return `--${name} ${/^[\w.-]+$/.test(value) ? value : quote(value)}`;
}
