import { byteSize, count, counted } from "../../base/format.ts";
import type { FilesRead } from "../../input/files/files-read.ts";
import type { StoredModel } from "../../model/estimator.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type Content, html } from "../markup.ts";
import { LONGEST_TOOLTIP, named, note, type Section, table } from "../parts.ts";

const FILES_SHOWN = 5;

export function sourceSection(
  { sources, startedAt, shoalVersion }: Metrics,
  { recipe }: StoredModel,
): Section | undefined {
  // A metrics.json from release 0.1 has none of these.
  if (!sources) return undefined;
  const [day, time] = [startedAt.slice(0, 10), startedAt.slice(11, 16)];
  return {
    id: "sources",
    term: "Sources",
    title: "What was read",
    lead: [
      `Shoal ${shoalVersion} began this run on ${day} at ${time} UTC.`,
      recipe.where && html` It kept the rows where <code>${named(recipe.where, LONGEST_TOOLTIP)}</code>.`,
    ],
    body: [fileTable("Input", sources.input), sources.test && fileTable("Test input", sources.test)],
  };
}

function fileTable(heading: string, { count: total, bytes, files }: FilesRead): Content {
  const listed = total > files.length ? ` The first ${count(files.length)} are listed.` : "";
  return [
    table(
      files,
      [
        { heading, kind: "text", cell: ({ address }) => named(address, LONGEST_TOOLTIP) },
        { heading: "Size", cell: ({ size }) => byteSize(size) },
      ],
      FILES_SHOWN,
    ),
    total > 1 && note(`${counted(total, "file")}, of ${byteSize(bytes)} in all.${listed}`),
  ];
}
