// The last step of any reading: shards become a dataset, and skipped rows are reported.

import { InputError, quote, quoteAll } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import { isMissing, looksMissing } from "../../data/cells/values.ts";
import type { Dataset } from "../../data/dataset.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import { codeAmong } from "../../data/shards/shard.ts";
import type { InputTable } from "../../data/table.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Attachment } from "../../engine/text-parts.ts";
import type { FilesRead } from "../files/files-read.ts";
import { listBadRows } from "./bad-rows.ts";
import { describePlace, type ShardedInput } from "./sharding-summary.ts";

export interface Ingested {
  dataset: Dataset<InputTable>;
  files: FilesRead;
  /** Files to save beside the results. */
  attachments?: Attachment[];
  warnings: string[];
}

export function datasetOf(id: string, { shards }: ShardedInput, schema: Schema): Dataset<InputTable> {
  const dataset: Dataset<InputTable> = {
    id,
    partitions: [],
    schema,
    rows: 0,
    classCounts: Array(outputsOf(schema)).fill(0),
  };
  for (const { labels, ...shard } of shards) {
    dataset.partitions.push({ ...shard, firstRow: dataset.rows, classOffsets: [...dataset.classCounts] });
    dataset.rows += shard.rows;
    if (isRegression(schema)) dataset.classCounts[0] += shard.rows;
    labels?.texts.forEach((text, i) => {
      const label = codeAmong(schema.classes, text);
      if (label !== undefined) dataset.classCounts[label] += labels.counts[i];
    });
  }
  return dataset;
}

/** Why an input gave no rows to learn from or to test on. */
export function noRows(input: string[], read: ShardedInput, target: string): InputError {
  const { skipped, firstFault, formulaWords } = read;
  const subject = input.join(", ");
  const [word] = formulaWords;
  const hint = word ? ` It uses ${quote(word.name)} as a number, which holds ${quote(word.text)}.` : "";
  if (skipped.weightless > 0)
    return new InputError(`${subject} has no rows with a weight above 0. Check the weight column.`);
  if (skipped.unlabelled > 0)
    return new InputError(`${subject} has no rows with a ${quote(target)}. Check the target.${hint}`);
  if (skipped.filtered > 0)
    return new InputError(`${subject} has no rows that meet the condition in where. Check it.${hint}`);
  if (firstFault)
    return new InputError(`Every row is bad, from ${describePlace(read, firstFault)}: ${firstFault.cause}.`);
  return new InputError(`${subject} has no rows. Give a file with data in it.`);
}

/** Warnings about the files and their rows, as against their columns, and the list of bad rows. */
export function* accountFor(
  read: ShardedInput,
  target: string,
  listName?: string,
): Flow<Pick<Ingested, "warnings" | "attachments">> {
  const { skipped, skippedLabels, firstFault, formulaWords } = read;
  const warnings = read.warnings.map(({ address, text }) => `${address} ${text}`);
  for (const word of formulaWords) {
    warnings.push(
      `${describePlace(read, word)}: ${quote(word.text)} is not a finite number, and an expression uses ${quote(word.name)} as one. Such cells count as missing.`,
    );
  }
  if (skipped.unlabelled > 0) {
    const words = skippedLabels.texts.filter((text) => looksMissing(text) && !isMissing(text));
    const spelled = words.length > 0 ? `, counting ${quoteAll(words)} as missing` : "";
    warnings.push(`Skipped ${counted(skipped.unlabelled, "row")} with no ${quote(target)}${spelled}.`);
  }
  if (skipped.weightless > 0) warnings.push(`Left out ${counted(skipped.weightless, "row")} of weight 0.`);
  if (!firstFault) return { warnings };
  const first = `The first is ${describePlace(read, firstFault)}: ${firstFault.cause.split(". ")[0]}.`;
  if (!listName)
    return {
      warnings: [...warnings, `Left the prediction empty for ${counted(skipped.bad, "bad row")}. ${first}`],
    };
  warnings.push(`Skipped ${counted(skipped.bad, "bad row")}, which training lists in ${listName}. ${first}`);
  return { warnings, attachments: [{ name: listName, ...(yield* listBadRows(read)) }] };
}
