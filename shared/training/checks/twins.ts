// Finds the test rows that are closer to a training row than chance allows. Around any row, the count of rows within a
// distance grows as a power of it, whatever the columns' correlations. The power is estimated from its ordinary
// neighbours (Hill 1975; Levina and Bickel 2004), and gives how many rows should be as close as its nearest.

import { argmax, sum } from "../../base/arrays.ts";
import type { Axis } from "./compared-columns.ts";

/** A test row, by its place in the axes. */
export interface Probe {
  row: number;
  /** The distinct sampled rows that its model was trained on, and how many training rows each stands for. */
  candidates: Uint32Array;
  scale: number;
  /** Whether some training row is known to equal it, sampled or not. */
  isMatched: boolean;
}

export interface Twinned<P extends Probe = Probe> {
  probe: P;
  twin: number;
  /** Rows that are near it, but no nearer than rows usually are. */
  neighbours: number[];
  /** The probability that some row would be as close as its twin by chance: a p-value. */
  chance: number;
}

/** Ordinary neighbours are those between these ranks, so a row may have nearly the first's number of near copies. */
const [INNER_RANK, OUTER_RANK] = [12, 48];
/** Of the rows that only just pass, the share that chance may account for. */
const LOCAL_FALSE_DISCOVERY_RATE = 0.25;

/** A distance, and how many candidates are within it. */
interface Ball {
  radius: number;
  count: number;
}

/** Pairs each probe with its nearest candidate. The candidates are among the first `sampled` rows of the axes. */
export function findTwins<P extends Probe>(probes: P[], axes: Axis[], sampled: number): Twinned<P>[] {
  const distances = new Int32Array(sampled);
  const found = probes.flatMap((probe) => {
    const { row, candidates, isMatched } = probe;
    const outerRank = Math.min(OUTER_RANK, candidates.length);
    const innerRank = Math.floor((outerRank * INNER_RANK) / OUTER_RANK);
    if (innerRank < 2) return [];
    distances.fill(0);
    for (const axis of axes) axis.addDistances(row, distances);
    const nearest = nearestOf(candidates, distances, outerRank);
    const resolution = axes.reduce((least, axis) => Math.min(least, axis.resolutionAt(row)), Infinity);
    const [inner, outer] = [innerRank, outerRank].map((rank) =>
      ballOf(Math.max(resolution, distances[nearest[rank - 1]]), candidates, distances),
    );
    const distance = Math.max(resolution, isMatched ? 0 : distances[nearest[0]]);
    return { probe, twin: nearest[0], neighbours: nearest.slice(innerRank - 1), distance, inner, outer };
  });
  const growth = (key: keyof Ball): number =>
    sum(found.map(({ inner, outer }) => Math.log(outer[key] / inner[key])));
  const power = Math.min(
    sum(axes.map(({ mostDimensions }) => mostDimensions)),
    growth("count") / growth("radius") || Infinity,
  );
  return found.map(({ distance, inner, outer: _, ...pair }) => {
    const expected = pair.probe.scale * inner.count * (distance / inner.radius) ** power;
    return { ...pair, chance: -Math.expm1(-expected) };
  });
}

/**
 * The pairs whose p-values are crowded much closer to 0 than chance would have them (Strimmer 2008). The share of the
 * pairs that are down to chance is estimated from those above a half (Storey 2002).
 */
export function beyondChance<P extends Probe>(pairs: Twinned<P>[]): Twinned<P>[] {
  const byChance = Math.min(pairs.length, 2 * (1 + pairs.filter(({ chance }) => chance > 0.5).length));
  const ascending = pairs.toSorted((a, b) => a.chance - b.chance);
  const gains = ascending.map(({ chance }, i) => i + 1 - (byChance * chance) / LOCAL_FALSE_DISCOVERY_RATE);
  return ascending.slice(0, argmax([0, ...gains]));
}

/** Nearest first. The earlier wins a tie. */
function nearestOf(candidates: Uint32Array, distances: Int32Array, count: number): number[] {
  const nearest: number[] = [];
  let limit = Infinity;
  for (let i = 0; i < candidates.length; i++) {
    const distance = distances[candidates[i]];
    if (distance >= limit) continue;
    let place = Math.min(nearest.length, count - 1);
    for (; place > 0 && distances[nearest[place - 1]] > distance; place--)
      nearest[place] = nearest[place - 1];
    nearest[place] = candidates[i];
    if (nearest.length === count) limit = distances[nearest[count - 1]];
  }
  return nearest;
}

function ballOf(radius: number, candidates: Uint32Array, distances: Int32Array): Ball {
  let count = 0;
  for (let i = 0; i < candidates.length; i++) count += +(distances[candidates[i]] <= radius);
  return { radius, count };
}

/** How far apart twins are in something, as a share of how far ordinary neighbours are. 0 if both are equal in it. */
export function gapRatio<P extends Probe>(
  pairs: Twinned<P>[],
  gap: (probe: P, other: number) => number,
  twinGap = gap,
): number {
  const ofTwins = sum(pairs.map(({ probe, twin }) => twinGap(probe, twin)));
  const ofNeighbours = sum(
    pairs.map(
      ({ probe, neighbours }) => sum(neighbours.map((other) => gap(probe, other))) / neighbours.length,
    ),
  );
  return ofTwins / ofNeighbours || 0;
}
