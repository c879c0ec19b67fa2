// Rows as lines of text: CSV, and JSON Lines.

import { csvCell } from "../../base/csv.ts";
import { isNumber } from "../../base/text.ts";
import { cellText, csvText } from "../../input/formats/cell-text.ts";
import { type KeptCell, keptCell } from "../../input/formats/kept-cells.ts";
import type { Batch, Cells, OutputColumn } from "./table.ts";

/** Text is encoded once it is this long, so that the strings it was joined from die in the young generation. */
const TEXT_LENGTH = 2 ** 15;
const NUMERIC_KINDS = ["int", "uint", "float", "decimal"];

export function csvHeader(names: string[]): string {
  return `${names.map(csvCell).join(",")}\n`;
}

export function csvLines(batch: Batch): Uint8Array {
  const openings = batch.columns.map((_, j) => (j === 0 ? "" : ","));
  return linesOf(batch, openings, "\n", (cell) => (cell ? csvCell(csvText(cell)) : ""));
}

export function jsonLines(batch: Batch, columns: OutputColumn[]): Uint8Array {
  const openings = columns.map(({ name }, j) => `${j === 0 ? "{" : ","}${JSON.stringify(name)}:`);
  return linesOf(batch, openings, "}\n", jsonText);
}

/** A number keeps all of its digits. JSON has none for NaN or an infinity, which are strings, as Spark writes them. */
function jsonText(cell: KeptCell | null): string {
  if (!cell) return "null";
  const text = cellText(cell);
  const isLiteral =
    cell.type.kind === "boolean" || (NUMERIC_KINDS.includes(cell.type.kind) && isNumber(text));
  return isLiteral ? text : JSON.stringify(text);
}

type Write = (cell: KeptCell | null) => string;

function linesOf({ rows, columns }: Batch, openings: string[], ending: string, write: Write): Uint8Array {
  const writers = columns.map((cells) => writerOf(cells, write));
  const pieces: Uint8Array[] = [];
  let text = "";
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < writers.length; j++) text += openings[j] + writers[j](row);
    text += ending;
    if (text.length < TEXT_LENGTH) continue;
    pieces.push(Buffer.from(text));
    text = "";
  }
  return Buffer.concat([...pieces, Buffer.from(text)]);
}

function writerOf(cells: Cells, write: Write): (row: number) => string {
  if (cells instanceof Float64Array) {
    const blank = write(null);
    return (row) => (Number.isNaN(cells[row]) ? blank : `${cells[row]}`);
  }
  const written = cells.texts.map((text) => write(keptCell(text)));
  return (row) => written[cells.codes[row]];
}
