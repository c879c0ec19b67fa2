// Where each feature's weight is. A weight vector holds, in order: the intercept, the numeric columns, their
// indicators, a slot for each category, the sparse features, the products of all those, the hashed
// substrings, and the terms of each text column.

import type { Limits, NumericFeature, Schema } from "../../data/schema.ts";
import { productSlots } from "../generated/polynomial.ts";
import type { WeightedDegree } from "../generated/weighted-degree.ts";
import { type Indicator, type Scaling, scaledFeatures } from "../scaling.ts";
import type { Lexicon } from "../text/lexicon.ts";

/** What a fit has learned about its features before it has any weights. */
export interface Encoding {
  scaling: Scaling;
  /** For each of `scaledFeatures`, in place of the schema's. They are set after training, for new rows. */
  limits?: Limits[];
  /** The sparse features that have a weight, ascending. Absent when all do. */
  vocabulary?: Uint32Array;
  /** One for each of the schema's text columns. */
  lexicons?: Lexicon[];
  /** The L2 norm of each text's vector. A longer one is regularised less. */
  textLength?: number;
}

export interface Span {
  first: number;
  width: number;
}

export interface Space {
  /** The features in slots 1, 2 and so on. */
  numeric: number[];
  /** In the slots after those: of missing values, and then of placeholders. */
  indicators: Indicator[];
  /** Missing is a category of its own where the input has it. One never seen has no slot. */
  categorical: (Span & { feature: number })[];
  sparse?: Span;
  products?: Span;
  substrings?: Span & WeightedDegree & { feature: number };
  terms: Span[];
  width: number;
}

export function spaceOf(
  schema: Schema,
  { scaling, vocabulary, lexicons = [] }: Partial<Encoding>,
  sparseWidth = vocabulary?.length ?? schema.sparse?.width,
): Space {
  const { features, generated } = schema;
  const numeric = scaledFeatures(schema);
  // Before a fit has its scaling, this is the most that it could flag.
  const flagged = scaling
    ? (scaling.flagged ?? [])
    : numeric.filter((feature) => features[feature].missing > 0);
  const indicators: Indicator[] = [
    ...flagged.map((feature) => ({ feature })),
    ...numeric.flatMap((feature) =>
      ((features[feature] as NumericFeature).placeholders ?? []).map((placeholder) => ({
        feature,
        placeholder,
      })),
    ),
  ];
  let next = 1 + numeric.length + indicators.length;
  const take = (width: number): Span => {
    next += width;
    return { first: next - width, width };
  };
  const categorical = features.flatMap((column, feature) =>
    column.type === "categorical" && !scaling?.uncovered?.includes(feature)
      ? [{ feature, ...take(column.categories.length + Math.sign(column.missing)) }]
      : [],
  );
  const sparse = schema.sparse && take(sparseWidth ?? 0);
  const products = generated?.polynomial === 2 ? take(productSlots(next - 1)) : undefined;
  const sequence = generated?.weightedDegree;
  const substrings = sequence && {
    feature: features.findIndex(({ name }) => name === sequence.column),
    degree: sequence.degree,
    bits: sequence.bits,
    ...take(2 ** sequence.bits),
  };
  const terms = lexicons.map(({ hashes }) => take(hashes.length));
  return { numeric, indicators, categorical, sparse, products, substrings, terms, width: next };
}
