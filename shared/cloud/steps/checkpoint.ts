// Between two invocations of the coordinator a run is a checkpoint in S3. Most of a journal stays the
// same from round to round (the list of shards, models that are finished), so a large answer is stored
// once, under its hash, and a warm coordinator does not fetch it again.
import { createHash, randomUUID } from "node:crypto";
import { bytesOf } from "../../base/arrays.ts";
import { decode, encode } from "../../base/codec.ts";
import type { Context } from "../../engine/context.ts";
import type { Checkpoint } from "../../engine/coordinator.ts";
import type { Cost } from "../../engine/cost.ts";
import type { Journal } from "../../engine/fiber.ts";
import { readOnlySection, writeSections } from "../../engine/sections.ts";
import type { Settings } from "../settings.ts";
import type { RunRequest } from "./request.ts";

export interface Saved {
  request: RunRequest;
  /** As they were at the start, so that a deployment during the run cannot reshape a round in flight. */
  settings: Settings;
  checkpoint?: Checkpoint;
  /** What the coordinator used after the last round was costed. */
  carried?: Cost;
}

/** Stands for an answer in a stored journal. */
type Entry = { value: unknown } | { hash: string };

const LARGE_ANSWER_BYTES = 2 ** 18;

export class Checkpoints {
  readonly #context: Context;
  /** The large answers that are in the store already. */
  readonly #hashes = new Map<unknown, string>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** Returns a name that no other attempt at the same step can write to. */
  async save(saved: Saved, checkpoint: Checkpoint): Promise<string> {
    const journal = await mapAnswers(checkpoint.journal, (answer) => this.#entryFor(answer));
    const carried = this.#context.meter?.take(bytesOf(journal));
    const name = `${checkpoint.finished.length}-${randomUUID()}`;
    const stored: Saved = { ...saved, carried, checkpoint: { ...checkpoint, journal } };
    await writeSections(this.#context.store, this.#addressOf(name), [stored]);
    return name;
  }

  async load(name: string): Promise<Saved> {
    const saved = await readOnlySection<Required<Saved>>(this.#context.store, this.#addressOf(name));
    const journal = await mapAnswers(saved.checkpoint.journal, (entry) => this.#answerFor(entry as Entry));
    return { ...saved, checkpoint: { ...saved.checkpoint, journal } };
  }

  async #entryFor(value: unknown): Promise<Entry> {
    const known = this.#hashes.get(value);
    if (known) return { hash: known };
    if (bytesOf(value) < LARGE_ANSWER_BYTES) return { value };
    const bytes = encode(value);
    const hash = hashOf(bytes);
    await this.#context.store.put(this.#addressOf(hash), bytes);
    this.#context.cache.set(this.#addressOf(hash), bytes);
    this.#hashes.set(value, hash);
    return { hash };
  }

  async #answerFor(entry: Entry): Promise<unknown> {
    if (!("hash" in entry)) return entry.value;
    const address = this.#addressOf(entry.hash);
    const bytes = await this.#context.cache.load(address, async () => {
      const fetched = await this.#context.store.get(address);
      if (hashOf(fetched) !== entry.hash) throw new Error(`${address} is damaged`);
      return fetched;
    });
    // A copy, because an answer may become the state of a loop, which changes in place.
    const value = decode(new Uint8Array(bytes));
    this.#hashes.set(value, entry.hash);
    return value;
  }

  #addressOf(name: string): string {
    return `${this.#context.work}/checkpoints/${name}`;
  }
}

/** A copy of the journal with every answer and result replaced. A loop's state changes, so it stays. */
async function mapAnswers(
  journal: Journal,
  replace: (answer: unknown) => Promise<unknown>,
): Promise<Journal> {
  const { answers, inner, loop, result } = journal;
  return {
    answers: await Promise.all(answers.map(replace)),
    inner: inner && (await Promise.all(inner.map((each) => mapAnswers(each, replace)))),
    loop,
    result: result && { value: await replace(result.value) },
  };
}

function hashOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}
