// LIBSVM and SVMlight: a label, then `index:value` for each feature that is not zero.

import { quote } from "../../base/errors.ts";
import { parseNumber } from "../../data/cells/values.ts";
import { copySparse } from "../../data/shards/sparse.ts";
import type { Wanted } from "../expressions/derive.ts";
import { Decoder } from "../files/encoding.ts";
import { LIMITS } from "../limits.ts";
import { type Expectation, FAULT_TEXT_BYTES, type Fault, type Layout, type Reader } from "./format.ts";
import { BadRecord } from "./row-frames.ts";
import { ColumnBuilder } from "./text/column-builder.ts";
import { place } from "./text/delimited.ts";
import { type Chunk, LINE_FEED, type LineLayout, linesOf, type Parsed, readLines } from "./text/lines.ts";
import { CELL_BYTES, inWorkspace, type Workspace } from "./text/text-kernel.ts";

const SPARSE_LABEL = "label";
const COLON = 0x3a;

export function looksLikeLibsvm(text: string, { isSparse }: Expectation): boolean {
  const lines = text
    .split(/[\r\n]+/, 50)
    .map((line) => line.replace(/#.*/, "").trim())
    .filter(Boolean);
  const tokens = lines.map((line) => line.split(/\s+/, 4).slice(0, 3));
  const isEntry = (token: string): boolean => /^(\d+|qid):[^:,;]*$/.test(token);
  const fitting = tokens.filter(
    ([label, ...rest]) => /^([^,;|]*|[\d,]+)$/.test(label) && rest.every(isEntry),
  );
  const hasEntries = fitting.some((line) => isEntry(line[line.length - 1]));
  // A header above times of day, such as 10:30, must not pass for a label.
  const startsWell =
    fitting[0] === tokens[0] && (tokens[0]?.length > 1 || parseNumber(tokens[0]?.[0] ?? "") !== undefined);
  if (isSparse) return hasEntries || tokens.every((line) => line.length === 1 && !line[0].includes(","));
  return hasEntries && startsWell && 2 * fitting.length >= tokens.length;
}

export const libsvmReader: Reader<Layout & LineLayout> = {
  async sniff(file) {
    const { dataStart, dataLine, endsWithReturn } = linesOf(await file.head());
    return {
      format: "libsvm",
      names: [SPARSE_LABEL],
      looksNumeric: [false],
      warnings: [],
      dataStart,
      dataLine,
      endsWithReturn,
    };
  },
  read(file, layout, request) {
    const wanted = place(request.wanted, layout.names, file);
    return readLines(file, layout, request, {
      parse: (chunk) => parseSparseRows(chunk, wanted, request.modelWidth),
    });
  },
};

/** The kernel can be turned off, so that a test can hold it to `readLine`. */
export function parseSparseRows(
  chunk: Chunk,
  wanted: Wanted[],
  modelWidth?: number,
  usesKernel = true,
): Parsed {
  return inWorkspace(chunk.bytes, (space) => parseIn(space, chunk, wanted, modelWidth, usesKernel));
}

function parseIn(
  space: Workspace,
  chunk: Chunk,
  wanted: Wanted[],
  modelWidth: number | undefined,
  usesKernel: boolean,
): Parsed {
  const [mostRows, mostEntries] = [space.count(LINE_FEED) + 1, space.count(COLON) + 1];
  const sizes = wanted.map(({ as }) => ColumnBuilder.sizes(as, mostRows, mostRows));
  const [labelsAt, offsetsAt, indicesAt, valuesAt, ...regions] = space.reserve([
    ...[mostRows * CELL_BYTES, 4 * (mostRows + 1), 4 * mostEntries, 8 * mostEntries],
    ...sizes.flat(),
  ]);
  const bytes = space.bytes().subarray(0, space.end);
  const labels = space.words(labelsAt, 2 * mostRows);
  const offsets = space.words(offsetsAt, mostRows + 1).fill(0, 0, 1);
  const indices = space.words(indicesAt, mostEntries);
  const values = space.doubles(valuesAt, mostEntries);
  const lines = new Uint32Array(mostRows);
  const decoder = new Decoder();
  const faults: Fault[] = [];
  const warnings = new Set<string>();
  const until = space.start + chunk.until;
  let [at, line, rows] = [space.start, chunk.line, 0];
  while (at < until) {
    if (usesKernel) {
      const found = space.call.readSparseRows(
        at,
        until,
        labelsAt + rows * CELL_BYTES,
        offsetsAt + 4 * rows,
        indicesAt,
        valuesAt,
      );
      for (let i = 0; i < found; i++) lines[rows++] = line++;
      at = space.call.stoppedAt();
    }
    const end = at < until ? bytes.indexOf(LINE_FEED, at) : -1;
    if (end < 0) break;
    try {
      const row = readLine(bytes.toString("latin1", at, end), warnings);
      if (row) {
        labels.set(
          row.label.map((offset) => at + offset),
          2 * rows,
        );
        indices.set(
          row.entries.map(([index]) => index),
          offsets[rows],
        );
        values.set(
          row.entries.map(([, value]) => value),
          offsets[rows],
        );
        offsets[rows + 1] = offsets[rows] + row.entries.length;
        lines[rows++] = line;
      }
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      faults.push({
        line,
        cause: error.message,
        text: decoder.decode(bytes, at, Math.min(end, at + FAULT_TEXT_BYTES)),
      });
    }
    at = end + 1;
    line++;
  }
  const columns = wanted.map(({ as }, i) => {
    const builder = new ColumnBuilder(space, regions.splice(0, sizes[i].length), as, { mark: ".", decoder });
    builder.add(labelsAt, CELL_BYTES, rows);
    return builder.finish();
  });
  const entries = offsets[rows];
  const found = {
    offsets: offsets.subarray(0, rows + 1),
    indices: indices.subarray(0, entries),
    values: values.subarray(0, entries),
  };
  const sparse = copySparse(found, modelWidth);
  const frame = { rows, columns, lines: lines.subarray(0, rows), faults, sparse, warnings: [...warnings] };
  return { frame, bytes: at - space.start, lines: line - chunk.line };
}

interface SparseLine {
  /** Its start and end in the line. */
  label: number[];
  entries: [index: number, value: number][];
}

/** Any line: unsorted, with a comment or a query id, or with no label. `undefined` if it holds no row. */
function readLine(line: string, warnings: Set<string>): SparseLine | undefined {
  const tokens = line
    .split("#", 1)[0]
    .split(/[ \t\r]+/)
    .filter(Boolean);
  if (tokens.length === 0) return undefined;
  const label = tokens[0].includes(":") ? "" : (tokens.shift() as string);
  if (label.includes(",")) throw new BadRecord(`${quote(label)} is several labels. Give each row one`);
  const entries = tokens
    .filter((token) => !token.startsWith("qid:"))
    .map(readEntry)
    .sort(([a], [b]) => a - b);
  const repeated = entries.find(([index], i) => index === entries[i + 1]?.[0]);
  if (repeated) throw new BadRecord(`index ${repeated[0]} comes twice. Keep one`);
  if (entries.some(([, value]) => !Number.isFinite(value))) {
    warnings.add(
      "has values that are missing or infinite, which a sparse row cannot hold. They were read as 0.",
    );
  }
  const start = line.indexOf(label);
  return {
    label: [start, start + label.length],
    // Index 0 stays even with a value of 0, since it shows how the file counts.
    entries: entries.flatMap(([index, value]): SparseLine["entries"] => {
      const finite = Number.isFinite(value) ? value : 0;
      return finite !== 0 || index === 0 ? [[index, finite]] : [];
    }),
  };
}

function readEntry(token: string): [number, number] {
  const [, index, text] = /^(\d+):([^,]+)$/.exec(token) ?? [];
  const value = index === undefined ? undefined : parseNumber(text);
  if (value === undefined) throw new BadRecord(`${quote(token)} is not index:value. Fix or remove it`);
  if (Number(index) > LIMITS.sparseWidth) {
    throw new BadRecord(
      `index ${index} is past the limit of ${LIMITS.sparseWidth}. Hash the features into fewer`,
    );
  }
  return [Number(index), value];
}
