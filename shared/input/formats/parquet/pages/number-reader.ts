import { Damage } from "../../../compression/bytes.ts";

export const CUT_SHORT = "a page ends before its values do";
export const IMPOSSIBLE_WIDTH = "a page has an impossible bit width";
const LONGEST_VARINT = 10;

export function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** Bytes and variable-length integers (LEB128), one after another. Past the end there are zeros. */
export class NumberReader {
  readonly bytes: Uint8Array;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get isPastEnd(): boolean {
    return this.at > this.bytes.length;
  }

  byte(): number {
    return this.at++ < this.bytes.length ? this.bytes[this.at - 1] : 0;
  }

  skip(length: number): void {
    this.at += length;
  }

  /** Unlike the others, it refuses to pass the end. */
  take(length: number): Uint8Array {
    this.at += length;
    if (length < 0 || this.isPastEnd) throw new Damage(CUT_SHORT);
    return this.bytes.subarray(this.at - length, this.at);
  }

  /** Bytes that follow their length, which takes four. */
  takePrefixed(): Uint8Array {
    return this.take(this.littleEndian(4));
  }

  rest(): Uint8Array {
    return this.take(this.bytes.length - this.at);
  }

  /** Of up to four bytes, with a sign if there are four. */
  littleEndian(length: number): number {
    let value = 0;
    for (let i = 0; i < length; i++) value |= this.byte() << (8 * i);
    return value;
  }

  /** Exact up to 2^53. */
  varint(): number {
    for (let i = 0, value = 0, unit = 1; i < LONGEST_VARINT; i++, unit *= 128) {
      const byte = this.byte();
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
    throw new Damage("a number is impossibly long");
  }

  /** In zigzag order: 0, -1, 1, -2 and so on. */
  signedVarint(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  /** The same for all 64 bits, as the low and the high half. */
  signedVarint64(): [low: number, high: number] {
    const start = this.at;
    this.varint();
    const value = this.bytes
      .subarray(start, this.at)
      .reduceRight((total, byte) => (total << 7n) | BigInt(byte & 127), 0n);
    const signed = (value >> 1n) ^ -(value & 1n);
    return [Number(BigInt.asUintN(32, signed)), Number(BigInt.asIntN(32, signed >> 32n))];
  }
}
