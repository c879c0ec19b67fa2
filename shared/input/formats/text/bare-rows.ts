// A spreadsheet saves an empty row as delimiters alone, and so does pandas a row whose values are all missing. The
// two cannot be told apart, and dropping either would put predictions out of step with their rows.
import { LINE_FEED, type LineParser, RETURN } from "./lines.ts";
import type { DelimitedLayout } from "./records.ts";

const WARNING =
  "has rows of delimiters alone. Each was read as a row whose values are all missing. If they are blank rows from a spreadsheet, remove them.";

export function warningOfBareRows(parser: LineParser, { dialect, names }: DelimitedLayout): LineParser {
  if (names.length < 2 || dialect.delimiter === " ") return parser;
  const bare = Buffer.from(dialect.delimiter.repeat(names.length - 1));
  return {
    firstRecord: parser.firstRecord?.bind(parser),
    parse(chunk) {
      const hasBareRow = hasLineOf(bare, chunk.bytes.subarray(0, chunk.until + bare.length + 1));
      const parsed = parser.parse(chunk);
      if (hasBareRow) parsed.frame.warnings = [...(parsed.frame.warnings ?? []), WARNING];
      return parsed;
    },
  };
}

function hasLineOf(delimiters: Buffer, bytes: Buffer): boolean {
  for (let start = bytes.indexOf(delimiters); start >= 0; ) {
    let end = start + delimiters.length;
    while (bytes[end] === delimiters[0]) end++;
    const startsLine = start === 0 || bytes[start - 1] === LINE_FEED;
    if (startsLine && (bytes[end] === LINE_FEED || bytes[end] === RETURN)) return true;
    start = bytes.indexOf(delimiters, end);
  }
  return false;
}
