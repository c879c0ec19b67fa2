// What table formats need of the reader of a data file. They rename its columns and drop its rows afterwards.
import { expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { InputFile } from "../../../../shared/input/files/input-file.ts";
import { emptyExtent } from "../../../../shared/input/formats/format.ts";
import { readerOf } from "../../../../shared/input/formats/registry.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { storeWith } from "../../../support/run.ts";
import { typedParquet } from "../writers.ts";

const ROWS = 90;

it.each([["parquet", typedParquet([["x", range(ROWS), { type: "INT32", field_id: 7 }]])]] as const)(
  "%s gives its field ids, and each row's position in the file from any span",
  async (format, content) => {
    const store = await storeWith({ data: content });
    const file = new InputFile(await store.head("data"), store);
    const reader = await readerOf(format);
    const layout = await reader.sniff(file, parseJob({ input: "data" }).format, { names: [] });
    expect(layout.namesById).toEqual({ 7: "x" });

    const positionsIn = async (wanted) => {
      const positions = [];
      for (const piece of range(5)) {
        const [start, end] = [piece, piece + 1].map((edge) => Math.round((edge * file.size) / 5));
        const request = { span: { start, end }, wanted, frameBytes: 60, extent: emptyExtent() };
        for await (const { lines, columns } of reader.read(file, layout, request)) {
          for (const { texts, codes } of columns)
            expect(Array.from(codes, (code) => Number(texts[code]))).toEqual([...lines]);
          positions.push(...lines);
        }
      }
      return positions;
    };
    expect(await positionsIn([{ name: "x", as: "texts" }])).toEqual(range(ROWS));
    expect(await positionsIn([])).toEqual(range(ROWS));
  },
);
