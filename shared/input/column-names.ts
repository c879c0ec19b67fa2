// Column names: making them usable, and finding one however it is written.
import { InputError, quote, suggest } from "../base/errors.ts";

export function positionalName(index: number): string {
  return `c${index + 1}`;
}

/** How many columns a file with no header needs, to have all of these names that are positional. */
export function columnsNeededFor(names: readonly string[]): number {
  return names.reduce((most, name) => Math.max(most, Number(/^c(\d+)$/i.exec(name)?.[1] ?? 0)), 1);
}

/** An empty name becomes its position's, and a repeated one gets `_2`, `_3` and so on. */
export function distinctNames(cells: readonly string[]): string[] {
  const written = cells.map((cell) => cell.trim().normalize());
  const taken = new Set(written);
  const copies = new Map<string, number>();
  return written.map((cell, index) => {
    if (cell !== "" && !copies.has(cell)) {
      copies.set(cell, 1);
      return cell;
    }
    const stem = cell || positionalName(index);
    let copy = copies.get(stem) ?? 1;
    let name = stem;
    while (taken.has(name)) name = `${stem}_${++copy}`;
    if (cell !== "") copies.set(cell, copy);
    taken.add(name);
    return name;
  });
}

function fold(name: string): string {
  return name.trim().normalize().replace(/\s/g, " ").toLowerCase();
}

/** Finds a name's position: as it is written, or else in another letter case if only one column fits. */
export function columnFinder(names: readonly string[]): (name: string) => number | undefined {
  const exact = new Map(names.map((name, index) => [name, index]));
  const folded = new Map<string, number | undefined>();
  names.forEach((name, index) => {
    folded.set(fold(name), folded.has(fold(name)) ? undefined : index);
  });
  return (name) => exact.get(name) ?? folded.get(fold(name));
}

/** The position of each wanted column. `subject` is what the error says lacks one. */
export function requireColumns(
  wanted: readonly string[],
  names: readonly string[],
  subject: string,
): number[] {
  const find = columnFinder(names);
  return wanted.map((name) => {
    const index = find(name);
    if (index !== undefined) return index;
    const whole = names.find((other) => piecesOf(other).includes(fold(name)));
    const remedy = whole
      ? `To name ${quote(whole)} in a list of columns, put it in double quotes: '"${whole}"'.`
      : suggest(name, names);
    throw new InputError(`${subject} has no column ${quote(name)}. ${remedy}`);
  });
}

/** What a flag's list makes of a name that holds commas. */
function piecesOf(name: string): string[] {
  return name.includes(",") ? name.split(",").map(fold).filter(Boolean) : [];
}

/** A list in which each name that was cut at its commas is whole again, unless the pieces are columns too. */
export function rejoined(listed: readonly string[], names: readonly string[]): string[] {
  const find = columnFinder(names);
  const result = [...listed];
  for (const name of names) {
    const pieces = piecesOf(name);
    if (pieces.every((piece) => find(piece) !== undefined)) continue;
    const start = result.findIndex((_, at) =>
      pieces.every((piece, i) => fold(result[at + i] ?? "") === piece),
    );
    if (start >= 0) result.splice(start, pieces.length, name);
  }
  return result;
}
