// From the addresses in a job to files, and to the layout of the first.
import { InputError } from "../../base/errors.ts";
import type { Context } from "../../engine/context.ts";
import type { Format } from "../../job/reading.ts";
import type { Compression } from "../compression/detection.ts";
import type { Expectation, Layout } from "../formats/format.ts";
import { sniff } from "../formats/part-layout.ts";
import type { Table } from "../tables/table.ts";
import { InputFile } from "./input-file.ts";
import { withCommonKeys } from "./key-folders.ts";
import { Lister } from "./listing.ts";
import type { Part } from "./part.ts";

export interface Located {
  /** Pinned to their present versions. The first has rows, or at least a header. */
  files: Part[];
  tables: Table[];
  layout: Layout;
  compression?: Compression;
  encoding?: string;
}

/** Only the first file is opened here. Each of the others is sniffed by the task that reads it. */
export async function locate(
  inputs: string[],
  format: Format,
  expected: Expectation,
  context: Pick<Context, "store" | "work">,
): Promise<Located> {
  const lister = new Lister(context);
  const { tables } = lister;
  const listed: Part[][] = [];
  for (const input of inputs) listed.push(await lister.partsAt(input));
  const files = withCommonKeys(
    listed.flat().filter(({ size }) => size > 0),
    expected.names,
    tables,
  );
  for (const [index, part] of files.entries()) {
    const file = await InputFile.open(part, context.store, format.encoding);
    const layout = await sniff(part, file, format, expected, tables[part.table ?? -1]?.columns);
    const { compression, encoding } = file;
    if (layout.names.length > 0) return { files: files.slice(index), tables, layout, compression, encoding };
  }
  throw new InputError(`${inputs.join(", ")} has no rows. Give a file with data in it.`);
}
