// Group and time-series splits: no group is on both sides, and test rows are later than training rows. Every split
// here has rows on both sides, so there may be fewer than were asked for, or none.

import { argmax, range, sum } from "../../base/arrays.ts";
import { InputError, quote } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import { hash } from "../../base/random.ts";
import { bundleCounts, keepBlocks, periodSizes } from "./blocks.ts";
import { assignBundles } from "./group-assignment.ts";
import type { Blocked, Split } from "./selection.ts";

/** Forward-chaining folds test this share of the rows. A model of fewer than the rest says little of the final one. */
const TESTED_SHARE = 1 / 2;
/** Where it can, a split leaves this many periods to train on, for those rows to be split again. */
const SPARED_PERIODS = 3;
/** With a time too: of the groups that have rows both before a test's periods and in them, the share to test. */
const TESTED_GROUPS = 1 / 3;
/** Text models must score as many rows out of fold as they can, so their folds start early. */
const COVERING_WINDOWS = 4;

/** The periods [from, to). */
type Window = [from: number, to: number];

/** The most representative comes first: the latest, or by group alone the one that is nearest its intended size. */
export function blockFolds(rows: Blocked, count: number, seed: number): Split[] {
  if (rows.blocks.by.time === undefined) {
    const misfit = ({ test }: Split): number => Math.abs(count * sum(test.counts) - sum(rows.counts));
    return byGroup(rows, Array(count).fill(1 / count), seed).sort((a, b) => misfit(a) - misfit(b));
  }
  return windowsOf(rows, count, TESTED_SHARE)
    .map((window, fold) => {
      const isTested = testedBundles(rows, window, TESTED_GROUPS, hash(seed, fold));
      return splitAt(rows, window, isTested);
    })
    .filter(hasBothSides);
}

export function blockHoldout(rows: Blocked, share: number, seed: number): Split | undefined {
  if (rows.blocks.by.time === undefined) return byGroup(rows, [share, 1 - share], seed).at(0);
  return windowsOf(rows, 1, share)
    .map((window) => splitAt(rows, window, testedBundles(rows, window, TESTED_GROUPS, seed)))
    .find(hasBothSides);
}

/** Forward-chaining folds that between them test all but the earliest rows. */
export function coveringTimeFolds(rows: Blocked, seed: number): Split[] {
  return windowsOf(rows, COVERING_WINDOWS, COVERING_WINDOWS / (COVERING_WINDOWS + 1))
    .flatMap((window) => {
      const isTested = testedBundles(rows, window, 1 / 2, seed);
      return [isTested, isTested.map((is) => !is)].map((tested) => splitAt(rows, window, tested));
    })
    .filter(hasBothSides);
}

/** The most folds that leave each a fair part of the rows to train on. */
export function roomForFolds(rows: Blocked): number {
  return rows.blocks.by.time === undefined ? bundlesIn(rows) : Math.floor(periodsIn(rows).length / 2);
}

/** `purpose` goes on from "cannot be split", and `remedy` is what else the user may do. */
export function tooFewToSplit(rows: Blocked, purpose: string, remedy: string): InputError {
  const { group, time } = rows.blocks.by;
  const held = [
    ...(group === undefined ? [] : [`${counted(bundlesIn(rows), "group")} of ${quote(group)}`]),
    ...(time === undefined ? [] : [`${counted(periodsIn(rows).length, "value")} of ${quote(time)}`]),
  ];
  return new InputError(
    `${counted(sum(rows.counts), "row")} with ${held.join(" and ")} cannot be split ${purpose}. ${remedy}.`,
  );
}

function bundlesIn(rows: Blocked): number {
  return bundleCounts(rows).filter((counts) => sum(counts) > 0).length;
}

/** Those that have rows. */
function periodsIn(rows: Blocked): { period: number; size: number }[] {
  return periodSizes(rows).flatMap((size, period) => (size > 0 ? [{ period, size }] : []));
}

function hasBothSides({ train, test }: Split): boolean {
  return sum(train.counts) > 0 && sum(test.counts) > 0;
}

function byGroup(rows: Blocked, shares: number[], seed: number): Split[] {
  const parts = assignBundles(bundleCounts(rows), shares, seed);
  return shares
    .map((_, part) => ({
      train: keepBlocks(rows, (bundle) => parts[bundle] !== part),
      test: keepBlocks(rows, (bundle) => parts[bundle] === part),
    }))
    .filter(hasBothSides);
}

/** The latest `share` of the rows, in up to `wanted` windows of about one size, latest first. */
function windowsOf(rows: Blocked, wanted: number, share: number): Window[] {
  const periods = periodsIn(rows);
  const count = Math.min(wanted, periods.length - 1);
  let total = 0;
  const rowsBefore = periods.map(({ size }) => {
    total += size;
    return total - size;
  });
  let earliest = Math.min(SPARED_PERIODS, Math.ceil(periods.length / 2));
  const starts = range(count).map((window) => {
    const due = total * (1 - share + (share * window) / count);
    const nearest = argmax(rowsBefore.map((before) => -Math.abs(before - due)));
    const start = Math.min(Math.max(nearest, earliest), periods.length - count + window);
    earliest = start + 1;
    return periods[start].period;
  });
  return starts.map((from, window): Window => [from, starts[window + 1] ?? rows.blocks.periods]).reverse();
}

/** A bundle with no earlier rows is always tested. One with rows on both sides is used for training or for testing. */
function testedBundles(rows: Blocked, [from, to]: Window, share: number, seed: number): boolean[] {
  if (rows.blocks.by.group === undefined) return [true];
  const isNew = bundleCounts(rows, 0, from).map((counts) => sum(counts) === 0);
  const inWindow = bundleCounts(rows, from, to);
  const contested = inWindow.map((counts, bundle) => (isNew[bundle] ? counts.map(() => 0) : counts));
  const parts = assignBundles(contested, [1 - share, share], seed);
  const isTested = inWindow.map((counts, bundle) => (isNew[bundle] ? sum(counts) > 0 : parts[bundle] === 1));
  return isTested.includes(true) ? isTested : parts.map((part) => part === 0);
}

function splitAt(rows: Blocked, [from, to]: Window, isTested: boolean[]): Split {
  const hasGroups = rows.blocks.by.group !== undefined;
  return {
    train: keepBlocks(rows, (bundle, period) => period < from && !(hasGroups && isTested[bundle])),
    test: keepBlocks(rows, (bundle, period) => period >= from && period < to && isTested[bundle]),
  };
}
