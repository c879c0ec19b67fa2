// The actions in a Delta table's log that make up its present version: the last checkpoint's, then each commit's.
import { unescape as decodePercents } from "node:querystring";
import { pMapIterable } from "p-map";
import * as z from "zod";
import { groupBy, sum } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { InputFile } from "../files/input-file.ts";
import type { Part } from "../files/part.ts";
import { DELTA_LOG } from "./recognition.ts";
import { FILES_AHEAD, type TableFolder } from "./table-folder.ts";

const strings = z.record(z.string(), z.string().nullish());
/** Paths are URIs. */
const path = z.string().transform((uri) => decodePercents(uri));
/** A checkpoint gives some as BigInt. */
const whole = z.union([z.number(), z.bigint().transform(Number)]).pipe(z.int().min(0));

const deletionVector = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: whole.nullish(),
  sizeInBytes: whole,
  cardinality: whole,
});

const actionSchema = z.object({
  add: z
    .object({ path, partitionValues: strings.nullish(), deletionVector: deletionVector.nullish() })
    .nullish(),
  remove: z.object({ path }).nullish(),
  metaData: z
    .object({
      schemaString: z.string().nullish(),
      partitionColumns: z.array(z.string()).nullish(),
      configuration: strings.nullish(),
    })
    .nullish(),
  protocol: z
    .object({ minReaderVersion: z.number(), readerFeatures: z.array(z.string()).nullish() })
    .nullish(),
  sidecar: z.object({ path }).nullish(),
});

export type Action = z.output<typeof actionSchema>;

/** A commit; or a checkpoint, which may be in numbered pieces or, in its second version, named by a UUID. */
const LOG_FILE =
  /^_delta_log\/(\d{20})\.(?:json|(checkpoint)(?:(?:\.\d{10}\.(\d{10}))?\.parquet|\.([\da-f-]{36}\.(?:json|parquet))))$/;

/** The actions of each file in turn. */
export async function* actionsIn(folder: TableFolder): AsyncIterable<Action[]> {
  const { checkpoint, commits } = filesToReplay(folder);
  folder.charge(sum(commits.map(({ size }) => size)));
  for (const piece of checkpoint) {
    const actions = await readCheckpoint(piece, folder);
    yield actions;
    for (const { path } of actions.flatMap(({ sidecar }) => sidecar ?? [])) {
      const named = path.includes("/") ? path : `${DELTA_LOG}/_sidecars/${path}`;
      yield await readCheckpoint(await folder.find(named), folder);
    }
  }
  yield* pMapIterable(commits, (commit) => readLines(new InputFile(commit, folder.store)), {
    concurrency: FILES_AHEAD,
  });
}

function filesToReplay({ address, listed }: TableFolder): { checkpoint: Part[]; commits: Part[] } {
  const files = [...listed].flatMap(([path, part]) => {
    const [, version, isCheckpoint, pieces = "1", uuid] = LOG_FILE.exec(path) ?? [];
    return version
      ? [{ part, version: Number(version), pieces: isCheckpoint ? Number(pieces) : 0, uuid }]
      : [];
  });
  // A checkpoint with a piece missing is still being written.
  const checkpoint = [
    ...groupBy(files, ({ version, pieces, uuid }) => `${version} ${pieces} ${uuid}`).values(),
  ].findLast((group) => group.length === group[0].pieces);
  const first = checkpoint ? checkpoint[0].version + 1 : 0;
  const commits = files.filter(({ version, pieces }) => pieces === 0 && version >= first);
  const gap =
    !checkpoint && commits.length === 0 ? 0 : commits.findIndex(({ version }, i) => version !== first + i);
  if (gap >= 0)
    throw new InputError(
      `The Delta log of ${address} lacks version ${first + gap}. Copy the whole table again.`,
    );
  return { checkpoint: checkpoint?.map(({ part }) => part) ?? [], commits: commits.map(({ part }) => part) };
}

async function readLines(file: InputFile): Promise<Action[]> {
  const lines = new TextDecoder().decode(await file.read(0, file.size)).match(/\S[^\n]*/g) ?? [];
  return lines.map((line) => checked(file, () => JSON.parse(line)));
}

async function readCheckpoint(part: Part, folder: TableFolder): Promise<Action[]> {
  const file = new InputFile(part, folder.store);
  if (part.address.endsWith(".json")) {
    folder.charge(part.size);
    return readLines(file);
  }
  const { readRecords } = await import("../formats/parquet/parquet.ts");
  // Files that a checkpoint lists as removed are simply not among those it adds.
  const records = await readRecords(file, ["add", "metaData", "protocol", "sidecar"], (bytes) =>
    folder.charge(bytes),
  );
  return records.map((record) => checked(file, () => record));
}

function checked({ address }: InputFile, read: () => unknown): Action {
  try {
    return actionSchema.parse(read());
  } catch {
    throw new InputError(`${address} holds something that is not a Delta action. Copy the table again.`);
  }
}
