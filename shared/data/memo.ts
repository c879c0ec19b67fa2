// What is worked out from a table is kept while memory allows. No caller writes a key: it is made from the
// function and all of its arguments, so an input cannot be left out of it.
import { fingerprint } from "../base/fingerprint.ts";

declare const madeHere: unique symbol;
type MemoKey = string & { [madeHere]: true };

/** Where a table keeps what is derived from it. Any entry may be gone at any time. */
export type Memo = <T extends object>(key: MemoKey, make: () => T) => T;

type Input = object | string | number | boolean | undefined;

let functions = 0;

/**
 * `derive`, remembering its results with the table. Call this at the top level of a module, where `derive`
 * can close over no fit. Its inputs are plain values, which must not be changed afterwards.
 */
export function memoized<Holder extends { memo: Memo }, Inputs extends Input[], T extends object>(
  derive: (table: Holder, ...inputs: Inputs) => T,
): (table: Holder, ...inputs: Inputs) => T {
  const id = functions++;
  return (table, ...inputs) => table.memo(keyOf(id, inputs), () => derive(table, ...inputs));
}

/** A memo whose entries are apart from those of any other scope. */
export function within(memo: (key: MemoKey, make: () => object) => object, ...scope: Input[]): Memo {
  const prefix = keyOf("in", scope);
  return ((key, make) => memo(`${prefix}/${key}` as MemoKey, make)) as Memo;
}

/** For a table that lives too briefly to need a limit. */
export function unboundedMemo(): Memo {
  const kept = new Map<string, object>();
  return <T extends object>(key: MemoKey, make: () => T): T => {
    if (!kept.has(key)) kept.set(key, make());
    return kept.get(key) as T;
  };
}

function keyOf(owner: number | string, inputs: Input[]): MemoKey {
  let key = String(owner);
  for (const input of inputs) {
    if (typeof input === "object") key += ` #${fingerprint(input)}`;
    else key += typeof input === "string" ? ` ${input.length}:${input}` : ` ${input}`;
  }
  return key as MemoKey;
}
