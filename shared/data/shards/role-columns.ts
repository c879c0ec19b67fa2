// The columns that say how rows count and how they are split, as against what is learned from them.

import { InputError, quote } from "../../base/errors.ts";
import { hash } from "../../base/random.ts";
import { parseTime } from "../cells/times.ts";
import { isMissing, spellingKey } from "../cells/values.ts";
import type { RowRole, TimeColumn } from "../schema.ts";
import { expand, type Texts } from "../table.ts";
import { countCodes } from "./columns.ts";

/** Its name in a shard, which no column of an input can have. */
export function storedName(role: RowRole): string {
  return `\0\0${role}`;
}

/** A hash of each row's group, as a whole number. */
export function hashGroups({ texts, codes }: Texts): Float64Array {
  const values = Float64Array.from(texts, (text) => hashText(isMissing(text) ? "" : spellingKey(text)));
  return expand({ values, codes });
}

/** Of 52 bits, so that even among millions of groups two seldom share one. */
function hashText(text: string): number {
  let [high, low] = [1, 2];
  for (let i = 0; i < text.length; i++) {
    high = hash(high, text.charCodeAt(i));
    low = hash(low, high);
  }
  return high * 2 ** 20 + (low >>> 12);
}

export function parseTimes({ texts, codes }: Texts, { column, order = "mdy" }: TimeColumn): Float64Array {
  const counts = countCodes(codes, texts.length);
  const values = Float64Array.from(texts, (text, code) => {
    const time = parseTime(text, order);
    // The texts of rows that were skipped are still listed.
    if (time !== undefined || counts[code] === 0) return time ?? Number.NaN;
    throw new InputError(
      `The time ${quote(column)} is read ${order === "dmy" ? "day" : "month"} first, and holds ${quote(text)}. Write its dates alike, or set format.dates.`,
    );
  });
  return expand({ values, codes });
}
