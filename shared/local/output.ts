// Puts results where the user asked, all or nothing.

import * as fs from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { isatty } from "node:tty";
import { InputError } from "../base/errors.ts";
import type { Context } from "../engine/context.ts";
import type { Parts } from "../engine/text-parts.ts";
import { withSlashes } from "../input/files/key-folders.ts";
import { isSideFile } from "../input/files/side-files.ts";
import { BAD_ROWS_HEADER, isBadRowsFile } from "../input/ingestion/bad-rows.ts";
import { MODEL_FILE } from "../model/file.ts";
import { printableLines } from "../report/printable.ts";
import { readTable } from "../runs/output/formats.ts";
import type { OutputTable } from "../runs/output/table.ts";
import { METRICS_FILE, REPORT_FILE, type ResultFile } from "../runs/result-files.ts";
import { isS3 } from "../store/address.ts";
import { draftPath } from "../store/folder.ts";
import { withCleanUp } from "./cleanup.ts";
import { STDIN } from "./given-inputs.ts";

type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const RESULT_FILES = [MODEL_FILE, METRICS_FILE, REPORT_FILE];

/** Fails now, and not after the work is done, if nothing could be written into `folder`. */
function checkWritable(folder: string): void {
  if (isS3(folder)) throw new InputError(`Results cannot go to ${folder}. Give --out a local path.`);
  const existing = nearestExisting(folder);
  if (!fs.statSync(existing).isDirectory())
    throw new InputError(`${existing} is not a folder. Give another --out.`);
  try {
    fs.accessSync(existing, fs.constants.W_OK);
  } catch {
    throw new InputError(`${existing} cannot be written to. Give another --out.`);
  }
}

/** For a run's result files, none of which may take the place of one of its `inputs`. */
export function checkResultsFolder(folder: string, inputs: string[]): void {
  checkWritable(folder);
  const present = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  const replaced = present.filter((name) => RESULT_FILES.includes(name) || isBadRowsFile(name));
  for (const name of replaced) requireNoInput(join(folder, name), inputs);
}

/** For one file, which may not take the place of any of the command's `inputs`. */
export function checkOutputFile(path: string, inputs: string[]): void {
  if (fs.existsSync(path)) requireNoInput(path, inputs);
  else checkWritable(isS3(path) ? path : dirname(path));
}

/** Compares the files' identities, since links and case-insensitive disks give one file many names. */
function requireNoInput(path: string, inputs: string[]): void {
  const identityOf = (file: string): string | undefined => {
    const stats = fs.existsSync(file) ? fs.statSync(file, { bigint: true }) : undefined;
    return stats?.isFile() ? `${stats.dev}-${stats.ino}` : undefined;
  };
  const identity = identityOf(path);
  const input =
    identity && inputs.find((each) => filesAt(each).some((file) => identityOf(file) === identity));
  if (input) throw new InputError(`Writing ${path} would overwrite the input ${input}. Give another --out.`);
}

function filesAt(input: string): string[] {
  if (input === STDIN) return ["/dev/stdin"];
  // It may name a file inside an archive.
  if (!fs.existsSync(input)) return [nearestExisting(input)];
  if (!fs.statSync(input).isDirectory()) return [input];
  const paths = fs.readdirSync(input, { recursive: true, encoding: "utf8" });
  return paths.filter((path) => !isSideFile(withSlashes(path))).map((path) => join(input, path));
}

function nearestExisting(path: string): string {
  return fs.existsSync(path) ? path : nearestExisting(dirname(path));
}

/** Synchronous, so that no signal handler runs between the first rename and the last. */
export function saveFiles(folder: string, files: Pick<ResultFile, "name" | "bytes">[]): void {
  fs.mkdirSync(folder, { recursive: true });
  const drafts = files.map(({ name, bytes }) => ({
    bytes,
    path: join(folder, name),
    draft: draftPath(join(folder, name)),
  }));
  try {
    for (const { draft, bytes } of drafts) fs.writeFileSync(draft, bytes);
    removeBadRowLists(folder);
    for (const { draft, path } of drafts) fs.renameSync(draft, path);
  } finally {
    for (const { draft } of drafts) fs.rmSync(draft, { force: true });
  }
}

/** An earlier run's lists would pass for this one's. A file of the user's own under such a name stays. */
function removeBadRowLists(folder: string): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (!entry.isFile() || !isBadRowsFile(entry.name)) continue;
    const path = join(folder, entry.name);
    const opening = Buffer.alloc(BAD_ROWS_HEADER.length);
    const file = fs.openSync(path, "r");
    fs.readSync(file, opening);
    fs.closeSync(file);
    if (opening.toString() === BAD_ROWS_HEADER) fs.rmSync(path);
  }
}

/** Joins the table's pieces into the file at `path`, or onto standard output. */
export async function writeTable(table: OutputTable, context: Context, path?: string): Promise<void> {
  const pieces = readTable(table, context);
  return path === undefined
    ? pipeline(shownOn(process.stdout.fd, pieces), process.stdout, { end: false })
    : writeFile(pieces, path);
}

export function writeCsv(parts: Parts, context: Context, path?: string): Promise<void> {
  return writeTable(parts, context, path);
}

export async function writeFile(pieces: Pieces, path: string): Promise<void> {
  // A device or a pipe cannot be renamed over.
  if (fs.existsSync(path) && !fs.statSync(path).isFile()) {
    if (fs.statSync(path).isDirectory())
      throw new InputError(`${path} is a folder. Give --out a file's name.`);
    const device = await open(path, "w");
    return pipeline(shownOn(device.fd, pieces), device.createWriteStream());
  }
  fs.mkdirSync(dirname(path), { recursive: true });
  const draft = draftPath(path);
  const removeDraft = (): void => fs.rmSync(draft, { force: true });
  await withCleanUp(removeDraft, async () => {
    await pipeline(pieces, fs.createWriteStream(draft));
    fs.renameSync(draft, path);
  });
}

/** A terminal would obey the control characters in a label or a cell. Anything else gets the exact bytes. */
async function* shownOn(descriptor: number, pieces: Pieces): AsyncIterable<Uint8Array | string> {
  if (!isatty(descriptor)) return yield* pieces;
  const decoder = new TextDecoder();
  for await (const piece of pieces) yield printableLines(decoder.decode(piece, { stream: true }));
}
