// The rows that were skipped as bad, as a CSV file beside the results.

import { decode } from "../../base/codec.ts";
import { csvCell } from "../../base/csv.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append, definePass, type Source } from "../../engine/pass.ts";
import type { Parts } from "../../engine/text-parts.ts";
import type { SavedFault } from "./shard-writer.ts";
import type { ShardedInput } from "./sharding-summary.ts";

export const BAD_ROWS_HEADER = "file,line,cause,text\n";

/** `id` names an input other than the one that is trained on. */
export function badRowsFile(id?: string): string {
  return id ? `bad-${id}-rows.csv` : "bad-rows.csv";
}

export function isBadRowsFile(name: string): boolean {
  return /^bad-(\w+-)?rows\.csv$/.test(name);
}

export function* listBadRows({ faultKeys, origins }: ShardedInput): Flow<Parts> {
  const partitions = faultKeys.map((key) => ({ key, bytes: 2 ** 16 }));
  const [keys] = yield* run(writeBadRows, { id: faultKeys[0], partitions }, origins);
  return { header: BAD_ROWS_HEADER, keys };
}

const writeBadRows = definePass<Source<{ key: string; bytes: number }>, ShardedInput["origins"], string[]>({
  name: "list bad rows",
  map:
    (origins, _, { store, work }) =>
    async ({ key }) => {
      const faults = decode<SavedFault[]>(await store.get(`${work}/${key}`));
      const lines = faults.map(({ span, line, cause, text }) => {
        const cells = [origins[span].address, String(origins[span].line + line), cause.split(". ")[0], text];
        return `${cells.map(csvCell).join(",")}\n`;
      });
      await store.put(`${work}/${key}.csv`, Buffer.from(lines.join("")));
      return [[`${key}.csv`]];
    },
  merge: append,
});
