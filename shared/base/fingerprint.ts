// A short content hash of a plain value.

/** Four 32-bit hashes, each with its own multiplier, so that a collision is all but impossible. */
class Hasher {
  #a = 1;
  #b = 2;
  #c = 3;
  #d = 4;

  add(word: number): void {
    this.#a = Math.imul(this.#a ^ (this.#a >>> 15) ^ word, 0x9e3779b1);
    this.#b = Math.imul(this.#b ^ (this.#b >>> 13) ^ word, 0x85ebca6b);
    this.#c = Math.imul(this.#c ^ (this.#c >>> 16) ^ word, 0xc2b2ae35);
    this.#d = Math.imul(this.#d ^ (this.#d >>> 14) ^ word, 0x27d4eb2f);
  }

  addText(text: string): void {
    this.add(text.length);
    for (let i = 0; i < text.length; i++) this.add(text.charCodeAt(i));
  }

  addNumbers(numbers: ArrayLike<number>): void {
    const words = new Int32Array(Float64Array.from(numbers).buffer);
    this.add(words.length);
    for (let i = 0; i < words.length; i++) this.add(words[i]);
  }

  addValue(value: unknown): void {
    if (typeof value === "function") throw new TypeError("A function has no fingerprint");
    this.addText(typeof value);
    if (typeof value !== "object" || value === null) this.addText(String(value));
    else if (ArrayBuffer.isView(value)) this.addNumbers(value as Float64Array);
    else if (Array.isArray(value)) {
      this.add(value.length);
      for (const item of value) this.addValue(item);
    } else if (Object.getPrototypeOf(value) === Object.prototype) {
      // The codec drops an undefined key, and a value must have the same hash after it has been stored.
      this.addValue(Object.entries(value).filter(([, item]) => item !== undefined));
    } else throw new TypeError(`A ${value.constructor?.name} has no fingerprint`);
  }

  finish(): string {
    return [this.#a, this.#b, this.#c, this.#d].map((word) => (word >>> 0).toString(36)).join("-");
  }
}

const known = new WeakMap<object, string>();

/** The hash is cached by identity, so the object must not be changed afterwards. */
export function fingerprint(value: object): string {
  let name = known.get(value);
  if (name === undefined) {
    const hasher = new Hasher();
    hasher.addValue(value);
    name = hasher.finish();
    known.set(value, name);
  }
  return name;
}
