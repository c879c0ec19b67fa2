// A part's columns are its file's own, and those that its folders or its table give it.
import { allocateCodes } from "../../base/arrays.ts";
import { looksNumeric } from "../../data/cells/values.ts";
import { columnOf } from "../../data/shards/columns.ts";
import type { Format } from "../../job/reading.ts";
import { columnFinder } from "../column-names.ts";
import type { InputFile } from "../files/input-file.ts";
import type { Keys, Part } from "../files/part.ts";
import type { Expectation, Frame, Layout, ReadRequest } from "./format.ts";
import { detectFormat, readerOf } from "./registry.ts";

/** A layout with no names is that of a file with nothing in it. */
export async function sniff(
  part: Part,
  file: InputFile,
  format: Format,
  expected: Expectation,
): Promise<Layout> {
  const keyNames = [...new Set([...(part.keys ?? []).map(([name]) => name), ...(expected.keyNames ?? [])])];
  const ofFile = keyNames.length > 0 ? without(keyNames, expected) : expected;
  const reader = await readerOf(format.type ?? (await detectFormat(file, ofFile)));
  const own = await reader.sniff(file, format, ofFile);
  return own.names.length > 0 ? surround(own, part, keyNames, expected.names) : own;
}

/** Keys go first, so that the last column is still the file's. A column of the file itself outranks a key. */
function surround(own: Layout, part: Part, allKeyNames: string[], expectedNames: string[]): Layout {
  const { keys = [], tableColumns = [], mayLackColumns } = part;
  const find = columnFinder(own.names);
  const notInFile = (names: string[]): string[] => names.filter((name) => find(name) === undefined);
  const findKey = columnFinder(keys.map(([name]) => name));
  const valueOfKey = (name: string): string => keys[findKey(name) ?? -1]?.[1] ?? "";
  // An expected key may be spelled in another case here.
  const keyNames = notInFile(allKeyNames).filter((name) => (keys[findKey(name) ?? -1]?.[0] ?? name) === name);
  const laterColumns = notInFile(part.tableColumns ?? (mayLackColumns ? expectedNames : []));
  const given = [...new Set([...keyNames, ...laterColumns])];
  // A table's files may hold columns for its own bookkeeping, which count only if the job or the model names them.
  const findWanted = columnFinder([...new Set([...tableColumns, ...expectedNames])]);
  const shown = part.tableColumns ? own.names.filter((name) => findWanted(name) !== undefined) : own.names;
  if (given.length === 0 && !part.tableColumns) return own;

  const inTableOrder = tableColumns.map((name) => own.names[find(name) ?? -1] ?? name);
  const names = [...new Set([...keyNames, ...inTableOrder, ...shown, ...given])];
  return {
    ...own,
    names,
    looksNumeric: names.map((name) => own.looksNumeric[find(name) ?? -1] ?? looksNumeric([valueOfKey(name)])),
    declared: names.map((name) => own.declared?.[find(name) ?? -1]),
    surroundings: {
      own,
      given: given.map((name) => [name, valueOfKey(name)]),
      keyNames: keyNames.length > 0 ? keyNames : undefined,
      absentKeys: keyNames.filter((name) => findKey(name) === undefined),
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
  const { own, given } = layout.surroundings;
  const find = columnFinder(given.map(([name]) => name));
  const wanted = request.wanted.filter(({ name }) => find(name) === undefined);
  for await (const frame of reader.read(file, { ...own, decimal: layout.decimal }, { ...request, wanted })) {
    let next = 0;
    const columns = request.wanted.map(({ name, as }) => {
      const index = find(name);
      return index === undefined
        ? frame.columns[next++]
        : columnOf(as, [given[index][1]], allocateCodes(frame.rows, 1));
    });
    yield { ...frame, columns };
  }
}
