// The actions in a Delta table's log that make up its present version: the last checkpoint's, then each commit's.
import { pMapIterable } from "p-map";
import * as z from "zod";
import { groupBy, sum } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import type { ObjectStore } from "../../store/store.ts";
import { LIMITS } from "../limits.ts";
import { InputFile } from "./input-file.ts";
import type { Part } from "./part.ts";

const strings = z.record(z.string(), z.string().nullish());

const actionSchema = z.object({
  add: z
    .object({ path: z.string(), partitionValues: strings.nullish(), deletionVector: z.unknown().optional() })
    .nullish(),
  remove: z.object({ path: z.string() }).nullish(),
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
  sidecar: z.unknown().optional(),
});

export type Action = z.output<typeof actionSchema>;

/** A commit; or a checkpoint, which may be in numbered pieces or, in its second version, named by a UUID. */
const LOG_FILE =
  /[\\/](\d{20})\.(?:json|(checkpoint)(?:\.\d{10}\.(\d{10}))?\.parquet|(checkpoint)\.[\da-f-]{36}\.\w+)$/;
/** Commits are small, so on S3 each is mostly a wait. */
const COMMITS_AHEAD = 16;

/** The actions of each file in turn. `log` is the files that are directly in the log's folder. */
export async function* actionsIn(table: string, log: Part[], store: ObjectStore): AsyncIterable<Action[]> {
  const { checkpoint, commits } = filesToReplay(table, log);
  let bytes = sum(commits.map(({ size }) => size));
  const charge = (more: number): void => {
    bytes += more;
    if (bytes <= LIMITS.deltaLogBytes) return;
    throw new InputError(
      `The Delta log of ${table} is over ${LIMITS.deltaLogBytes / 2 ** 20} MB from its last checkpoint on, which is the limit. Compact the table, and write a checkpoint.`,
    );
  };
  charge(0);
  for (const piece of checkpoint) yield await readCheckpoint(new InputFile(piece, store), charge);
  yield* pMapIterable(commits, (commit) => readCommit(new InputFile(commit, store)), {
    concurrency: COMMITS_AHEAD,
  });
}

export function unsupported(table: string, feature: string): InputError {
  return new InputError(
    `${table} is a Delta table that uses ${feature}, which Shoal does not follow. Export its rows as plain Parquet.`,
  );
}

function filesToReplay(table: string, log: Part[]): { checkpoint: Part[]; commits: Part[] } {
  const files = log.flatMap((part) => {
    const [, version, isClassic, pieces = "1", isSecondKind] = LOG_FILE.exec(part.address) ?? [];
    if (isSecondKind) throw unsupported(table, "v2Checkpoint");
    return version ? [{ part, version: Number(version), pieces: isClassic ? Number(pieces) : 0 }] : [];
  });
  // A checkpoint with a piece missing is still being written.
  const checkpoint = [...groupBy(files, ({ version, pieces }) => `${version} ${pieces}`).values()].findLast(
    (group) => group.length === group[0].pieces,
  );
  const first = checkpoint ? checkpoint[0].version + 1 : 0;
  const commits = files.filter(({ version, pieces }) => pieces === 0 && version >= first);
  const gap =
    files.length === 0 || (!checkpoint && commits.length === 0)
      ? 0
      : commits.findIndex(({ version }, i) => version !== first + i);
  if (gap >= 0)
    throw new InputError(
      `The Delta log of ${table} lacks version ${first + gap}. Copy the whole table again.`,
    );
  return { checkpoint: checkpoint?.map(({ part }) => part) ?? [], commits: commits.map(({ part }) => part) };
}

async function readCommit(file: InputFile): Promise<Action[]> {
  const lines = new TextDecoder().decode(await file.read(0, file.size)).match(/\S[^\n]*/g) ?? [];
  return lines.map((line) => checked(file, () => JSON.parse(line)));
}

async function readCheckpoint(file: InputFile, charge: (bytes: number) => void): Promise<Action[]> {
  const { readRecords } = await import("../formats/parquet/parquet.ts");
  // Files that a checkpoint lists as removed are simply not among those it adds.
  const records = await readRecords(file, ["add", "metaData", "protocol", "sidecar"], charge);
  return records.map((record) => checked(file, () => record));
}

function checked({ address }: InputFile, read: () => unknown): Action {
  try {
    return actionSchema.parse(read());
  } catch {
    throw new InputError(`${address} holds something that is not a Delta action. Copy the table again.`);
  }
}
