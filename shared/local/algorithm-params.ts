// `npm run docs` writes this file from the learners' schemas.

interface Params1 {
  /** How unseen combinations get a probability. Default: `m`. */
  smoothing?: "m" | "laplace";
}
interface Params2 {
  /** How numbers are cut. Default: `mdlp`. */
  binning?: "mdlp" | "equal-width" | "equal-frequency";
  /** Intervals for equal-width and equal-frequency. Default: `10`. */
  bins?: number;
  /** The most MDLP cuts in a column. Default: no limit. */
  maxCuts?: number;
  /** A column with more distinct values is first coarsened to this many quantiles. 0 is exact. Default: `65536`. */
  maxCandidates?: number;
}
interface Params3 {
  /** Weighs parents a, b by how far p(a,b,c) is from 1: p(a)p(b)p(c), 2: p(a,b)p(c), 3: p(a,c)p(b,c). Default: `2`. */
  weighting?: 1 | 2 | 3;
}
interface Params4 {
  /** Added to the count of every term in every class. Default: `1`. */
  lambda?: number;
  /** Cut numeric columns and count their intervals. Otherwise each number is a count. Default: `false`. */
  discretize?: boolean;
}
interface Params5 {
  /** The most tests between the root and a leaf. Default: `500`. */
  maxDepth?: number;
  /** Additive smoothing: rows added to every leaf, spread evenly over the classes. A numeric target has no use for it. Default: `0`. */
  smoothing?: number;
}
interface Params6 {
  /** The most tests between the root and a leaf. Default: `10`. */
  maxDepth?: number;
  /** Additive smoothing: rows added to every leaf, spread evenly over the classes. A numeric target has no use for it. Default: `1`. */
  smoothing?: number;
}
interface Params7 {
  /** What a split of classes should decrease. For a numeric target it is the variance. Default: `gini`. */
  impurity?: "gini" | "entropy";
  /** A numeric column is cut into at most this many quantiles. Default: `255`. */
  maxBins?: number;
  /** The fewest training rows in a leaf, counted by their weights. Default: `1`. */
  minLeaf?: number;
}
interface Params8 {
  /** How many trees to grow. Default: `100`. */
  trees?: number;
  /** How many columns each node tries. Default: the square root of their number, or a third of it for a numeric target, rounded down. */
  maxFeatures?: number;
  /** Additive smoothing: rows added to every leaf, spread evenly over the classes. A numeric target has no use for it. Default: `0.02`. */
  smoothing?: number;
  /** With more rows than this, each tree draws a sample of this many. Default, and at most: what 256 MiB holds. */
  taskRows?: number;
}
interface Params9 {
  /** The most tests between the root and a leaf. Default: `20`. */
  maxDepth?: number;
}
interface Params10 {
  /** What is minimised for a numeric target. The last three have a log link. Default: by the job's metric, or else squared. */
  loss?: "squared" | "squared-log" | "absolute" | "quantile" | "poisson" | "gamma" | "tweedie";
  /** For the quantile loss: the quantile to predict. Default: 0.5. */
  quantile?: number;
}
interface Params11 {
  /** For the tweedie loss: from 1 (Poisson) to 2 (gamma). Default: 1.5. */
  tweediePower?: number;
}
interface Params12 {
  /** How many trees to grow. Default: by early stopping on validation rows. */
  trees?: number;
  /** The most trees that early stopping may reach. Default: by the number of rows. */
  maxTrees?: number;
  /** Shrinks each tree's leaf values. Default: by the number of rows. */
  learningRate?: number;
  /** The most leaves in a tree. Default: by the number of rows. */
  leaves?: number;
  /** The fewest training rows in a leaf, counted by their weights. Default: by the number of rows. */
  minLeaf?: number;
  /** A numeric column is cut into at most this many quantiles. Default: by the number of rows. */
  maxBins?: number;
  /** L2 regularisation: added to a leaf's sum of hessians. Default: `0.5`. */
  lambda?: number;
  /** Bagging: the share of the rows that each tree is fitted to. Default: by the number of rows. */
  rowShare?: number;
  /** The share of the columns that each split may choose among. Default: by the number of rows. */
  columnShare?: number;
  /** random tries one threshold of each column, as extra-trees do, which gives smoother models. Default: `best`. */
  thresholds?: "best" | "random";
  /** Which columns also come as the target's out-of-fold mean by value, and by pair of values. Default: auto, those whose rare values matter. */
  targetStatistics?: "auto" | "all" | "none";
  /** The most rows that one task holds. More are boosted in stages. Default: what fits in 1 GiB. */
  taskRows?: number;
  /** A task saves after this many trees. Default: after a few minutes' work. */
  taskTrees?: number;
}
interface Params13 {
  /** The share of lambda that goes to an L1 penalty, which sets weights to exactly 0. 1 is the lasso. Default: 0. */
  l1Ratio?: number;
  /** auto and lbfgs stop when the objective seems to be within this share of its minimum. With text the default is at least 0.001. Default: `1e-8`. */
  tolerance?: number;
}
interface Params14 {
  /** The strength of L2 regularisation, lambda/2 * |w|^2. Default: `0.0001`. */
  lambda?: number;
  /** auto takes Newton steps on few features. On many it is lbfgs, or for svm mostly dual coordinate descent. Only sgd needs tuning. Default: `auto`. */
  optimizer?: "auto" | "lbfgs" | "sgd";
  /** The steps that sgd takes, and the most that the others may. Default: `100`. */
  iterations?: number;
  /** Step t of sgd is the gradient times stepSize / sqrt(t). Default: `1`. */
  stepSize?: number;
  /** The share of the rows in each step of sgd. Default: `1`. */
  miniBatchFraction?: number;
  /** Multiplies lambda for the weights of a text's terms. Default: `0.1`. */
  textPenalty?: number;
  /** idf is TF-IDF. contrast also scales each term of a text by how unevenly the classes use it. Default: `idf`. */
  termWeighting?: "idf" | "contrast";
}
interface Params15 {
  /** auto and lbfgs stop when the objective seems to be within this share of its minimum. With text the default is at least 0.001. Default: `0.003`. */
  tolerance?: number;
}
interface Params16 {
  /** What is minimised. The last three have a log link. Default: by the job's metric, or else squared. */
  loss?: "squared" | "squared-log" | "poisson" | "gamma" | "tweedie";
  /** With a log link: the largest factor by which a cell past its column's training range changes a prediction. Default: no limit. */
  maxExtrapolation?: number;
}
interface Params17 {
  /** Hidden layers. Default: `3`. */
  layers?: number;
  /** The units in each hidden layer. Default: `128`. */
  width?: number;
  /** How many networks are trained and averaged. Default: 3, or 1 on more rows than a task holds. */
  networks?: number;
  /** Train on all rows for exactly this many epochs. Default: stop early, by held-out rows. */
  epochs?: number;
  /** The length of the schedule, with early stopping. Default: by the rows, from 128 down to 2. */
  maxEpochs?: number;
  /** The peak of Adam's learning rate. Default: 0.04 for classes, and 0.07 for a number. */
  learningRate?: number;
  /** The rows in each step. Default: by the rows, from 32 to 256. */
  batchSize?: number;
  /** The share of hidden units dropped in training. Default: 0.15, and less under 32 epochs. */
  dropout?: number;
  /** Each step shrinks the weights by this times the learning rate. Default: 0.02, and less over 4,000 steps. */
  weightDecay?: number;
  /** The starting scale of a number's periodic features, in cycles for each interquartile range. Default: 1, 0.1 and 0.3, by network in turn. */
  frequency?: number;
  /** The most rows that one task trains on. More are trained in rounds. Default: by its memory. */
  taskRows?: number;
  /** The most steps that one task takes before it saves. Default: about two minutes' work. */
  taskSteps?: number;
}

/** The `params` that each algorithm takes. */
export interface AlgorithmParams {
  "nb": Params1 & Params2;
  "aode": Params1 & Params2;
  "waode": Params1 & Params2;
  "a2de": Params1 & Params2;
  "wa2de": Params1 & Params2 & Params3;
  "multinomial-nb": Params2 & Params4;
  "id3": Params2 & Params5;
  "tree": Params6 & Params7;
  "forest": Params7 & Params8 & Params9;
  "boost": Params9 & Params10 & Params11 & Params12;
  "logistic": Params13 & Params14;
  "svm": Params14 & Params15;
  "linear": Params11 & Params13 & Params14 & Params16;
  "mlp": Params10 & Params11 & Params17;
}
