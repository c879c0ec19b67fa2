// What holds for a kept column as a whole: one type for Parquet, and whether CSV must change any of its cells.

import { isFormula } from "../../base/csv.ts";
import { quote } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { unpack } from "../../data/shards/packing.ts";
import { storedColumn } from "../../data/shards/shard.ts";
import type { ShardTable } from "../../data/shards/shard-table.ts";
import type { Table, Texts } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import {
  type CellType,
  DOUBLE,
  INT64,
  type KeptCell,
  keptCell,
  STRING,
  tagOf,
} from "../../input/formats/kept-cells.ts";
import { keptName } from "../../input/ingestion/by-recipe.ts";

/** The most digits of a decimal that Spark, Athena and DuckDB read. */
const MOST_DIGITS = 38;

export function keptColumn(table: Table, name: string): Texts {
  return unpack(storedColumn((table as ShardTable).shard, keptName(name))) as Texts;
}

interface Seen {
  /** By tag. */
  types: Record<string, CellType>;
  /** Whether any integer is too large for a double, or any timestamp for a count of nanoseconds. */
  isLarge: boolean;
}

const surveyTypes = defineTablePass<string[], Seen>({
  name: "kept types",
  map: (names) => (table) =>
    names.map((name) => {
      const seen: Seen = { types: {}, isLarge: false };
      let previous: CellType | undefined;
      for (const text of keptColumn(table, name).texts) {
        const cell = keptCell(text);
        if (!cell) continue;
        if (cell.type !== previous) seen.types[tagOf(cell.type)] = cell.type;
        previous = cell.type;
        seen.isLarge ||= isLarge(cell);
      }
      return seen;
    }),
  merge: (a, b) => ({ types: { ...a.types, ...b.types }, isLarge: a.isLarge || b.isLarge }),
});

function isLarge({ type, value }: KeptCell): boolean {
  if (type.kind === "timestamp") return Math.abs(Number(value)) * 10 ** (9 - type.scale) >= 2 ** 63;
  return (type.kind === "int" || type.kind === "uint") && !Number.isSafeInteger(Number(value));
}

/** A column of nulls has the type that its first file declares. One whose types have no exact union is text. */
export function* keptTypes(
  dataset: Dataset,
  names: string[],
  declared: (CellType | undefined)[],
): Flow<{ types: CellType[]; warnings: string[] }> {
  const found = names.length > 0 ? yield* run(surveyTypes, dataset, names) : [];
  const warnings: string[] = [];
  const types = names.map((name, i) => {
    const seen = Object.values(found[i]?.types ?? {});
    const type = seen.length > 1 ? widest(seen, found[i].isLarge) : (seen[0] ?? declared[i] ?? STRING);
    if (type) return type;
    const kinds = [...new Set(seen.map(({ kind }) => kind))].sort().join(" and ");
    warnings.push(
      `No one type holds every cell of the kept column ${quote(name)} (${kinds}), so it was written as text.`,
    );
    return STRING;
  });
  return { types, warnings };
}

function widest(types: CellType[], hasLarge: boolean): CellType | undefined {
  const areAll = (...kinds: CellType["kind"][]): boolean => types.every(({ kind }) => kinds.includes(kind));
  const scale = Math.max(...types.map((type) => ("scale" in type ? type.scale : 0)));
  if (areAll("int") || (areAll("int", "uint") && !hasLarge)) return INT64;
  if (areAll("int", "uint", "float")) return hasLarge ? undefined : DOUBLE;
  if (areAll("decimal")) {
    const precision =
      scale + Math.max(...types.map((type) => ("precision" in type ? type.precision - type.scale : 0)));
    return precision > MOST_DIGITS ? undefined : { kind: "decimal", precision, scale };
  }
  const zoned = types.filter((type) => "zone" in type && type.zone).length;
  if (!areAll("timestamp") || (zoned > 0 && zoned < types.length) || (scale === 9 && hasLarge))
    return undefined;
  return { kind: "timestamp", scale, zone: zoned > 0 ? "Z" : undefined };
}

/** The cells of one column that CSV puts an apostrophe before. */
export interface Guarded {
  count: number;
  first?: string;
}

export function addGuarded(total: Guarded, { count, first }: Guarded): Guarded {
  return { count: total.count + count, first: total.first ?? first };
}

/** `textOf` gives a cell as it is before the guard. */
export function guardedIn({ texts, codes }: Texts, textOf: (cell: KeptCell) => string): Guarded {
  const formulas = texts.map((stored) => {
    const cell = keptCell(stored);
    const text = cell ? textOf(cell) : "";
    return isFormula(text) ? text : undefined;
  });
  const changed = codes.filter((code) => formulas[code] !== undefined);
  return { count: changed.length, first: formulas[changed[0]] };
}

export function warnOfGuarded(name: string, { count, first }: Guarded): string[] {
  if (first === undefined) return [];
  return [
    `The kept column ${quote(name)} has an apostrophe before ${counted(count, "cell")} that a spreadsheet would run as a formula, such as ${quote(first)}, ` +
      "so a join on it will miss those rows. Write Parquet or JSON Lines to keep them as they are.",
  ];
}
