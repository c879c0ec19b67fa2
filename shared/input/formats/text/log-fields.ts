// The W3C extended log format, which CloudFront and IIS write: lines that start with # are directives, and one of
// them names the columns.
import { LINE_FEED } from "./lines.ts";

const HASH = 0x23;

/** The names in a `#Fields:` line. `undefined` for any other. */
export function fieldsIn(line: Uint8Array): string[] | undefined {
  return /^#Fields:\s*(\S.*)/.exec(new TextDecoder().decode(line).trim())?.[1].split(/\s+/);
}

/** That line, if it is among the directives that the text opens with. */
export function fieldsLine(bytes: Buffer, start: number): Uint8Array | undefined {
  for (let at = start; bytes[at] === HASH; ) {
    const end = bytes.indexOf(LINE_FEED, at) + 1;
    if (end === 0) break;
    if (fieldsIn(bytes.subarray(at, end))) return new Uint8Array(bytes.subarray(at, end));
    at = end;
  }
  return undefined;
}
