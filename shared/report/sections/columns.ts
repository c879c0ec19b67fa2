import { count, counted, percent } from "../../base/format.ts";
import type { ColumnReport } from "../../input/profiling/column-report.ts";
import { type ColumnImportance, isBeyondChance } from "../../training/importance/importance.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { html, type Markup } from "../markup.ts";
import { aside, meter, named, note, type Section, table, tag } from "../parts.ts";
import { effectInWords } from "./effects.ts";

export function importanceSection(metrics: Metrics): Section | undefined {
  const { importance, importanceBasis } = metrics;
  if (!importance?.length || !importanceBasis) return undefined;
  const measured = importance.filter(({ increase }) => increase !== undefined);
  return {
    id: "importance",
    term: "Importance",
    title: "The columns that matter most",
    lead: [
      `This is permutation importance. Each column was shuffled in turn, for ${counted(importanceBasis.rows, "row")} `,
      importanceBasis.on === "held-out rows"
        ? "that the model had not seen. "
        : "that the model was trained on. None was held out, so a column that it has only memorised counts too. ",
      "Its share is of the error that this added, give or take a standard error. A grey bar is under twice that, and may be chance. ",
      "A large share shows that a column goes with the target, not that it causes it, and columns that say the same thing hide each other.",
    ],
    body: [
      measured[0]?.share > 0
        ? shares(measured, metrics)
        : html`<p>No column made a difference that is clear of chance.</p>`,
      measured.length < importance.length &&
        note(
          `Only the ${count(measured.length)} columns with the highest built-in importance were shuffled.`,
        ),
    ],
  };
}

function shares(importance: ColumnImportance[], metrics: Metrics): Markup {
  const largest = importance[0].share;
  return table(importance, [
    {
      heading: "Column",
      kind: "text",
      cell: (column) => [named(column.name), column.effect && aside(effectInWords(column.effect, metrics))],
    },
    {
      heading: "Share",
      kind: "wide meter",
      cell: (column) =>
        meter(percent(column.share), column.share / largest, isBeyondChance(column) ? "accent" : "quiet"),
    },
    { heading: "Spread", cell: ({ spread }) => `± ${percent(spread)}` },
  ]);
}

/** The few columns that are not features come first, or a wide table would hide them. */
const ROLES: ColumnReport["role"][] = ["target", "weight", "group", "time", "ignored", "feature"];

export function columnSection({ columns, rows }: Metrics): Section {
  const byRole = columns.toSorted((a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role));
  return {
    id: "columns",
    term: "Columns",
    title: "How each column was read",
    lead: html`Check this against what you know. If a column was misread, set <code>types</code> or
<code>ignore</code> in the job.`,
    body: table(byRole, [
      {
        heading: "Column",
        kind: "text",
        cell: ({ name, role, reason }) => [
          named(name),
          role !== "feature" && tag(role, role === "target" ? "accent" : "quiet"),
          reason && aside(`because ${reason}`),
        ],
      },
      { heading: "Read as", kind: "word", cell: ({ type }) => type !== "ignored" && type },
      {
        heading: "Distinct",
        isMinor: true,
        cell: ({ distinct, isApproximate }) =>
          distinct !== undefined && [isApproximate && "about ", count(distinct)],
      },
      { heading: "Missing", cell: ({ missing }) => missing !== undefined && missingInWords(missing, rows) },
    ]),
  };
}

function missingInWords(missing: number, rows: number): string {
  if (missing === 0) return "none";
  return missing / rows < 0.001 ? "<0.1%" : percent(missing / rows);
}
