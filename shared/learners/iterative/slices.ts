// A long vector travels as slices, so that reducers each sum a part, and sparse where that is smaller.
import { type Vector, zerosLike } from "../../base/vectors.ts";

export const SLICE_WIDTH = 2 ** 16;

/** Without `places`, `values` is the whole slice. */
export interface Slice {
  width: number;
  places?: Uint16Array;
  values: Vector;
}

export function sliceUp(vector: Vector): Slice[] {
  return Array.from({ length: Math.ceil(vector.length / SLICE_WIDTH) }, (_, index) =>
    packed(vector.subarray(index * SLICE_WIDTH, (index + 1) * SLICE_WIDTH)),
  );
}

export function addSlices(earlier: Slice, later: Slice): Slice {
  const { width } = earlier;
  const total = earlier.places ? joinSlices([earlier], earlier.values) : earlier.values;
  const { places, values } = later;
  if (places) for (let i = 0; i < places.length; i++) total[places[i]] += values[i];
  else for (let i = 0; i < width; i++) total[i] += values[i];
  return { width, values: total };
}

/** The whole vector, in the precision of `like`. */
export function joinSlices<V extends Vector>(slices: Slice[], like: V): V {
  const vector = zerosLike(
    like,
    slices.reduce((total, { width }) => total + width, 0),
  );
  slices.forEach(({ places, values }, index) => {
    const start = index * SLICE_WIDTH;
    if (places) for (let i = 0; i < places.length; i++) vector[start + places[i]] = values[i];
    else vector.set(values, start);
  });
  return vector;
}

function packed(whole: Vector): Slice {
  const width = whole.length;
  let count = 0;
  for (let i = 0; i < width; i++) count += Number(whole[i] !== 0);
  if (count > width / 2) return { width, values: whole };
  const places = new Uint16Array(count);
  const values = zerosLike(whole, count);
  for (let i = 0, filled = 0; filled < count; i++) {
    places[filled] = i;
    values[filled] = whole[i];
    filled += Number(whole[i] !== 0);
  }
  return { width, places, values };
}
