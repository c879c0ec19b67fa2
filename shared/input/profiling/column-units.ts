// Whether a column of words is really numbers in one unit.
import { groupBy, sum } from "../../base/arrays.ts";
import { quote, quoteAll } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { ANY_DATE } from "../../data/cells/date-spellings.ts";
import {
  CREDITS,
  DEBITS,
  FULL_FIGURES,
  isLedgerSide,
  isLoneLetter,
  isMultiplier,
  isUsualUnit,
  symbolIn,
  unitName,
} from "../../data/cells/units.ts";
import { isNumeric, MOST_MISMATCHED_SHARE, presentIn } from "./column-types.ts";
import type { Profile } from "./profile.ts";

interface Tally {
  unit: string;
  count: number;
}

/** With more kinds than this, the letters after the digits are codes. */
const MOST_UNITS = 8;
/** These are also bytes, flats, tonnes, metres and credits, so they multiply only beside a surer multiplier. */
const DOUBTFUL_MULTIPLIER = /^(#?[BbTt]|[Mm]|#?cr)$/;

/** The unit to read it in, if the column would then be numeric. */
export function unitOf(profile: Profile, isStatedNumeric: boolean): string | undefined {
  const found = talliesOf(profile).filter(({ unit }) => !symbolIn(unit));
  const { numbers, words } = profile;
  const { unit, count = 0 } =
    scaleOrSignOf(found, numbers) ?? commonestOf(found, numbers, isStatedNumeric) ?? {};
  return isStatedNumeric || isNumeric({ ...profile, numbers: numbers + count, words: words - count })
    ? unit
    : undefined;
}

function scaleOrSignOf(found: Tally[], bareNumbers: number): Tally | undefined {
  const has = (name: string): boolean => found.some(({ unit }) => unitName(unit) === name);
  const countOf = (test: (unit: string) => boolean): number => {
    const count = totalOf(found.filter(({ unit }) => test(unit)));
    return count >= (1 - MOST_MISMATCHED_SHARE) * totalOf(found) ? count : 0;
  };
  const [sides, multiples] = [countOf(isLedgerSide), countOf(isMultiplier)];
  if (sides > 0 && (has("dr") || bareNumbers > 0))
    return { unit: has("dr") ? CREDITS : DEBITS, count: sides };
  // Where every cell is such as 300 K, that may as well be their unit.
  const isUniform = found.length === 1 && bareNumbers === 0 && found[0].unit === unitName(found[0].unit);
  const isSure = found.some(({ unit }) => isMultiplier(unit) && !DOUBTFUL_MULTIPLIER.test(unit));
  return multiples > 0 && isSure && !isUniform ? { unit: FULL_FIGURES, count: multiples } : undefined;
}

function commonestOf(found: Tally[], bareNumbers: number, isStatedNumeric: boolean): Tally | undefined {
  const units = unitsAmong(found);
  if (units.length === 0 || units.length > MOST_UNITS || (!isStatedNumeric && areCodes(found)))
    return undefined;
  const commonest = units.reduce((best, other) => (other.count > best.count ? other : best));
  // A few cells with a unit say nothing of the many without, and beside 5 m a bare 500 may be in another.
  const isDoubtful = commonest.count < bareNumbers || (bareNumbers > 0 && isMultiplier(commonest.unit));
  return isDoubtful ? undefined : commonest;
}

/** Codes end in capitals that are no usual unit, as 459PC does, or in several short words of which none is. */
function areCodes(found: Tally[]): boolean {
  const units = unitsAmong(found).filter(({ unit }) => !symbolIn(unit));
  const isUnknown = ({ unit }: Tally): boolean => /^[a-z]{2,3}$/.test(unit) && !isUsualUnit(unit);
  const inCapitals = totalOf(found.filter(({ unit }) => /^[A-Z]{2}/.test(unit)));
  return 2 * inCapitals > totalOf(found) || (units.length > 1 && units.every(isUnknown));
}

/** Cells in the unit that was `taken` are numbers by now, and no longer counted under it. */
export function warnOfUnits(name: string, profile: Profile, taken?: string): string[] {
  const tallies = talliesOf(profile);
  const found = unitsAmong(tallies);
  // Beside $500, $1.2M is in the same currency.
  const own = taken && ![FULL_FIGURES, CREDITS, DEBITS, ANY_DATE].includes(taken) ? [taken] : [];
  const units = [...own, ...found.map(({ unit }) => unit)].map(unitName);
  const isCommon = taken !== undefined || (2 * totalOf(found) >= presentIn(profile) && !areCodes(tallies));
  if (units.length < 2 || units.length > MOST_UNITS || !isCommon) return [];
  return [
    `Column ${quote(name)} mixes the units ${quoteAll(units)}, which were not converted. Write it in one unit.`,
  ];
}

/** CR with no DR beside it could also be crore. */
export function warnOfCredits(name: string, unit?: string): string[] {
  return unit === DEBITS ? [`Column ${quote(name)} has amounts marked CR, which were read as negative.`] : [];
}

function talliesOf({ units = { texts: [], counts: [] } }: Profile): Tally[] {
  return units.texts
    .map((unit, i) => ({ unit, count: units.counts[i] }))
    .sort((a, b) => compareText(a.unit, b.unit));
}

/** One for all the spellings of each unit. #円 sorts first, and covers 円 after a space too. */
function unitsAmong(tallies: Tally[]): Tally[] {
  const folded = tallies
    .filter(({ unit }) => !isLoneLetter(unit))
    .map(({ unit, count }) => ({ unit: /^[A-Z]{2}/.test(unit) ? unit.toLowerCase() : unit, count }));
  return Array.from(groupBy(folded, ({ unit }) => unitName(unit)).values(), (spellings) => ({
    unit: spellings[0].unit,
    count: totalOf(spellings),
  }));
}

function totalOf(tallies: Tally[]): number {
  return sum(tallies.map(({ count }) => count));
}
