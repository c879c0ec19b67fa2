// The binned rows by column, and where each code is counted in a histogram.

export let rows = 0;
export let columns = 0;
/** i32 for each column: its bins, which are followed by one for missing; and 1 if they are in order. */
export let levels: usize = 0;
export let ordered: usize = 0;
/** u16 at `[column * rows + row]`. */
export let codes: usize = 0;
/** i32 for each column: its first slot, with one more for the end. */
export let firstSlots: usize = 0;
export let slots = 0;
export let mostLevels = 0;
export let cellBytes: usize = 0;

/** Bins are scanned this many at a time. */
export const GROUP = 4;

export function zeros(bytes: usize): usize {
  // One vector more, so that a load may run past the end.
  const address = heap.alloc(bytes + 16);
  memory.fill(address, 0, bytes + 16);
  return address;
}

export function intAt(address: usize, index: i32): i32 {
  return load<i32>(address + (index << 2));
}

export function setInt(address: usize, index: i32, value: i32): void {
  store<i32>(address + (index << 2), value);
}

export function addTo(address: usize, cell: v128): void {
  v128.store(address, i32x4.add(v128.load(address), cell));
}

export function columnAt(column: i32): usize {
  return codes + ((usize(column) * rows) << 1);
}

/** A column's missing values have its last slot, after bins that are padded to whole groups. */
export function slotOf(column: i32, code: i32): i32 {
  return code < intAt(levels, column) ? intAt(firstSlots, column) + code : intAt(firstSlots, column + 1) - 1;
}

/** Frees everything, and makes room for `levels`, `ordered` and `codes` to be filled in. */
export function reserveRows(rowCount: i32, columnCount: i32): void {
  heap.reset();
  rows = rowCount;
  columns = columnCount;
  levels = zeros(4 * columns);
  ordered = zeros(4 * columns);
  codes = zeros(2 * usize(rows) * columns);
}

export function layOutSlots(bytesOfCell: usize): void {
  cellBytes = bytesOfCell;
  firstSlots = zeros(4 * (columns + 1));
  // Slot 0 is for a node's total.
  slots = 1;
  mostLevels = 0;
  for (let column = 0; column < columns; column++) {
    setInt(firstSlots, column, slots);
    slots += inGroups(intAt(levels, column)) + 1;
    mostLevels = max(mostLevels, intAt(levels, column));
  }
  setInt(firstSlots, columns, slots);
}

function inGroups(count: i32): i32 {
  return (count + GROUP - 1) & -GROUP;
}
