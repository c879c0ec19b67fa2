import type { Body, ErasableStore, ObjectInfo, ReadOptions, WriteOptions } from "./store.ts";
import { asFolder, byAddress, checkVersion, chunksOf, NotFoundError } from "./store.ts";

/** Copies on the way in and out, as a real store does. */
export class MemoryStore implements ErasableStore {
  readonly #objects = new Map<string, { bytes: Uint8Array; info: ObjectInfo }>();
  #writes = 0;

  async get(address: string, { range, version }: ReadOptions = {}): Promise<Uint8Array> {
    const object = this.#objects.get(address);
    if (!object) throw new NotFoundError(address);
    checkVersion(address, object.info.version, version);
    return object.bytes.slice(range?.start, range?.end);
  }

  async put(address: string, body: Body, { version }: WriteOptions = {}): Promise<void> {
    const pieces: Uint8Array[] = [];
    for await (const piece of chunksOf(body)) pieces.push(piece);
    const bytes = new Uint8Array(Buffer.concat(pieces));
    checkVersion(address, this.#objects.get(address)?.info.version, version);
    const info = { address, size: bytes.length, version: String(++this.#writes) };
    this.#objects.set(address, { bytes, info });
  }

  async head(address: string): Promise<ObjectInfo | undefined> {
    return this.#objects.get(address)?.info;
  }

  async list(folder: string, most?: number): Promise<ObjectInfo[]> {
    const all = [...this.#objects.values()].map((object) => object.info);
    return all
      .filter((info) => info.address.startsWith(asFolder(folder)))
      .sort(byAddress)
      .slice(0, most);
  }

  async remove(addresses: string[]): Promise<void> {
    for (const address of addresses) this.#objects.delete(address);
  }
}
