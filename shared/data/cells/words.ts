// Text as words, in any script. Where no spaces are written, each character stands for a word, as does an emoji.

/** Between words. */
const GAP = 1;
const LETTER = 2;
/** An accent or a vowel sign, which goes with the character before it. */
const MARK = 3;
/** A word by itself. */
const LONE = 4;
/** This bit is set in the small letters of ASCII, and in its digits. */
const LOWER_CASE = 0x20;
export const FNV_OFFSET = 0x811c9dc5 | 0;
export const FNV_PRIME = 0x01000193;

const UNSPACED_SCRIPTS = ["Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan"];
const UNSPACED = `(?=\\p{L})[${UNSPACED_SCRIPTS.map((script) => `\\p{scx=${script}}`).join("")}]`;
const LONE_PATTERN = new RegExp(`${UNSPACED}|\\p{Extended_Pictographic}`, "u");
const EVERY_UNSPACED = new RegExp(UNSPACED, "gu");

/** By code point, filled in as characters are met. */
const kinds = new Uint8Array(0x110000);

function classify(point: number): number {
  const character = String.fromCodePoint(point);
  if (/\p{M}/u.test(character)) kinds[point] = MARK;
  else if (LONE_PATTERN.test(character)) kinds[point] = LONE;
  else kinds[point] = /[\p{L}\p{N}]/u.test(character) ? LETTER : GAP;
  return kinds[point];
}

/** How many characters are of a script that is written with no spaces. */
export function countUnspaced(text: string): number {
  return /[\u0e00-\uffff]/.test(text) ? (text.match(EVERY_UNSPACED)?.length ?? 0) : 0;
}

/** The words of one text at a time. Stored models know words by these hashes, so they must never change. */
export class Words {
  /** In NFKC, and in lower case unless it is all ASCII, whose letters are lowered as they are hashed. */
  text = "";
  count = 0;
  /** FNV-1a, over code points. */
  hashes = new Int32Array(0);
  /** Word i is `text` [starts[i], ends[i]). */
  starts = new Uint32Array(0);
  ends = new Uint32Array(0);

  read(written: string): void {
    const text = /[\u0080-\uffff]/.test(written) ? written.normalize("NFKC").toLowerCase() : written;
    if (text.length > this.hashes.length) {
      this.hashes = new Int32Array(2 * text.length);
      this.starts = new Uint32Array(2 * text.length);
      this.ends = new Uint32Array(2 * text.length);
    }
    const { hashes, starts, ends } = this;
    let word = -1;
    let hash = 0;
    let open = GAP;
    for (let at = 0; at < text.length; ) {
      const start = at;
      let point = text.charCodeAt(at++);
      if ((point & 0xfc00) === 0xd800) point = text.codePointAt(start) as number;
      if (point > 0xffff) at++;
      const kind = kinds[point] || classify(point);
      if (kind === GAP || (kind === MARK && open === GAP)) {
        open = GAP;
        continue;
      }
      if (kind === LONE || (kind === LETTER && open !== LETTER)) {
        starts[++word] = start;
        hash = FNV_OFFSET;
        open = kind;
      }
      hash = Math.imul(hash ^ (point < 0x80 ? point | LOWER_CASE : point), FNV_PRIME);
      // The rest of a plain word, with none of the tests above.
      for (; open === LETTER && at < text.length; at++) {
        const next = text.charCodeAt(at);
        if (next >= 0x80 || kinds[next] !== LETTER) break;
        hash = Math.imul(hash ^ (next | LOWER_CASE), FNV_PRIME);
      }
      hashes[word] = hash;
      ends[word] = at;
    }
    this.text = text;
    this.count = word + 1;
  }

  word(index: number): string {
    return this.text.slice(this.starts[index], this.ends[index]).toLowerCase();
  }

  /** A word and the next. Anything between them but an apostrophe is shown as a space. */
  pair(index: number): string {
    const gap = this.text.slice(this.ends[index], this.starts[index + 1]);
    return `${this.word(index)}${/^['’]?$/.test(gap) ? gap : " "}${this.word(index + 1)}`;
  }
}
