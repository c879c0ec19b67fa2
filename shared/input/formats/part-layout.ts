// A part's columns are its file's own, and those that its folders or its table give it.
import { allocateCodes, recode } from "../../base/arrays.ts";
import { looksNumeric } from "../../data/cells/values.ts";
import { columnOf, intern } from "../../data/shards/columns.ts";
import type { Format } from "../../job/reading.ts";
import { columnFinder } from "../column-names.ts";
import type { InputFile } from "../files/input-file.ts";
import type { Keys, Part } from "../files/part.ts";
import { reshapedText, underTableNames } from "../tables/columns.ts";
import type { TableField } from "../tables/table.ts";
import type { Expectation, Frame, Layout, ReadRequest } from "./format.ts";
import { detectFormat, readerOf } from "./registry.ts";

/** A layout with no names is that of a file with nothing in it. `columns` are those of the part's table. */
export async function sniff(
  part: Part,
  file: InputFile,
  format: Format,
  expected: Expectation,
  columns?: TableField[],
): Promise<Layout> {
  const keyNames = [...new Set([...(part.keys ?? []).map(([name]) => name), ...(expected.keyNames ?? [])])];
  const ofFile = keyNames.length > 0 ? without(keyNames, expected) : expected;
  const reader = await readerOf(format.type ?? (await detectFormat(file, ofFile)));
  const own = await reader.sniff(file, format, ofFile);
  return own.names.length > 0 ? surround(own, part, keyNames, expected.names, columns) : own;
}

/** Keys go first, so that the last column is still the file's. A column of the file itself outranks a key. */
function surround(
  ofFile: Layout,
  { address, keys = [], identities }: Part,
  allKeyNames: string[],
  expectedNames: string[],
  columns?: TableField[],
): Layout {
  const { own, reshaped } = columns ? underTableNames(ofFile, columns, address) : { own: ofFile };
  const tableNames = columns?.map(({ name }) => name) ?? [];
  const find = columnFinder(own.names);
  const notInFile = (names: string[]): string[] => names.filter((name) => find(name) === undefined);
  const findKey = columnFinder(keys.map(([name]) => name));
  const defaults = new Map(columns?.map(({ name, id = -1, initial }) => [name, identities?.[id] ?? initial]));
  const givenValue = (name: string): string => defaults.get(name) ?? keys[findKey(name) ?? -1]?.[1] ?? "";
  // An expected key may be spelled in another case here.
  const keyNames = notInFile(allKeyNames).filter((name) => (keys[findKey(name) ?? -1]?.[0] ?? name) === name);
  const given = [...new Set([...keyNames, ...notInFile(tableNames)])];
  if (given.length === 0 && !columns) return own;

  // A table's files may hold columns for its own bookkeeping, which count only if the job or the model names them.
  const findExpected = columnFinder(expectedNames);
  const others = columns ? own.names.filter((name) => findExpected(name) !== undefined) : own.names;
  const inTableOrder = tableNames.map((name) => own.names[find(name) ?? -1] ?? name);
  const names = [...new Set([...keyNames, ...inTableOrder, ...others])];
  return {
    ...own,
    names,
    looksNumeric: names.map((name) => own.looksNumeric[find(name) ?? -1] ?? looksNumeric([givenValue(name)])),
    declared: names.map((name) => own.declared?.[find(name) ?? -1]),
    surroundings: {
      own,
      given: given.map((name) => [name, givenValue(name)]),
      keyNames: keyNames.length > 0 ? keyNames : undefined,
      absentKeys: keyNames.filter((name) => findKey(name) === undefined && !tableNames.includes(name)),
      reshaped,
    },
  };
}

/** The layout with an empty column for each of these names that it lacks. */
export function withBlanks(layout: Layout, names: string[]): Layout {
  const find = columnFinder(layout.names);
  const lacking = names.filter((name) => find(name) === undefined);
  if (lacking.length === 0 || layout.names.length === 0 || layout.isOpen) return layout;
  const { surroundings = { own: layout, given: [], absentKeys: [] } } = layout;
  const given: Keys = [...surroundings.given, ...lacking.map((name): Keys[number] => [name, ""])];
  return { ...layout, names: [...layout.names, ...lacking], surroundings: { ...surroundings, given } };
}

/** A file with no header most likely lacks the columns that folders give. */
function without(keyNames: string[], expected: Expectation): Expectation {
  const find = columnFinder(keyNames);
  const others = (names: string[]): string[] => names.filter((name) => find(name) === undefined);
  const { names, orders } = expected;
  return { ...expected, names: others(names), orders: orders && [...orders.map(others), ...orders] };
}

export async function* readPart(file: InputFile, layout: Layout, request: ReadRequest): AsyncIterable<Frame> {
  const reader = await readerOf(layout.format);
  if (!layout.surroundings) return yield* reader.read(file, layout, request);
  const { own, given, reshaped = [] } = layout.surroundings;
  const findReshaped = columnFinder(reshaped.map(([name]) => name));
  const find = columnFinder(given.map(([name]) => name));
  const wanted = request.wanted.filter(({ name }) => find(name) === undefined);
  for await (const frame of reader.read(file, { ...own, decimal: layout.decimal }, { ...request, wanted })) {
    let next = 0;
    const columns = request.wanted.map(({ name, as }) => {
      const index = find(name);
      if (index !== undefined) return columnOf(as, [given[index][1]], allocateCodes(frame.rows, 1));
      const column = frame.columns[next++];
      const [, reshaping] = reshaped[findReshaped(name) ?? -1] ?? [];
      if (!reshaping || !("texts" in column)) return column;
      // Values that differed only in a field that was dropped are now one.
      const { distinct, codes } = intern(column.texts.map((text) => reshapedText(text, reshaping)));
      return { texts: distinct, codes: recode(column.codes, codes, distinct.length) };
    });
    yield { ...frame, columns };
  }
}
