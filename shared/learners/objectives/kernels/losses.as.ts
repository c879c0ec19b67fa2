// The smooth losses, two rows at a time. Each takes `count` rows, in arrays of f64 with room for one more, and sets
// each row's gradient and hessian, times its weight. With several classes those and the margins have an array for
// each, `stride` bytes apart. It returns the weighted sum of the losses, if that is wanted.
import { exponentiate } from "../../../base/kernels/exp";

let targets: usize = 0;
let weights: usize = 0;
let margins: usize = 0;
let gradients: usize = 0;
let hessians: usize = 0;

export function setLossRows(
  targetsAt: usize,
  weightsAt: usize,
  marginsAt: usize,
  gradientsAt: usize,
  hessiansAt: usize,
): void {
  targets = targetsAt;
  weights = weightsAt;
  margins = marginsAt;
  gradients = gradientsAt;
  hessians = hessiansAt;
}

/** Rows go through a loss in blocks, a step and a class at a time, so that each loop is short and reads in order. */
const BLOCK_BYTES: usize = 2048;
const ODDS = memory.data(2048, 16);

export function logLoss(count: i32, positive: f64, wantsValue: bool): f64 {
  let total: f64 = 0;
  for (let first: usize = 0, end: usize = count << 3; first < end; first += BLOCK_BYTES) {
    const length = min(BLOCK_BYTES, end - first);
    const margin = margins + first;
    for (let at: usize = 0; at < length; at += 16)
      v128.store(at, f64x2.neg(f64x2.abs(v128.load(margin + at))), ODDS);
    exponentiate(ODDS, length);
    differentiateOdds(first, length, positive);
    for (let at: usize = 0; wantsValue && at < length; at += 8) {
      const sign: f64 = load<f64>(targets + first + at) === positive ? 1 : -1;
      total += load<f64>(weights + first + at) * softplus(sign * load<f64>(margin + at), load<f64>(at, ODDS));
    }
  }
  return total;
}

function differentiateOdds(first: usize, length: usize, positive: f64): void {
  const target = targets + first;
  const weightAt = weights + first;
  const margin = margins + first;
  const gradient = gradients + first;
  const hessian = hessians + first;
  const one = f64x2.splat(1);
  const own = f64x2.splat(positive);
  for (let at: usize = 0; at < length; at += 16) {
    const weight = v128.load(weightAt + at);
    const signBit = i64x2.shl(f64x2.ne(v128.load(target + at), own), 63);
    const agreement = v128.xor(signBit, v128.load(margin + at));
    const odds = v128.load(at, ODDS);
    const likelier = f64x2.div(one, f64x2.add(one, odds));
    const unlikelier = f64x2.mul(odds, likelier);
    const miss = v128.bitselect(unlikelier, likelier, f64x2.gt(agreement, f64x2.splat(0)));
    v128.store(gradient + at, f64x2.neg(f64x2.mul(v128.xor(signBit, weight), miss)));
    v128.store(hessian + at, f64x2.mul(weight, f64x2.mul(unlikelier, likelier)));
  }
}

function softplus(agreement: f64, odds: f64): f64 {
  return Math.log1p(odds) - min(agreement, 0);
}

const LARGEST = memory.data(2048, 16);
const TOTALS = memory.data(2048, 16);

/** `shares` takes the probabilities. It may be the margins, or the hessians if it is not to keep them. */
export function softmaxLoss(count: i32, classes: i32, stride: usize, shares: usize, wantsValue: bool): f64 {
  let total: f64 = 0;
  for (let first: usize = 0, end: usize = count << 3; first < end; first += BLOCK_BYTES) {
    const length = min(BLOCK_BYTES, end - first);
    findLargest(margins + first, length, classes, stride);
    for (let at: usize = 0; wantsValue && at < length; at += 8) {
      const own = load<f64>(margins + first + at + stride * usize(load<f64>(targets + first + at)));
      total += load<f64>(weights + first + at) * (load<f64>(LARGEST + at) - own);
    }
    findPowers(margins + first, shares + first, length, classes, stride);
    for (let at: usize = 0; wantsValue && at < length; at += 8) {
      total += load<f64>(weights + first + at) * Math.log(load<f64>(TOTALS + at));
    }
    for (let at: usize = 0; at < length; at += 16) {
      v128.store(TOTALS + at, f64x2.div(f64x2.splat(1), v128.load(TOTALS + at)));
    }
    for (let label = 0; label < classes; label++)
      differentiateClass(label, first, length, stride * label, shares);
  }
  return total;
}

