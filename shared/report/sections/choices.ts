// How the published model was chosen: the leaderboard of `auto`, a search's trials, an ensemble's members.

import { count, counted, percent, significant } from "../../base/format.ts";
import type { Figures } from "../../metrics/classes/figures.ts";
import { METRICS } from "../../metrics/metric.ts";
import type { MetricName } from "../../metrics/metric-choice.ts";
import type { Voting } from "../../model/voting.ts";
import type { EnsembleFindings, Ranked } from "../../training/choices.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type Content, html, type Markup } from "../markup.ts";
import { aside, type Column, figure, meter, type Section, table, tag } from "../parts.ts";
import { algorithmInWords, settingsInWords } from "../wording.ts";

export function leaderboardSection({ leaderboard, auto }: Metrics): Section | undefined {
  if (!leaderboard || !auto) return undefined;
  const { metric, published, score, validationRows, sampleRows } = auto;
  const isBlend = published === "blend";
  const blendScore = score === undefined ? "" : `, and together they score ${METRICS[metric].format(score)}`;
  return {
    id: "leaderboard",
    term: "Leaderboard",
    title: "The learners that were tried",
    lead: [
      isBlend ? `The model is a blend of those marked${blendScore}. ` : "The model is the one marked. ",
      sampleRows !== undefined && `They were compared on a sample of ${counted(sampleRows, "row")}. `,
      rankedBy(metric, validationRows),
    ],
    body: standings(leaderboard, metric, "Learner", ({ algorithm, params, weight }) => [
      html`<b>${algorithm}</b>`,
      weight > 0 && tag(isBlend ? `${significant(100 * weight, 2)}% of the blend` : "chosen"),
      aside([algorithmInWords(algorithm), settingsInWords(params)].filter(Boolean).join(": ")),
    ]),
  };
}

export function trialSection({ search }: Metrics): Section | undefined {
  if (!search) return undefined;
  const { trials, metric, validationRows } = search;
  return {
    id: "trials",
    term: "Trials",
    title: "The settings that were tried",
    lead: [
      `The best of ${counted(trials.length, "trial")} was trained again and published. `,
      rankedBy(metric, validationRows),
    ],
    body: standings(trials, metric, "Settings", ({ settings, rank }) => [
      settingsInWords(settings),
      rank === 1 && tag("chosen"),
    ]),
  };
}

function rankedBy(metric: MetricName, rows: number): string {
  const { name, isLoss } = METRICS[metric];
  return (
    `${name} decides the order, and ${isLoss ? "lower" : "higher"} is better. The figures come from testing on ` +
    `${count(rows)} of the training rows, so they can differ from the final result.`
  );
}

function standings<Entry extends Ranked>(
  entries: Entry[],
  metric: MetricName,
  heading: string,
  describe: (entry: Entry) => Content,
): Markup {
  const { label: name, format } = METRICS[metric];
  return table(entries, [
    { heading: "#", kind: "rank", cell: ({ rank, failure }) => !failure && rank },
    {
      heading,
      kind: "text",
      cell: (entry) => [describe(entry), entry.failure && aside(`Left out. ${entry.failure}`)],
    },
    metric !== "accuracy" &&
      metric !== "r2" && { heading: name, cell: ({ score }) => score !== undefined && format(score) },
    entries.some(({ validation }) => validation && "accuracy" in validation) && {
      heading: "Accuracy",
      kind: "meter",
      cell: ({ validation }) =>
        validation && "accuracy" in validation && meter(percent(validation.accuracy), validation.accuracy),
    },
    entries.some(({ validation }) => validation && "r2" in validation) && {
      heading: METRICS.r2.label,
      kind: "meter",
      cell: ({ validation }) =>
        validation &&
        "r2" in validation &&
        meter(METRICS.r2.format(validation.r2), Math.max(0, validation.r2)),
    },
  ]);
}

const VOTES: Record<Voting, string> = {
  majority: "Majority vote",
  "f-weighted": "Vote weighted by F",
  average: "Average probability",
};

export function memberSection({ ensemble }: Metrics): Section | undefined {
  if (!ensemble) return undefined;
  const { members, figuresFrom } = ensemble;
  const voters = members.filter(({ retired }) => !retired).length;
  return {
    id: "members",
    term: "Ensemble",
    title: "The members and their vote",
    lead: [
      `The model is a vote among ${counted(voters, "member")}, each trained on rows of its own. `,
      figuresFrom === "test"
        ? "Accuracy and F1 are from rows that they had not seen."
        : "These figures are from the validation rows that tuned the vote, so they are optimistic.",
    ],
    body: [figure("Ways of voting", voteTable(ensemble)), figure("Members", memberTable(ensemble))],
  };
}

function voteTable({ votes, voting, best }: EnsembleFindings): Markup {
  const rows = [
    ...votes.map((vote) => ({
      ...vote,
      name: [VOTES[vote.voting], vote.voting === voting && tag("in use")],
    })),
    { name: "The best member alone", figures: best.figures },
  ];
  return table(rows, [
    { heading: "Vote", kind: "text", cell: ({ name }) => name },
    ...figureColumns(best.figures),
  ]);
}

function memberTable({ members, best, beta }: EnsembleFindings): Markup {
  const isExtended = members.some(({ batch }) => batch > 1);
  return table(members, [
    { heading: "#", kind: "rank", cell: ({ member }) => count(member) },
    {
      heading: "Learner",
      kind: "text",
      cell: ({ algorithm, member, retired, batch }) => [
        algorithm,
        member === best.member && tag("best"),
        retired && tag("retired", "quiet"),
        isExtended && aside(`batch ${batch}`),
      ],
    },
    members.some(({ threshold }) => threshold !== undefined) && {
      heading: "Threshold",
      isMinor: true,
      cell: ({ threshold }) => threshold?.toFixed(3),
    },
    { heading: `Validation F${beta}`, isMinor: true, cell: ({ f }) => f.toFixed(3) },
    ...figureColumns(best.figures),
  ]);
}

/** With no positive class there is no F1, which any one of the figures can tell. */
function figureColumns<Row extends { figures: Figures }>({ f1 }: Figures): (Column<Row> | false)[] {
  return [
    f1 !== undefined && { heading: "F1", cell: ({ figures }) => figures.f1?.toFixed(3) },
    {
      heading: "Accuracy",
      kind: "meter",
      cell: ({ figures }) => meter(percent(figures.accuracy), figures.accuracy),
    },
  ];
}
