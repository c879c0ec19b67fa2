// Ignoring a patient's number, or a date, does not stop group leakage or drift from inflating the score. So a few of
// the columns that a job ignores are stored after all, as they are written, for the checks alone.

import { sum } from "../../base/arrays.ts";
import type { Job } from "../../job/job.ts";
import { columnFinder } from "../column-names.ts";
import type { Located } from "../files/locate.ts";
import { namesEntity, namesTime } from "../profiling/name-hints.ts";
import type { ShardColumn } from "../profiling/profile.ts";
import type { Roles } from "../profiling/roles.ts";

const MOST_COLUMNS = 3;
/** In a larger input a column is read only if its name suggests an identifier or a time, since it may be long text. */
const SMALL_INPUT_BYTES = 2 ** 24;

export function ignoredColumnsToCheck(job: Job, roles: Roles, { files, layout }: Located): ShardColumn[] {
  const find = columnFinder(layout.names);
  const isSpokenFor = (name: string): boolean =>
    [roles.target, ...Object.values(roles.ofRows), ...Object.keys(job.derive ?? {})].includes(name);
  const ignored = [...new Set(job.ignore.flatMap((name) => layout.names[find(name) ?? -1] ?? []))].filter(
    (name) => !isSpokenFor(name),
  );
  const hinted = [...(job.time ? [] : ignored.filter(namesTime).slice(0, 1)), ...ignored.filter(namesEntity)];
  const isSmall = sum(files.map(({ size }) => size)) <= SMALL_INPUT_BYTES;
  return [...new Set([...hinted, ...(isSmall ? ignored : [])])]
    .slice(0, MOST_COLUMNS)
    .map((name) => ({ name, as: "verbatim", isOptional: true }));
}
