// Sums of doubles with no rounding, so that their order cannot show in the result. A sum is a fixed-point
// number that spans every exponent, in digits of 24 bits with room to carry (after Kulisch's accumulator).
import { addInto } from "./arrays.ts";

/** The digits, lowest first, and then the sum of any values that are not finite. */
export type ExactSum = Float64Array;

const DIGIT_BITS = 24;
const LOWEST_EXPONENT = -1074;
const DIGITS = 88;
const UNITS = Float64Array.from(
  { length: DIGITS },
  (_, digit) => 2 ** (LOWEST_EXPONENT + DIGIT_BITS * digit),
);
/** A digit stays exact for 2^29 additions. */
const CARRY_EVERY = 2 ** 28;

const float = new Float64Array(1);
const words = new Uint32Array(float.buffer);

export function exactSumOf(values: ArrayLike<number>): ExactSum {
  const digits = new Float64Array(DIGITS + 1);
  for (let i = 0; i < values.length; i++) {
    let rest = values[i];
    if (i % CARRY_EVERY === CARRY_EVERY - 1) carry(digits);
    if (!Number.isFinite(rest)) {
      digits[DIGITS] += rest;
      continue;
    }
    float[0] = rest;
    const highestBit = ((words[1] >>> 20) & 0x7ff) + 51;
    for (let digit = (highestBit / DIGIT_BITS) | 0; rest !== 0; digit--) {
      const whole = Math.trunc(rest / UNITS[digit]);
      digits[digit] += whole;
      rest -= whole * UNITS[digit];
    }
  }
  return carry(digits);
}

export function addExactSums(a: ExactSum, b: ExactSum): ExactSum {
  return carry(addInto(a.slice(), b));
}

/** Within a few units in the last place. Equal sums give equal bits. */
export function roundedSum(digits: ExactSum): number {
  const sign = Math.sign(digits.subarray(0, DIGITS).findLast((digit) => digit !== 0) ?? 1);
  // With every digit of one sign there is only one way to write a sum.
  const magnitude = carry(
    digits.map((digit) => sign * digit),
    Math.floor,
  );
  let total = 0;
  for (let digit = 0; digit < DIGITS; digit++) total += magnitude[digit] * UNITS[digit];
  return sign * total + digits[DIGITS];
}

function carry(digits: ExactSum, round = Math.trunc): ExactSum {
  for (let digit = 0; digit < DIGITS - 1; digit++) {
    const over = round(digits[digit] / 2 ** DIGIT_BITS);
    digits[digit] -= over * 2 ** DIGIT_BITS;
    digits[digit + 1] += over;
  }
  return digits;
}
