// How a weight column becomes sample weights. A weight is taken as a number of rows wherever that makes sense. It is
// rounded to a step that is too fine to matter, and coarse enough for sums to be exact in any order.

export interface WeightScale {
  /** The weight that a learner takes for one row. */
  unit: number;
  /** In units, for learners. It leaves room for balancing and bootstraps to multiply the weights. */
  fitStep: number;
  /** For figures, which take the weights as they are. */
  scoreStep: number;
}

/** Of all of an input's rows. */
export interface WeightSummary {
  column: string;
  total: number;
  classTotals: number[];
  mean: number;
  lightest: number;
  /** The weighted mean of a numeric target. */
  targetMean: number;
  scale: WeightScale;
}

interface WeightStatistics {
  rows: number;
  total: number;
  /** Near the lighter weights, and not swayed by a few heavy ones. */
  harmonicMean: number;
  areWhole: boolean;
}

/**
 * Weights that average less are taken as relative. As counts, smoothing would swamp them and no leaf would have
 * enough.
 */
const LEAST_MEAN = 1 / 4;
/** Weights that are typically larger are survey weights, and not counts of observations. */
const MOST_COUNT = 1000;
const MOST_FRACTIONAL = 10;
/** A short table of large counts must not be scaled down to a handful of rows. */
const FEWEST_SCALED_ROWS = 1000;
/** Beyond this many, whole weights would no longer add up exactly once balanced. */
const MOST_ROWS = 2 ** 40;
/** For each class: oversampling may double its share of the total, and a bootstrap draws a row 16 times at most. */
const ROOM = 32;

export function scaleFor(statistics: WeightStatistics, classes: number): WeightScale {
  const { total } = statistics;
  const unit = Math.max(unitFor(statistics), total / MOST_ROWS);
  return { unit, fitStep: stepFor((ROOM * classes * total) / unit), scoreStep: stepFor(total) };
}

function unitFor({ rows, total, harmonicMean, areWhole }: WeightStatistics): number {
  if (total / rows < LEAST_MEAN) return total / rows;
  if (harmonicMean <= (areWhole ? MOST_COUNT : MOST_FRACTIONAL)) return 1;
  return Math.max(1, Math.min(harmonicMean, total / FEWEST_SCALED_ROWS));
}

/** The finest power of two whose multiples a double holds exactly, up to twice this sum. */
export function stepFor(largestSum: number): number {
  return 2 ** (Math.ceil(Math.log2(largestSum)) - 52);
}

/** The nearest multiple of the step, and never 0. */
export function onGrid(weight: number, step: number): number {
  return Math.max(1, Math.round(weight / step)) * step;
}
