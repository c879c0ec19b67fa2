import { isNumber } from "./text.ts";

/** Whether a spreadsheet would run the text. */
export function isFormula(text: string): boolean {
  return /^\s*[=+\-@].|^[\t\r]/s.test(text) && !isNumber(text.replace(",", "."));
}

/** A user's text as a CSV cell. A leading apostrophe keeps a spreadsheet from running it as a formula. */
export function csvCell(text: string): string {
  const safe = isFormula(text) ? `'${text}` : text;
  return /[",\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
