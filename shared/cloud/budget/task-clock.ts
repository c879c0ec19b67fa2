// A task's time, over all its attempts. Lambda bills for an attempt that fails, and kills a late one with no warning,
// so a task keeps its own record and stops itself.
import { InputError } from "../../base/errors.ts";
import { type ErasableStore, ifThere, type ObjectStore, readJson, writeJson } from "../../store/store.ts";
import type { Invocation } from "../invocation.ts";

/** Lambda's longest timeout. */
export const FUNCTION_SECONDS = 900;
/** Enough to work through what has been read, and to report. */
const MARGIN_SECONDS = 60;
/** An attempt that is killed is counted up to its last record. Most tasks end before their first. */
const RECORD_EVERY_SECONDS = 30;

interface Attempts {
  seconds: number;
  /** Those of them that are in no saved cost. */
  lostSeconds: number;
}

export class TaskClock {
  /** Why the task was stopped. It is kept here because a decoder may wrap the error. */
  overrun?: InputError;
  readonly #invocation: Invocation;
  readonly #address: string;
  readonly #allowedSeconds: number;
  #earlier: Attempts = { seconds: 0, lostSeconds: 0 };
  #recordedAt = 0;

  constructor(invocation: Invocation, address: string, allowedSeconds: number) {
    this.#invocation = invocation;
    this.#address = address;
    this.#allowedSeconds = allowedSeconds;
  }

  /** Puts the earlier attempts that failed on this one's meter. */
  async resume(): Promise<void> {
    const { store, settings } = this.#invocation;
    this.#earlier = (await ifThere(readJson<Attempts>(store, this.#address))) ?? this.#earlier;
    store.add({ gbSeconds: (this.#earlier.lostSeconds * settings.memoryMb) / 1024 });
  }

  /** A store that refuses to read once time is up. It still writes, so that finished work is kept. */
  watch(store: ErasableStore): ObjectStore {
    return {
      get: async (address, options) => {
        await this.#check(address);
        return store.get(address, options);
      },
      put: (address, body, options) => store.put(address, body, options),
      head: (address) => store.head(address),
      list: (folder) => store.list(folder),
    };
  }

  /** `isCostSaved` when the task has handed its work on, and its cost with it. */
  async record({ isCostSaved = false } = {}): Promise<void> {
    const { store, elapsedSeconds } = this.#invocation;
    const elapsed = elapsedSeconds();
    this.#recordedAt = elapsed;
    const { seconds, lostSeconds } = this.#earlier;
    const attempts = { seconds: seconds + elapsed, lostSeconds: isCostSaved ? 0 : lostSeconds + elapsed };
    // A lost record is not worth failing a task for.
    await writeJson(store, this.#address, attempts satisfies Attempts).catch(() => {});
  }

  async #check(address: string): Promise<void> {
    const elapsed = this.#invocation.elapsedSeconds();
    const total = this.#earlier.seconds + elapsed;
    if (elapsed > FUNCTION_SECONDS - MARGIN_SECONDS) {
      this.overrun ??= new InputError(
        `A task ran out of time after ${Math.round(elapsed)} s, while reading ${address}. ` +
          "Split a compressed file into smaller ones, or lower partitionSize.",
      );
    } else if (total > this.#allowedSeconds) {
      this.overrun ??= new InputError(
        `A task was stopped while reading ${address}: its attempts took ${Math.round(total)} s, and its ` +
          `share of the cost limit pays for ${this.#allowedSeconds} s. Raise limits.maxCostUsd, or ask for less.`,
      );
    }
    if (this.overrun) throw this.overrun;
    if (elapsed - this.#recordedAt >= RECORD_EVERY_SECONDS) await this.record();
  }
}
