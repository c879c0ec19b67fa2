/** Control characters, line separators, and the marks that reorder the text around them. */
const CONTROL = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Spells out the characters that would act on a terminal or a page instead of showing. */
export function printable(text: string): string {
  return text.replace(CONTROL, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function printableLines(text: string): string {
  return text.replace(/[^\n]+/g, printable);
}
