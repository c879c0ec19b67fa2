// Rows may come without a model's text columns, so long as they have something else to go by.

import { quote } from "../../base/errors.ts";
import { columnFinder } from "../column-names.ts";
import { Derivation } from "../expressions/derive.ts";
import type { Located } from "../files/locate.ts";
import type { ShardColumn } from "../profiling/profile.ts";
import { featureColumns, type Recipe } from "../recipe.ts";

/** The columns to read, and a warning for each text that is left out of them. */
export function withoutAbsentTexts(
  recipe: Recipe,
  { layout, files }: Located,
): { features: ShardColumn[]; warnings: string[] } {
  const { features, texts = [] } = recipe.schema;
  const derivation = new Derivation(recipe);
  const find = columnFinder(layout.names);
  const lacking = (name: string): string | undefined =>
    derivation.namesBehind([name]).raw.find((source) => find(source) === undefined);
  // In an open layout, later rows may have a key that the first lack.
  const present = texts.filter(({ name }) => layout.isOpen || lacking(name) === undefined);
  const kept = features.length + present.length > 0 ? present : texts;
  return {
    features: featureColumns({ features, texts: kept }),
    warnings: texts
      .filter((text) => !kept.includes(text))
      .map(
        ({ name }) =>
          `${files[0].address} has no column ${quote(lacking(name) ?? name)}, so its text was taken to be empty. Predictions are better with it.`,
      ),
  };
}
