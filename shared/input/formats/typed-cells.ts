// Values of typed formats, as a CSV of the same table would hold them.

const DAY = 86_400_000;
/** Six digits always survive single precision, and nine always tell two of its values apart. */
const FEWEST_DIGITS = 6;
const MOST_DIGITS = 9;
/** The powers of ten that a double holds exactly. */
const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** The shortest decimal that stands for a single-precision number: 0.3, and not 0.30000001192092896. */
export function shortestDecimal(single: number): number {
  if (single === 0 || !Number.isFinite(single)) return single;
  const wholeDigits = Math.floor(Math.log10(Math.abs(single))) + 1;
  for (let digits = FEWEST_DIGITS; digits <= MOST_DIGITS; digits++) {
    const scale = POWERS[digits - wholeDigits];
    const decimal = scale ? roundToEven(single * scale) / scale : Number(single.toPrecision(digits));
    if (Math.fround(decimal) === single) return decimal;
  }
  return single;
}

/** The same for half precision, whose values five digits always tell apart. */
export function shortestHalf(half: number): number {
  if (half === 0 || !Number.isFinite(half)) return half;
  const toHalf = (value: number): number => {
    const spacing = 2 ** (Math.max(-14, Math.floor(Math.log2(Math.abs(value)))) - 10);
    return roundToEven(value / spacing) * spacing;
  };
  const candidates = [1, 2, 3, 4, 5].map((digits) => Number(half.toPrecision(digits)));
  // Whole numbers are counts or codes, and 4112 is not to become 4110.
  return Number.isInteger(half) ? half : (candidates.find((decimal) => toHalf(decimal) === half) ?? half);
}

/** Big-endian, in two's complement. */
export function integerOf(bytes: Uint8Array): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** A clock time or a duration, as `09:30:00` or `2 days 09:30:00.250`. */
export function durationText(milliseconds: number): string {
  if (!Number.isFinite(milliseconds)) return "";
  const whole = Math.floor(milliseconds);
  const days = Math.floor(whole / DAY);
  const clock = new Date(whole - days * DAY).toISOString().slice(11, 19);
  const microseconds = Math.min(999_999, Math.round((milliseconds - 1000 * Math.floor(whole / 1000)) * 1000));
  const fraction = microseconds > 0 ? `.${String(microseconds).padStart(6, "0").replace(/000$/, "")}` : "";
  return `${days === 0 ? "" : `${days} days `}${clock}${fraction}`;
}

/** Writes moments as the clocks of a zone show them. `undefined` for a zone that is not known. */
export function zonedWriter(zone: string): ((moment: Date) => string) | undefined {
  const offsetAt = offsetsOf(zone);
  if (!offsetAt) return undefined;
  return (moment) => {
    const time = moment.getTime();
    if (!(Math.abs(time) < LATEST_MOMENT)) return "";
    const offset = offsetAt(time);
    const local = new Date(time + offset).toISOString().replace(/(\.000)?Z$/, "");
    return `${local}${offset < 0 ? "-" : "+"}${durationText(Math.abs(offset)).slice(0, 5)}`;
  };
}

/** A day short of the last that a `Date` can hold. */
const LATEST_MOMENT = 8.64e15 - 2 * DAY;

/** In milliseconds ahead of UTC. */
function offsetsOf(zone: string): ((time: number) => number) | undefined {
  if (/^((UTC|GMT)?[+-]\d\d:?\d\d|UTC)$/.test(zone)) return () => offsetIn(zone);
  let format: Intl.DateTimeFormat;
  try {
    // pandas gives a zone that came from dateutil as the path of its file.
    const timeZone = zone.replace(/^dateutil\/(.*zoneinfo\/)?/, "");
    format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset", hour: "numeric" });
  } catch {
    return undefined;
  }
  const exactly = (time: number): number => offsetIn(format.format(time));
  const byDay = new Map<number, number>();
  const atStartOf = (day: number): number => {
    if (!byDay.has(day)) byDay.set(day, exactly(day * DAY));
    return byDay.get(day) as number;
  };
  // Asking takes microseconds, so each moment is asked about only on a day when the clocks change.
  return (time) => {
    const day = Math.floor(time / DAY);
    return atStartOf(day) === atStartOf(day + 1) ? atStartOf(day) : exactly(time);
  };
}

function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d):?(\d\d)(?::(\d\d))?/.exec(text) ?? [];
  return (sign === "-" ? -1000 : 1000) * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds));
}
