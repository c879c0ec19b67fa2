// Shapley values (Shapley 1953) divide a coalition's payoff among its players: each gets its marginal contribution,
// averaged over the orders in which they could join. This knows nothing of models.

import { everyRow, range } from "../../base/arrays.ts";
import { uniform } from "../../base/random.ts";

/** Up to this many players, every coalition is asked about. */
const MOST_EXACT = 10;
/** More are sampled with about as many coalitions, but never with fewer than one order and its reverse. */
const COALITIONS = 2 ** MOST_EXACT;
/** Coalitions are asked about in blocks of at most this many memberships. */
const BLOCK_CELLS = 2 ** 21;
/** The surrogate game costs so little that it is sampled this many times as much. */
const SURROGATE_SAMPLES = 16;
/** Beyond these log-odds a probability has too few digits left. */
const MOST_LOG_ODDS = 30;

/** Some coalitions: for each player, a 1 for each that it is in, and a 0 for each other. */
type Memberships = Uint32Array[];
/** The payoff of each of some coalitions. It must not change them. */
export type Game = (memberships: Memberships) => Float64Array;

/** The players in the order of their joining. It is walked through one more coalition than that, from none to all. */
type Order = Uint32Array;

/** They add up to the payoff of all the players less that of none, even when they are sampled. */
export function shapleyValues(players: number, game: Game, isProbability = false): Float64Array {
  if (players === 0) return new Float64Array();
  if (players <= MOST_EXACT) return exactValues(players, game);
  const orders = ordersOf(players, pairsFor(players));
  const payoffs = payoffsAlong(orders, game);
  const values = meanContributions(orders, payoffs);
  return isProbability ? corrected(values, orders, payoffs) : values;
}

/** How many coalitions `shapleyValues` asks about. */
export function coalitionsFor(players: number): number {
  return players <= MOST_EXACT ? 2 ** players : 2 * pairsFor(players) * (players + 1);
}

/** By the number of players. Coalition c has those whose bits are set in c. */
const enumerations: { memberships: Memberships; chances: Float64Array }[] = [];

function enumerate(players: number): (typeof enumerations)[number] {
  const coalitions = everyRow(2 ** players);
  const memberships = range(players).map((player) =>
    coalitions.map((coalition) => (coalition >> player) & 1),
  );
  // The chance that just these s of the other players join before one is s! (n - 1 - s)! / n!.
  const bySize = [1 / players];
  for (let size = 1; size < players; size++) bySize.push((bySize[size - 1] * size) / (players - size));
  const sizeOf = (coalition: number): number => memberships.filter((isIn) => isIn[coalition]).length;
  return { memberships, chances: Float64Array.from(coalitions, (coalition) => bySize[sizeOf(coalition)]) };
}

function exactValues(players: number, game: Game): Float64Array {
  enumerations[players] ??= enumerate(players);
  const { memberships, chances } = enumerations[players];
  const payoffs = game(memberships);
  return Float64Array.from(range(players), (player) => {
    const bit = 1 << player;
    let value = 0;
    for (let others = 0; others < payoffs.length; others++)
      if ((others & bit) === 0) value += chances[others] * (payoffs[others | bit] - payoffs[others]);
    return value;
  });
}

function pairsFor(players: number): number {
  return Math.max(1, Math.floor(COALITIONS / (2 * (players + 1))));
}

/** Antithetic sampling: each order is followed by its reverse, which is exact where at most two players interact. */
function ordersOf(players: number, pairs: number): Order[] {
  const all = new Uint32Array(2 * pairs * players);
  const orders = range(2 * pairs).map((i) => all.subarray(i * players, (i + 1) * players));
  for (let pair = 0; pair < pairs; pair++) {
    const order = orders[2 * pair];
    for (let player = 0; player < players; player++) {
      const place = Math.floor(uniform(players, pair * players + player) * (player + 1));
      order[player] = order[place];
      order[place] = player;
    }
    for (let step = 0; step < players; step++) orders[2 * pair + 1][step] = order[players - 1 - step];
  }
  return orders;
}

/** The payoff of each coalition, with the orders' walks laid end to end. */
function payoffsAlong(orders: Order[], game: Game): Float64Array {
  const players = orders[0].length;
  const walk = players + 1;
  const payoffs = new Float64Array(orders.length * walk);
  const blockSize = Math.ceil(BLOCK_CELLS / players);
  for (let from = 0; from < payoffs.length; from += blockSize) {
    const size = Math.min(blockSize, payoffs.length - from);
    const all = new Uint32Array(players * size);
    const memberships = range(players).map((player) => all.subarray(player * size, (player + 1) * size));
    for (let i = Math.floor(from / walk); i * walk < from + size; i++) {
      const start = i * walk - from;
      for (let step = 0; step < players; step++)
        memberships[orders[i][step]].fill(1, Math.max(0, start + step + 1), start + walk);
    }
    payoffs.set(game(memberships), from);
  }
  return payoffs;
}

function meanContributions(orders: Order[], payoffs: Float64Array): Float64Array {
  const totals = new Float64Array(orders[0].length);
  let at = 0;
  for (const order of orders) {
    for (let step = 0; step < order.length; step++, at++)
      totals[order[step]] += payoffs[at + 1] - payoffs[at];
    at++;
  }
  return totals.map((total) => total / orders.length);
}

/**
 * Most of the error in sampling a probability comes from its saturation near 0 and 1. A surrogate game that is
 * additive in log-odds saturates alike, so its own error on these orders serves as a control variate.
 */
function corrected(values: Float64Array, orders: Order[], payoffs: Float64Array): Float64Array {
  const logOdds = payoffs.map((p) =>
    Math.max(-MOST_LOG_ODDS, Math.min(Math.log(p / Math.max(0, 1 - p)), MOST_LOG_ODDS)),
  );
  const terms = meanContributions(orders, logOdds);
  const more = ordersOf(values.length, (SURROGATE_SAMPLES * orders.length) / 2);
  const [rough, fine] = [orders, more].map((sample) => surrogateAlong(sample, logOdds[0], terms));
  const [roughly, finely] = [meanContributions(orders, rough), meanContributions(more, fine)];
  const coefficient = controlCoefficient(payoffs, rough, values.length + 1);
  return values.map((value, player) => value + coefficient * (finely[player] - roughly[player]));
}

function surrogateAlong(orders: Order[], first: number, terms: Float64Array): Float64Array {
  const payoffs = new Float64Array(orders.length * (terms.length + 1));
  let at = 0;
  for (const order of orders) {
    let logOdds = first;
    for (let step = 0; step <= order.length; step++) {
      payoffs[at++] = 1 / (1 + Math.exp(-logOdds));
      if (step < order.length) logOdds += terms[order[step]];
    }
  }
  return payoffs;
}

/** From 0 to 1: the least-squares coefficient of the game's contributions on the surrogate's. */
function controlCoefficient(payoffs: Float64Array, surrogate: Float64Array, walk: number): number {
  let [products, squares] = [0, 0];
  for (let at = 1; at < payoffs.length; at++) {
    if (at % walk === 0) continue;
    const gain = surrogate[at] - surrogate[at - 1];
    products += gain * (payoffs[at] - payoffs[at - 1]);
    squares += gain * gain;
  }
  return squares > 0 ? Math.max(0, Math.min(products / squares, 1)) : 0;
}
