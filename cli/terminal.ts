// Everything that is printed goes through here, so that a user's text cannot control the terminal.
import { printable, printableLines } from "../shared/report/printable.ts";

/** The command as the user must type it: a project's own copy is on the path only under npx. */
export const SHOAL = process.env.npm_command === "exec" ? "npx shoal" : "shoal";

/** With the spaces before it. A command that ends the line counts as one word. */
const WORD = /(?:(?<=:) | {2,})(?:npx|npm|shoal|aws) .*| *[^ ]+/g;
const NARROWEST_COLUMN = 20;

/** Lines are wrapped to fit a terminal, and left whole for a pipe. */
export function print(lines: string[]): void {
  write(process.stdout, lines);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${printableLines(JSON.stringify(value, null, 2))}\n`);
}

/** Tells the user something that is not a result. */
export function say(...lines: string[]): void {
  write(process.stderr, lines);
}

export function warn(warnings: string[]): void {
  for (const warning of warnings) say(`warning: ${warning}`);
}

function write(stream: NodeJS.WriteStream, lines: string[]): void {
  const width = (stream.isTTY && stream.columns) || Number.POSITIVE_INFINITY;
  stream.write(`${lines.flatMap((line) => wrap(printable(line), width)).join("\n")}\n`);
}

/** Breaks at spaces only, and never inside a command, so that paths and commands can still be copied. */
export function wrap(line: string, width: number): string[] {
  if (line.length <= width) return [line];
  const indent = " ".repeat(hangOf(line, width));
  const [first, ...words] = line.match(WORD) ?? [line];
  const lines = [first];
  for (const word of words) {
    if (lines[lines.length - 1].length + word.length <= width) lines[lines.length - 1] += word;
    else lines.push(indent + word.trimStart());
  }
  return lines;
}

/** A table's line goes on under its last column, where there is room. */
function hangOf(line: string, width: number): number {
  if (!line.startsWith(" ")) return 0;
  const lastColumn = line.lastIndexOf("  ") + 2;
  return width - lastColumn >= NARROWEST_COLUMN ? lastColumn : 4;
}

/** Aligned lines: the first `textColumns` to the left, and the rest to the right. */
export function table(rows: (string | number | undefined)[][], textColumns = 1): string[] {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell ?? ""))));
  const widths = cells[0].map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return cells.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}
