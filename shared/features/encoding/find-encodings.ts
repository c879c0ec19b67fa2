// Learns, from each fit's own rows, how its columns become feature vectors.

import type { Dataset } from "../../data/dataset.ts";
import { type Flow, subflow } from "../../engine/flow.ts";
import { findScalings } from "../scaling.ts";
import { findVocabulary } from "../sparse/vocabulary.ts";
import { findLexicons, type LexiconRequest } from "../text/find-lexicons.ts";
import type { Encoding } from "./feature-space.ts";

interface EncodingRequest extends LexiconRequest {
  /** As in `Encoding`. */
  textLength: number;
}

/** A dataset with text should come from `withTerms`. */
export function* findEncodings(dataset: Dataset, requests: EncodingRequest[]): Flow<Encoding[]> {
  const vocabulary = yield* subflow(findVocabulary(dataset));
  const scalings = yield* findScalings(
    dataset,
    requests.map(({ rows }) => rows),
  );
  const lexicons = yield* findLexicons(
    dataset,
    requests.map(({ rows, weighting }) => ({ rows, weighting })),
  );
  return requests.map(({ textLength }, i) => ({
    scaling: scalings[i],
    vocabulary,
    lexicons: lexicons[i],
    textLength: lexicons[i] && textLength,
  }));
}
