// JSON: objects on lines, in an array or end to end. Keys are columns, and an absent key is missing.

import { InputError } from "../../../base/errors.ts";
import { cellValue, parseNumber, textOf, type Value } from "../../../data/cells/values.ts";
import { columnFinder } from "../../column-names.ts";
import type { Wanted } from "../../expressions/derive.ts";
import { Decoder } from "../../files/encoding.ts";
import { HEAD_BYTES, type InputFile } from "../../files/input-file.ts";
import { LIMITS } from "../../limits.ts";
import type { Expectation, Frame, Layout, Reader } from "../format.ts";
import { tagged } from "../kept-cells.ts";
import { lineParser, RowCollector } from "../row-frames.ts";
import { type LineLayout, linesOf, readLines } from "../text/lines.ts";
import { ItemSplitter } from "./array-items.ts";
import { unmarshalled } from "./dynamodb.ts";
import { isContainer, type JsonObject, parseObject } from "./objects.ts";
import { type Orient, orientOf, recordsIn } from "./pandas-tables.ts";

const SAMPLE_RECORDS = 200;

export const jsonLinesReader: Reader<Layout & LineLayout> = {
  async sniff(file, _, expected) {
    for (let length = HEAD_BYTES; ; length *= 4) {
      const { bytes, isWhole, ...lines } = linesOf(await file.head(length));
      const texts = new Decoder()
        .decode(bytes, lines.dataStart, bytes.lastIndexOf("\n") + 1)
        .split("\n")
        .filter((text) => text.trim());
      if (texts.length > 0 || isWhole || length >= LIMITS.recordBytes)
        return { ...layoutOf(texts, file, expected), format: "jsonl", ...lines };
    }
  },
  async *read(file, layout, request) {
    const keys = new KeyReader(request.wanted, layout.names);
    const parser = lineParser(request.wanted, (text) => keys.read(text));
    for await (const frame of readLines(file, layout, request, parser))
      yield { ...frame, newNames: [...keys.newNames] };
  },
};

export const jsonArrayReader: Reader<Layout & { orient?: Orient }> = {
  async sniff(file, _, expected) {
    const texts = await firstOf(itemsOf(file));
    const isOneObject = texts.length === 1 && !/^[^{]*\[/.test((await file.head()).bytes.toString("latin1"));
    const orient = isOneObject ? orientOf(texts[0], expected.names) : undefined;
    const records = orient ? await firstOf(recordsIn(texts[0], orient)) : texts;
    return { ...layoutOf(records, file, expected), format: "json", orient };
  },
  async *read(file, layout, { span, wanted, frameBytes }): AsyncIterable<Frame> {
    if (span.start > 0) return;
    const keys = new KeyReader(wanted, layout.names);
    let collector = new RowCollector(wanted);
    let [item, bytes] = [0, 0];
    const decoder = new Decoder();
    for await (const items of itemsOf(file, decoder, layout.orient)) {
      for (const text of items) {
        collector.attempt(item++, text, (json) => keys.read(json));
        bytes += text.length;
        if (bytes < frameBytes) continue;
        yield { ...collector.finish(), bytes };
        [collector, bytes] = [new RowCollector(wanted), 0];
      }
    }
    yield { ...collector.finish(), bytes, newNames: [...keys.newNames], western: decoder.guessed };
  },
};

/** With `orient`, the file is one object that holds them. */
async function* itemsOf(file: InputFile, decoder = new Decoder(), orient?: Orient): AsyncIterable<string[]> {
  const splitter = new ItemSplitter(file.address, decoder);
  for await (const chunk of file.content()) {
    const items = splitter.push(chunk);
    yield* orient && items.length > 0 ? recordsIn(items[0], orient) : [items];
  }
  splitter.finish();
}

async function firstOf(batches: AsyncIterable<string[]> | Iterable<string[]>): Promise<string[]> {
  const texts: string[] = [];
  for await (const batch of batches) {
    texts.push(...batch.slice(0, SAMPLE_RECORDS));
    if (texts.length >= SAMPLE_RECORDS) break;
  }
  return texts;
}

function parseRecord(text: string): JsonObject {
  return unmarshalled(parseObject(text));
}

function layoutOf(texts: string[], { address }: InputFile, expected: Expectation): Omit<Layout, "format"> {
  const faults: string[] = [];
  const records = texts.slice(0, SAMPLE_RECORDS).flatMap((text) => {
    try {
      return [parseRecord(text)];
    } catch (error) {
      faults.push((error as Error).message);
      return [];
    }
  });
  if (records.length === 0 && faults.length > 0)
    throw new InputError(`${address}, first record: ${faults[0]}.`);
  const keys = keysInOrder(records, address);
  // The last column is the usual target, which a key that only a few records have is not.
  const last = keys.findLastIndex(
    (key) => 2 * records.filter((record) => Object.hasOwn(record, key)).length > records.length,
  );
  const names = last < 0 ? keys : [...keys.toSpliced(last, 1), keys[last]];
  const values = texts.length === 1 && !expected.orders ? Object.values(records[0]) : [];
  const isWrapper = values.some((value) => isContainer(value) && Object.values(value).some(isContainer));
  if (isWrapper)
    throw new InputError(
      `${address} is one JSON object. Save its rows as an array of objects, or one object to a line.`,
    );
  const looksNumeric = names.map((name) =>
    records.every(
      (record) => !Object.hasOwn(record, name) || parseNumber(textOf(cellValue(record[name]))) !== undefined,
    ),
  );
  return { names, looksNumeric, isOpen: true, warnings: [] };
}

/** Writers leave null keys out, so a key that turns up late goes before the one that it precedes. */
function keysInOrder(records: JsonObject[], address: string): string[] {
  let names: string[] = [];
  for (const keys of records.map(Object.keys)) {
    const known = new Set(names);
    const before = new Map<string | undefined, string[]>();
    let fresh: string[] = [];
    for (const key of [...keys, undefined]) {
      if (key !== undefined && !known.has(key)) fresh.push(key);
      else if (fresh.length > 0) {
        before.set(key, fresh);
        fresh = [];
      }
    }
    names = names.flatMap((name) => [...(before.get(name) ?? []), name]).concat(before.get(undefined) ?? []);
    if (names.length > LIMITS.columns)
      throw new InputError(
        `${address} has more than ${LIMITS.columns} keys, the limit on columns. Save it as LIBSVM.`,
      );
  }
  return names;
}

/** Picks the wanted values out of objects, and notes the keys that the head of the file did not have. */
class KeyReader {
  readonly newNames = new Set<string>();
  readonly #keys: string[];
  readonly #isKept: boolean[];
  readonly #known: Set<string>;

  constructor(wanted: Wanted[], names: string[]) {
    const find = columnFinder(names);
    this.#keys = wanted.map(({ name }) => names[find(name) ?? -1] ?? name);
    this.#isKept = wanted.map(({ as }) => as === "kept");
    this.#known = new Set(names);
  }

  read(text: string): Value[] {
    const record = parseRecord(text);
    for (const key in record) {
      if (!this.#known.has(key) && this.newNames.size <= LIMITS.columns) this.newNames.add(key);
    }
    return this.#keys.map((key, i) => {
      const value = Object.hasOwn(record, key) ? cellValue(record[key]) : null;
      return this.#isKept[i] ? tagged(value) : value;
    });
  }
}
