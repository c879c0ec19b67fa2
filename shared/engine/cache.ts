import { LRUCache } from "lru-cache";
import { bytesOf } from "../base/arrays.ts";

/**
 * What a warm worker keeps between tasks. Any entry may be gone at any time, so a key must name
 * everything that its value depends on.
 */
export class WarmCache {
  readonly #entries: LRUCache<string, object>;

  constructor(bytes: number) {
    this.#entries = new LRUCache({
      maxSize: bytes,
      // Sizes are capped, because an entry too big to keep would be made again for every request in a round.
      sizeCalculation: (value) => Math.min(1 + bytesOf(value), Math.ceil(bytes / 2)),
    });
  }

  get capacity(): number {
    return this.#entries.maxSize;
  }

  clear(): void {
    this.#entries.clear();
  }

  get<T extends object>(key: string): T | undefined {
    return this.#entries.get(key) as T | undefined;
  }

  set<T extends object>(key: string, value: T): T {
    this.#entries.set(key, value);
    return value;
  }

  memo<T extends object>(key: string, make: () => T): T {
    return this.get<T>(key) ?? this.set(key, make());
  }

  async load<T extends object>(key: string, fetch: () => Promise<T>): Promise<T> {
    return this.get<T>(key) ?? this.set(key, await fetch());
  }
}
