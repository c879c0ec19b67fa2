// A text's terms are its words and its pairs of adjacent words. Each is known by a hash of 32 bits, so
// shards need no common dictionary, and no string is made for a term unless it is to be shown.

import { hash } from "../../base/random.ts";
import { Words } from "../../data/cells/words.ts";
import { memoized } from "../../data/memo.ts";
import { isTokenised, type Table, type TermRows } from "../../data/table.ts";
import { TermList } from "./term-list.ts";

/** A first guess, to size the arrays by. */
const CHARACTERS_A_TERM = 2.5;

const words = new Words();

function wordTerm(index: number): number {
  return hash(0, words.hashes[index]);
}

function pairTerm(index: number): number {
  return hash(wordTerm(index), words.hashes[index + 1]);
}

/** The terms of one of the schema's text columns. */
export function termsOf(table: Table, column: number): TermRows {
  return isTokenised(table) ? table.terms[column] : tokenised(table, column);
}

const tokenised = memoized((table: Table, column: number) => tokenise(table.texts(column)));

export function tokenise(texts: string[]): TermRows {
  const characters = texts.reduce((total, text) => total + text.length, 0);
  const list = new TermList(Math.ceil(characters / CHARACTERS_A_TERM));
  const offsets = new Uint32Array(texts.length + 1);
  for (let row = 0; row < texts.length; row++) {
    words.read(texts[row]);
    list.startRow(2 * words.count);
    addTerms(list);
    offsets[row + 1] = list.length;
  }
  return { offsets, ...list.finish() };
}

function addTerms(list: TermList): void {
  const { hashes, count } = words;
  for (let i = 0, previous = 0; i < count; i++) {
    const term = wordTerm(i) | 0;
    list.add(term);
    if (i > 0) list.add(hash(previous, hashes[i]) | 0);
    previous = term;
  }
}

/** The words of a term that the text has. */
export function spell(term: number, text: string): string {
  words.read(text);
  for (let i = 0; i < words.count; i++) {
    if (wordTerm(i) === term) return words.word(i);
    if (i > 0 && pairTerm(i - 1) === term) return words.pair(i - 1);
  }
  throw new Error("The text does not have the term");
}
