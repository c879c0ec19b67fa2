// What a text says between its words: runs of punctuation and symbols, such as :-) and !!! and $.

import { FNV_OFFSET, FNV_PRIME, type Words } from "./words.ts";

const SPACE = 1;
const SYMBOL = 2;
/** A full stop or a comma. It counts only inside a run, so that an emoticon is the same at the end of a clause. */
const STOP = 3;
const STOPS = /[.,]/;
/** Half of a surrogate pair counts too, as in a flag or a skin tone. Ideographic stops do not, as no space follows them. */
const SYMBOLS = /(?![。、])[\p{P}\p{S}\p{Cs}]/u;
const ANY_SYMBOL = new RegExp(`(?!${STOPS.source})${SYMBOLS.source}`, "u");

/** By code unit, filled in as characters are met. */
const kinds = new Uint8Array(0x10000);

function kindOf(unit: number): number {
  if (kinds[unit] === 0) {
    const character = String.fromCharCode(unit);
    kinds[unit] = STOPS.test(character) ? STOP : SYMBOLS.test(character) ? SYMBOL : SPACE;
  }
  return kinds[unit];
}

export function hasSymbols(text: string): boolean {
  return ANY_SYMBOL.test(text);
}

/** Visits each run, as `words.text` [start, end). Stored models know runs by these hashes, so they must never change. */
export function forEachSymbolRun(
  { text, count, starts, ends }: Words,
  visit: (hash: number, start: number, end: number) => void,
): void {
  for (let gap = 0; gap <= count; gap++) {
    const gapEnd = gap < count ? starts[gap] : text.length;
    for (let at = gap > 0 ? ends[gap - 1] : 0; at < gapEnd; at++) {
      if (kindOf(text.charCodeAt(at)) !== SYMBOL) continue;
      const start = at;
      while (at < gapEnd && kindOf(text.charCodeAt(at)) !== SPACE) at++;
      let end = at;
      while (kindOf(text.charCodeAt(end - 1)) === STOP) end--;
      let hash = FNV_OFFSET;
      for (let i = start; i < end; i++) hash = Math.imul(hash ^ text.charCodeAt(i), FNV_PRIME);
      visit(hash, start, end);
    }
  }
}
