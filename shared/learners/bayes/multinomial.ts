// Multinomial naive Bayes: one round sums the occurrences of each term in each class.

import * as z from "zod";
import { sum } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import { all, type Flow } from "../../engine/flow.ts";
import { binningKeys, binningOf } from "../../features/cuts/binning.ts";
import { totalsByClass } from "../../features/histogram.ts";
import { findLexicons, mostTerms } from "../../features/text/find-lexicons.ts";
import type { Lexicon } from "../../features/text/lexicon.ts";
import { type ClassTermWeights, findTopTerms } from "../../features/text/top-terms.ts";
import type { MultinomialModel, TermCounts } from "../../model/bayes/multinomial.ts";
import { type Vocabulary, vocabularyOf } from "../../model/bayes/terms.ts";
import { NANO } from "../effort.ts";
import type { Fit, Learner, Trained } from "../learner.ts";
import { countTerms } from "./count-terms.ts";
import { requireRoom } from "./memory.ts";

const params = z.strictObject({
  lambda: z.number().positive().default(1).describe("Added to the count of every term in every class."),
  discretize: z
    .boolean()
    .default(false)
    .describe("Cut numeric columns and count their intervals. Otherwise each number is a count."),
  ...binningKeys,
});
type Params = z.output<typeof params>;

export const multinomialLearner: Learner<MultinomialModel, Params> = {
  name: "multinomial-nb",
  title: "Naive Bayes on counts",
  tasks: ["classification"],
  params,
  takes: { sparse: true, text: "terms" },
  refuses: ({ sparse, features }, { discretize }) =>
    discretize && sparse && features.length === 0
      ? `${sparse.width} sparse features are too many to discretize. Leave out the param discretize.`
      : undefined,
  binning: (settings) => (settings.discretize ? binningOf(settings) : undefined),
  effort: ({ rows, entries, classes }) => ({
    rounds: 3,
    work: rows * entries * (5 + classes) * NANO,
  }),
  bytes,
  *train(fits, dataset) {
    const requests = fits.map(({ rows }) => ({ rows, weighting: "idf" as const }));
    const lexicons = yield* findLexicons(dataset, requests);
    return yield* all(fits.map((fit, i) => trainOne(fit, dataset, lexicons[i])));
  },
};

function bytes({ params: { discretize }, cuts, rows }: Fit<Params>, { schema }: Dataset): number {
  const { columns, size } = vocabularyOf(schema, discretize, cuts);
  const counts = (size + mostTerms(schema, rows)) * schema.classes.length;
  const widths = columns.map(({ feature, terms }) => ({
    name: schema.features[feature].name,
    values: terms,
  }));
  requireRoom("multinomial-nb", counts, widths, "use logistic");
  return 16 * counts;
}

function* trainOne(
  fit: Fit<Params>,
  dataset: Dataset,
  lexicons?: Lexicon[],
): Flow<Trained<MultinomialModel>> {
  const { cuts, rows, params: settings } = fit;
  const counts = yield* countTerms(
    { discretize: settings.discretize, cuts, lexicons, rows },
    dataset,
    bytes(fit, dataset),
  );
  const { failure, ...state } = counts;
  if (!lexicons || failure) return { state: { cuts, ...state }, rounds: 1, failure };
  const vocabulary = vocabularyOf(dataset.schema, settings.discretize, cuts, lexicons);
  const byOutcome = logOddsRatios(state, vocabulary, settings.lambda, dataset.schema.classes);
  const topTerms = yield* findTopTerms(dataset, rows, lexicons, byOutcome);
  return { state: { cuts, ...state, lexicons, topTerms }, rounds: 2 };
}

/** A term's weight is the log of how much likelier it is in one class than in the others together. */
function logOddsRatios(
  { termCounts }: TermCounts,
  { texts, size }: Vocabulary,
  lambda: number,
  classes: string[],
): ClassTermWeights[] {
  const totals = totalsByClass(termCounts, classes.length);
  const total = sum(totals);
  const ofTerm = new Float64Array(size);
  for (let at = 0; at < termCounts.length; at++) ofTerm[Math.floor(at / classes.length)] += termCounts[at];
  const logShare = (count: number, among: number): number =>
    Math.log((count + lambda) / (among + lambda * size));
  return classes.map((towards, label) => ({
    towards,
    weightOf(column, place) {
      const term = texts[column].first + place;
      const count = termCounts[term * classes.length + label];
      return logShare(count, totals[label]) - logShare(ofTerm[term] - count, total - totals[label]);
    },
  }));
}
