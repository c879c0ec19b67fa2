import { groupBy } from "../../base/arrays.ts";
import { significant } from "../../base/format.ts";
import type { StoredModel } from "../../model/estimator.ts";
import { topTermsIn } from "../../model/top-terms.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { html } from "../markup.ts";
import { figure, meter, named, type Section, sideBySide, table } from "../parts.ts";

export function termSection(_: Metrics, { estimator, recipe: { schema } }: StoredModel): Section | undefined {
  const terms = topTermsIn(estimator, schema);
  if (terms.length === 0) return undefined;
  const largest = Math.max(...terms.map(({ weight }) => weight));
  const lists = [...groupBy(terms, ({ towards }) => towards)].map(([towards, own]) =>
    figure(
      html`For ${named(towards)}`,
      table(own, [
        { heading: "Term", kind: "text", cell: ({ term }) => named(term) },
        schema.texts?.length !== 1 && {
          heading: "Column",
          kind: "text",
          isMinor: true,
          cell: ({ column }) => named(column),
        },
        {
          heading: "Weight",
          kind: "meter",
          cell: ({ weight }) => meter(significant(weight), weight / largest),
        },
      ]),
    ),
  );
  return {
    id: "terms",
    term: "Terms",
    title: "The words that weigh most",
    lead: "A term is a word or a pair of words. The more it weighs, the further it moves a prediction that way.",
    body: sideBySide(lists),
  };
}