function findLargest(block: usize, length: usize, classes: i32, stride: usize): void {
  memory.copy(LARGEST, block, (length + 15) & ~15);
  for (let label = 1, from = block + stride; label < classes; label++, from += stride) {
    for (let at: usize = 0; at < length; at += 16) {
      v128.store(LARGEST + at, f64x2.pmax(v128.load(LARGEST + at), v128.load(from + at)));
    }
  }
}

function findPowers(block: usize, into: usize, length: usize, classes: i32, stride: usize): void {
  memory.fill(TOTALS, 0, BLOCK_BYTES);
  for (let label = 0, offset: usize = 0; label < classes; label++, offset += stride) {
    const powers = into + offset;
    for (let at: usize = 0; at < length; at += 16) {
      v128.store(powers + at, f64x2.sub(v128.load(block + offset + at), v128.load(LARGEST + at)));
    }
    exponentiate(powers, length);
    for (let at: usize = 0; at < length; at += 16) {
      v128.store(TOTALS + at, f64x2.add(v128.load(TOTALS + at), v128.load(powers + at)));
    }
  }
}

function differentiateClass(label: i32, first: usize, length: usize, offset: usize, shares: usize): void {
  const one = f64x2.splat(1);
  const own = f64x2.splat(label);
  for (let at: usize = 0; at < length; at += 16) {
    const row = first + at;
    const weight = v128.load(weights + row);
    const share = f64x2.mul(v128.load(shares + offset + row), v128.load(TOTALS + at));
    const truth = v128.and(one, f64x2.eq(v128.load(targets + row), own));
    v128.store(shares + offset + row, share);
    v128.store(gradients + offset + row, f64x2.mul(weight, f64x2.sub(share, truth)));
    v128.store(hessians + offset + row, f64x2.mul(weight, f64x2.mul(share, f64x2.sub(one, share))));
  }
}

/** Half the square of the error, once the target, or the log of 1 plus the target, is standardised. */
export function squaredLoss(count: i32, mean: f64, deviation: f64, isOfLog: bool): f64 {
  let total: f64 = 0;
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 8) {
    const weight = load<f64>(weights + at);
    const target = isOfLog ? Math.log1p(load<f64>(targets + at)) : load<f64>(targets + at);
    const error = load<f64>(margins + at) - (target - mean) / deviation;
    store<f64>(gradients + at, weight * error);
    store<f64>(hessians + at, weight);
    total += weight * error * error;
  }
  return total / 2;
}

/**
 * The pinball loss, once the target is standardised. It has no curvature, so each row's hessian is its weight, and a
 * tree is a least-squares fit to the gradients.
 */
export function quantileLoss(count: i32, quantile: f64, centre: f64, deviation: f64): f64 {
  let total: f64 = 0;
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 8) {
    const weight = load<f64>(weights + at);
    const error = load<f64>(margins + at) - (load<f64>(targets + at) - centre) / deviation;
    const gradient = weight * (f64(error > 0) * (1 - quantile) - f64(error < 0) * quantile);
    store<f64>(gradients + at, gradient);
    store<f64>(hessians + at, weight);
    total += gradient * error;
  }
  return total;
}

/** Scores are held within this, so that an optimiser's wildest trial still has a finite loss. */
const LARGEST_LOG: f64 = 200;

/** Half the Tweedie deviance of target / mean, whose prediction is e^score. Power 1 is Poisson's, and 2 the gamma's. */
export function tweedieLoss(count: i32, power: f64, mean: f64, wantsValue: bool): f64 {
  let total: f64 = 0;
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 8) {
    const weight = load<f64>(weights + at);
    const target = load<f64>(targets + at) / mean;
    const score = max(-LARGEST_LOG, min(LARGEST_LOG, load<f64>(margins + at)));
    const rising = power === 2 ? 1 : Math.exp((2 - power) * score);
    const falling = power === 1 ? target : target * Math.exp((1 - power) * score);
    store<f64>(gradients + at, weight * (rising - falling));
    store<f64>(hessians + at, weight * ((2 - power) * rising + (power - 1) * falling));
    if (!wantsValue) continue;
    if (target === 0) total += (weight * rising) / (2 - power);
    else {
      const logRatio = Math.log(target) - score;
      total += weight * (falling * boxCox(logRatio, 1 - power) - rising * boxCox(logRatio, 2 - power));
    }
  }
  return total;
}

/** (x^power - 1) / power, from log x. It keeps its digits as the power nears 0. */
function boxCox(log: f64, power: f64): f64 {
  return power === 0 ? log : Math.expm1(power * log) / power;
}
