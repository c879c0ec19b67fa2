// Where the model errs, by the values of the main columns.

import { amount, amountWithin, count, percent, significant } from "../../base/format.ts";
import { isOfClasses } from "../../metrics/evaluation.ts";
import type { ErrorSlice, ErrorSlices } from "../../training/importance/error-slices.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { html, type Markup } from "../markup.ts";
import { figure, meter, named, type Section, sideBySide, table } from "../parts.ts";
import { columnTitle, dayInWords, valueInWords } from "./effects.ts";

const MOST_COLUMNS = 4;
/** The mean of a range has the fewest of these digits that tell it from the others. */
const ROUNDINGS = [2, 3, 4, 6, 8];

export function errorSliceSection(metrics: Metrics): Section | undefined {
  const { evaluation, importance = [], target } = metrics;
  const sliced = importance
    .flatMap(({ name, errors }) => (errors ? { name, ...errors } : []))
    .slice(0, MOST_COLUMNS);
  if (!evaluation || sliced.length === 0) return undefined;
  const sampled = metrics.importanceBasis?.rows ?? 0;
  const worst = Math.max(...sliced.flatMap(({ slices }) => slices.map(({ error }) => error)));
  const reading = isOfClasses(evaluation)
    ? html`<b>Wrong</b> is the share that it classed wrongly, which is ${percent(evaluation.error)} of all rows. ${
        evaluation.positive !== undefined &&
        html`<b>Actual</b> is the share that is “${named(evaluation.positive, 40)}”, and <b>predicted</b> the mean chance that it gave.`
      }`
    : html`The <b>RMSE</b> of all rows is ${amount(evaluation.rmse)}. <b>Actual</b> and <b>predicted</b> are means of ${named(target, 40)}.`;
  return {
    id: "slices",
    term: "Errors by column",
    title: "Where it errs",
    lead: html`These are ${sampled < evaluation.rows && `a sample of ${count(sampled)} of `}the test rows, by the values of the main columns. A range of numbers is named by its mean. ${reading}`,
    body: sideBySide(
      sliced.map((column) =>
        figure(columnTitle(column.name, column.part), sliceTable(column, worst, metrics)),
      ),
    ),
  };
}

function sliceTable({ part, slices }: ErrorSlices, worst: number, { numericTarget }: Metrics): Markup {
  const numbers = slices.flatMap(({ value }) => (typeof value === "number" ? value : []));
  const digits = ROUNDINGS.find(
    (digits) => new Set(numbers.map((value) => rounded(value, digits))).size === numbers.length,
  );
  const numberInWords = (value: number): string =>
    part === "moment" ? dayInWords(value) : rounded(value, digits);
  const showMean = (mean = 0): string =>
    numericTarget ? amountWithin(mean, numericTarget.max - numericTarget.min) : percent(mean);
  const hasMeans = slices[0].actual !== undefined;
  return table<ErrorSlice>(slices, [
    {
      heading: "Value",
      kind: "text",
      cell: ({ value }) => (typeof value === "number" ? numberInWords(value) : valueInWords(value)),
    },
    { heading: "Rows", isMinor: hasMeans, cell: ({ share }) => percent(share) },
    {
      heading: numericTarget ? "RMSE" : "Wrong",
      kind: "meter",
      cell: ({ error }) => meter(numericTarget ? amount(error) : percent(error), error / worst, "wrong"),
    },
    hasMeans && { heading: "Actual", cell: ({ actual }) => showMean(actual) },
    hasMeans && { heading: "Predicted", cell: ({ predicted }) => showMean(predicted) },
  ]);
}

/** A whole number is most likely a value of the column, and not a mean. */
function rounded(value: number, digits = 15): string {
  return Number.isInteger(value) || Math.abs(value) >= 10 ** digits
    ? count(value)
    : significant(value, digits);
}
