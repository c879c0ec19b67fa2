// What sections are built from. These are HTML rather than SVG, so that they reflow on a phone.
import { count } from "../base/format.ts";
import { type Content, html, type Markup } from "./markup.ts";

export interface Section {
  /** Its anchor in the page. */
  id: string;
  /** The usual term for it, which also stands in the list of contents. */
  term: string;
  title: string;
  /** How to read it. */
  lead: Content;
  body: Content;
}

const LONGEST_NAME = 80;
export const LONGEST_TOOLTIP = 400;

/** Cuts out the middle, because long names often differ only at the end. */
export function clip(text: string, most = LONGEST_NAME): string {
  if (text.length <= most) return text;
  const tail = Math.floor(most / 4);
  // A cut may fall inside a surrogate pair, whose remaining half is dropped.
  return `${text.slice(0, most - tail - 1)}…${text.slice(-tail)}`.replace(/\p{Surrogate}/gu, "");
}

/** A user's name, value or label: cut short if it is long, and kept from reordering the text around it. */
export function named(text: string, most = LONGEST_NAME): Markup {
  if (text.length <= most) return html`<bdi>${breakable(text)}</bdi>`;
  return html`<bdi title="${clip(text, LONGEST_TOOLTIP)}">${breakable(clip(text, most))}</bdi>`;
}

/** More letters than this do not fit in a table's cell on a phone. */
const LONG_WORD = /(\S{19,})/;
/** After punctuation, or before a capital in camel case. */
const JOINT = /(?<=[_./:,-])(?=[\p{L}\p{N}])|(?<=\p{Ll})(?=\p{Lu})/u;

/** A long name may wrap where its words join. Only a word that is still too long may wrap anywhere. */
function breakable(text: string): Content {
  return text.split(LONG_WORD).map((run, i) => {
    if (i % 2 === 0) return run;
    return run
      .split(JOINT)
      .map((word, place) => [
        place > 0 && html`<wbr>`,
        LONG_WORD.test(word) ? html`<span class="long">${word}</span>` : word,
      ]);
  });
}

/** A share from 0 to 1, as a CSS or SVG length. */
export function length(share: number): string {
  return `${Math.round(10_000 * share) / 100 || 0}%`;
}

type Tone = "accent" | "quiet" | "wrong";

export function bar(share: number, tone: Tone = "accent"): Markup {
  return html`<span class="bar"><i class="${tone}" style="width:${length(share)}"></i></span>`;
}

/** A figure with its bar. */
export function meter(figure: string, share: number, tone?: Tone): Markup {
  return html`<span class="meter"><span>${figure}</span>${bar(share, tone)}</span>`;
}

export function tag(text: string, tone: "accent" | "quiet" = "accent"): Markup {
  return html` <span class="tag ${tone}">${text}</span>`;
}

export function aside(content: Content): Markup {
  return html`<small>${content}</small>`;
}

export function note(content: Content): Markup {
  return html`<p class="note">${content}</p>`;
}

export function figure(title: Content, drawing: Content, caption?: Content): Markup {
  return html`<figure><h3>${title}</h3>${drawing}${caption && html`<figcaption>${caption}</figcaption>`}</figure>`;
}

export function sideBySide(figures: Content[]): Markup {
  return html`<div class="figures">${figures}</div>`;
}

export interface Column<Row> {
  heading: Content;
  /** Default: a figure, set to the right. */
  kind?: "text" | "word" | "rank" | "meter" | "wide meter";
  /** Left out on a narrow screen. */
  isMinor?: boolean;
  cell(row: Row): Content;
}

const MOST_ROWS = 300;
/** So few rows are not worth folding away. */
const SLACK_ROWS = 3;

/** Shows the first rows, folds the next away, and leaves any beyond `MOST_ROWS` to metrics.json. */
export function table<Row>(rows: Row[], columns: (Column<NoInfer<Row>> | false)[], shown = 12): Markup {
  const present = columns.filter((column) => column !== false);
  const styles = present.map(({ kind = "figure", isMinor }) => (isMinor ? `${kind} minor` : kind));
  const headings = present.map(({ heading }, i) => html`<th class="${styles[i]}">${heading}</th>`);
  const line = (row: Row): Markup =>
    html`<tr>${present.map(({ cell }, i) => html`<td class="${styles[i]}">${cell(row)}</td>`)}</tr>\n`;
  const open = rows.length <= shown + SLACK_ROWS ? rows : rows.slice(0, shown);
  const folded = rows.slice(open.length, MOST_ROWS);
  const omitted =
    rows.length > MOST_ROWS && note(`These are the first ${MOST_ROWS} of ${count(rows.length)}.`);
  return html`<div class="listing"><div class="scroll"><table><thead><tr>${headings}</tr></thead>
<tbody>${open.map(line)}</tbody><tbody class="folded">${folded.map(line)}</tbody></table></div>
${folded.length > 0 && html`<details><summary>${count(folded.length)} more</summary>${omitted}</details>`}</div>`;
}
