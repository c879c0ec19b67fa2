// A text's terms are its words, its pairs of adjacent words and its runs of symbols. Each is known by a hash of 32 bits,
// so shards need no common dictionary, and no string is made for a term unless it is to be shown.

import { hash } from "../../base/random.ts";
import { forEachSymbolRun } from "../../data/cells/symbols.ts";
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

function symbolTerm(runHash: number): number {
  return hash(1, runHash);
}

/** The terms of one of the schema's text columns. */
export function termsOf(table: Table, column: number): TermRows {
  return isTokenised(table) ? table.terms[column] : tokenised(table, column);
}

const tokenised = memoized(tokeniseColumn);

export function tokeniseColumn(table: Table, column: number): TermRows {
  return tokenise(table.texts(column), table.schema.texts?.[column].hasSymbols);
}

export function tokenise(texts: string[], withSymbols = false): TermRows {
  const characters = texts.reduce((total, text) => total + text.length, 0);
  const list = new TermList(Math.ceil(characters / CHARACTERS_A_TERM));
  const offsets = new Uint32Array(texts.length + 1);
  const addSymbol = (runHash: number): void => list.add(symbolTerm(runHash) | 0);
  for (let row = 0; row < texts.length; row++) {
    words.read(texts[row]);
    // Runs of symbols have a character between them.
    list.startRow(2 * words.count + (withSymbols ? Math.ceil(words.text.length / 2) : 0));
    addTerms(list);
    if (withSymbols) forEachSymbolRun(words, addSymbol);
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
  let run: string | undefined;
  forEachSymbolRun(words, (runHash, start, end) => {
    if (symbolTerm(runHash) === term) run = words.text.slice(start, end);
  });
  if (run === undefined) throw new Error("The text does not have the term");
  return run;
}
