import { type Cost, type Meter, totalCost } from "../../engine/cost.ts";
import { priced, type Usage } from "../../engine/prices.ts";
import { NETWORK_BYTES_PER_SECOND } from "../../engine/round-estimate.ts";
import type { Body, ErasableStore, ObjectInfo, ReadOptions, WriteOptions } from "../../store/store.ts";

const KEYS_PER_PAGE = 1000;

/** The store as one invocation sees it, counting the requests and the time that it uses. */
export class MeteredStore implements ErasableStore, Meter {
  readonly #store: ErasableStore;
  readonly #gb: number;
  #since = performance.now();
  #reads = 0;
  #writes = 0;
  #added: Cost[];

  /** An attempt that failed could report nothing, so this one counts it. */
  constructor(store: ErasableStore, memoryMb: number, retries: number) {
    this.#store = store;
    this.#gb = memoryMb / 1024;
    this.#added = [priced({ invocations: 1 + retries, transitions: 1 + retries })];
  }

  /** Puts something that was used elsewhere on the next reading. */
  add(usage: Partial<Usage>): void {
    this.#added.push(priced(usage));
  }

  take(bytesToWrite?: number): Cost {
    const now = performance.now();
    const seconds = (now - this.#since) / 1000 + (bytesToWrite ?? 0) / NETWORK_BYTES_PER_SECOND;
    const writes = this.#writes + (bytesToWrite === undefined ? 0 : 1);
    const cost = totalCost([
      priced({ gbSeconds: seconds * this.#gb, reads: this.#reads, writes }),
      ...this.#added,
    ]);
    [this.#since, this.#reads, this.#writes, this.#added] = [now, 0, 0, []];
    return cost as Cost;
  }

  get(address: string, options?: ReadOptions): Promise<Uint8Array> {
    this.#reads++;
    return this.#store.get(address, options);
  }

  put(address: string, body: Body, options?: WriteOptions): Promise<void> {
    this.#writes++;
    return this.#store.put(address, body, options);
  }

  head(address: string): Promise<ObjectInfo | undefined> {
    this.#reads++;
    return this.#store.head(address);
  }

  async list(folder: string, most?: number): Promise<ObjectInfo[]> {
    const objects = await this.#store.list(folder, most);
    this.#writes += Math.max(1, Math.ceil(objects.length / KEYS_PER_PAGE));
    return objects;
  }

  /** S3 does not charge for it. */
  remove(addresses: string[]): Promise<void> {
    return this.#store.remove(addresses);
  }
}
