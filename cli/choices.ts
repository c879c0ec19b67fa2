// The parts of the terminal summary that tell how a model was chosen. metrics.json has them in full.

import { count } from "../shared/base/format.ts";
import type { Figures } from "../shared/metrics/classes/figures.ts";
import { METRICS, metricIn } from "../shared/metrics/metric.ts";
import type {
  AutoFindings,
  EnsembleFindings,
  LeaderboardEntry,
  SearchFindings,
} from "../shared/training/choices.ts";
import { table } from "./terminal.ts";

const MOST_LINES = 8;

export function describeLeaderboard(leaderboard: LeaderboardEntry[], auto: AutoFindings): string[] {
  const { metric, published, validationRows } = auto;
  const beside =
    METRICS[metric].task === "regression" ? "r2" : metric === "accuracy" ? "logLoss" : "accuracy";
  const tried = leaderboard.filter(({ failure }) => !failure);
  return [
    `Published ${published === "blend" ? "a blend" : published}, chosen on ${count(validationRows)} of the training rows:`,
    ...table([
      ["learner", metric, beside, "weight"],
      ...tried.map(({ algorithm, params, score, validation, weight }) => [
        `${algorithm} ${inWords(params)}`,
        score?.toFixed(4),
        metricIn(validation, beside)?.toFixed(4),
        weight > 0 ? weight.toFixed(2) : "",
      ]),
    ]),
  ];
}

export function describeSearch({ metric, trials, validationRows }: SearchFindings): string[] {
  const shown = trials.slice(0, MOST_LINES);
  return [
    `The best ${shown.length} of ${trials.length} trials, on ${count(validationRows)} validation rows. The first was refitted:`,
    ...table([
      ["settings", metric],
      ...shown.map(({ settings, score, failure }) => [
        inWords(settings),
        failure ? "failed" : score?.toFixed(4),
      ]),
    ]),
  ];
}

export function describeEnsemble({ members, best, votes, voting, figuresFrom }: EnsembleFindings): string[] {
  const retired = members.filter((member) => member.retired).length;
  const line = (name: string, { accuracy, f1, auPRC }: Figures): (string | undefined)[] => [
    name,
    ...[accuracy, f1, auPRC].map((figure) => figure?.toFixed(4)),
  ];
  const shown = members.length <= MOST_LINES ? members : [];
  return [
    `${members.length - retired} members${retired > 0 ? ` (and ${retired} retired)` : ""}, on ${figuresFrom} rows:`,
    ...table([
      best.figures.f1 === undefined ? ["", "accuracy", "", ""] : ["", "accuracy", "F1", "auPRC"],
      ...shown.map(({ member, retired, figures }) =>
        line(`member ${member}${retired ? " (retired)" : ""}`, figures),
      ),
      line("best member", best.figures),
      ...votes.map((vote) =>
        line(`${vote.voting}${vote.voting === voting ? " (published)" : ""}`, vote.figures),
      ),
    ]),
  ];
}

function inWords(settings: Record<string, unknown>): string {
  return Object.entries(settings)
    .map(([key, value]) => `${key}=${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(" ");
}
