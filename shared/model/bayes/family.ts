import type { Binning } from "../../features/cuts/binning.ts";
import type { Family } from "../family.ts";
import { describeCounts } from "./describe.ts";
import { informationBeyondChance, informationOf } from "./information.ts";
import { type BayesState, bayesPredictor } from "./predict.ts";
import type { Smoothing } from "./profiles.ts";

const ALGORITHMS = ["nb", "aode", "waode", "a2de", "wa2de"] as const;

export interface BayesModel {
  algorithm: (typeof ALGORITHMS)[number];
  params: Binning & { smoothing: Smoothing };
  state: BayesState;
}

/** By order. */
const TITLES = ["Naive Bayes", "Averaged one-dependence estimators", "Averaged two-dependence estimators"];

export const bayesFamily: Family<BayesModel> = {
  algorithms: ALGORITHMS,
  predictor: ({ state, params }) => bayesPredictor(state, params.smoothing),
  builtInImportance: ({ state }) => informationOf(state, informationBeyondChance),
  describe: ({ state }, schema) =>
    describeCounts(
      `${TITLES[state.order]}${state.weights ? ", weighted," : ""} over ${schema.features.length} columns`,
      {
        cuts: state.cuts,
        classCounts: state.counts.map(([total]) => total),
        information: informationOf(state, informationBeyondChance),
      },
      schema,
    ),
};
