// Charts as inline SVG. Text is placed in percentages and shapes are stretched, so a chart fills any
// width while its type stays the same size.

import { type ScaleContinuousNumeric, scaleLinear } from "d3-scale";
import { area, curveLinear, line } from "d3-shape";
import { significant } from "../base/format.ts";
import { type Content, html, type Markup } from "./markup.ts";
import { length } from "./parts.ts";

/** Shapes are drawn in a square of this side. */
export const SIDE = 1000;
const TICKS = 4;

export type Point = [x: number, y: number];

export interface Axis {
  title?: Content;
  /** From a value to a share of the axis. */
  scale(value: number): number;
  ticks: { value: number; label: string }[];
}

interface Axes {
  x: Axis;
  y: Axis;
}

export function axisOf(
  title: Content,
  scale: ScaleContinuousNumeric<number, number>,
  label: (value: number) => string = significant,
): Axis {
  return { title, scale, ticks: scale.ticks(TICKS).map((value) => ({ value, label: label(value) })) };
}

export function shareAxis(title: Content, domain = [0, 1]): Axis {
  return axisOf(title, scaleLinear(domain, [0, 1]).nice(TICKS), (share) => `${significant(100 * share)}%`);
}

const PREFIXES = [
  [1e9, "B"],
  [1e6, "M"],
  [1e3, "k"],
] as const;

/** Ticks that would need more digits than this are written as distances from the first. */
const MOST_TICK_DIGITS = 5;

/** In the target's own units. Large ticks are shortened, as in 250k. */
export function amountAxis(title: string, values: number[]): Axis {
  const scale = scaleLinear([Math.min(...values), Math.max(...values)], [0, 1]).nice(TICKS);
  const ticks = scale.ticks(TICKS);
  const isShort = ticks.every((tick) => Number(significant(tick, MOST_TICK_DIGITS)) === tick);
  const origin = isShort ? 0 : ticks[0];
  const largest = Math.max(...ticks.map((tick) => Math.abs(tick - origin)));
  const [unit, prefix] = PREFIXES.find(([unit]) => largest >= Math.max(unit, 1e4)) ?? [1, ""];
  const label = (tick: number): string =>
    tick === origin ? "0" : significant((tick - origin) / unit, MOST_TICK_DIGITS) + prefix;
  return axisOf(isShort ? title : `${title}, above ${origin}`, scale, label);
}

export function roundAxis(first: number, last: number): Axis {
  const axis = axisOf("Round", scaleLinear([first, last], [0, 1]));
  return { ...axis, ticks: axis.ticks.filter(({ value }) => Number.isInteger(value)) };
}

export function trace(points: Point[], axes: Axes, style: "line" | "guide", curve = curveLinear): Markup {
  const path = line().curve(curve).digits(null)(placed(points, axes));
  return html`<path class="${style}" d="${path ?? ""}"/>`;
}

/** The area between the points and the foot of the chart. */
export function shade(points: Point[], axes: Axes, curve = curveLinear): Markup {
  const path = area()
    .y0(SIDE)
    .y1(([, y]) => y)
    .curve(curve)
    .digits(null)(placed(points, axes));
  return html`<path class="shade" d="${path ?? ""}"/>`;
}

/** A column from the foot of the chart to each point, `width` wide in the units of x. */
export function columns(points: Point[], axes: Axes, width: number): Markup {
  const half = (SIDE * (axes.x.scale(width) - axes.x.scale(0))) / 2;
  const outlines = placed(points, axes).map(
    ([x, y]) => `M${(x - half).toFixed(1)},${SIDE}V${y}H${(x + half).toFixed(1)}V${SIDE}`,
  );
  return html`<path class="solid accent" d="${outlines.join("")}"/>`;
}

export function dot([atX, atY]: Point, { x, y }: Axes, tone = "accent", radius = 5): Markup {
  return html`<circle class="${tone}" cx="${length(x.scale(atX))}" cy="${length(1 - y.scale(atY))}" r="${radius}"/>`;
}

/** In whole units, which are finer than a pixel and quicker to write than fractions. */
function placed(points: Point[], { x, y }: Axes): Point[] {
  return points.map(([atX, atY]) => [Math.round(SIDE * x.scale(atX)), Math.round(SIDE * (1 - y.scale(atY)))]);
}

interface Chart extends Axes {
  /** For those who cannot see it. */
  description: string;
  size?: "tall" | "short" | "strip";
  shapes?: Content;
  dots?: Content;
}

export function chart({ description, size = "tall", x, y, shapes, dots }: Chart): Markup {
  const across = x.ticks.map(({ value, label }) => {
    const at = length(x.scale(value));
    return html`<line x1="${at}" x2="${at}" y2="100%"/><text x="${at}" y="100%" dy="18">${label}</text>`;
  });
  const up = y.ticks.map(({ value, label }) => {
    const at = length(1 - y.scale(value));
    return html`<line x2="100%" y1="${at}" y2="${at}"/><text x="-9" y="${at}" dy="4">${label}</text>`;
  });
  const longest = Math.max(0, ...y.ticks.map(({ label }) => label.length));
  return html`<div class="chart ${size}" style="--longest:${longest}ch">${y.title && html`<p class="y-title">${y.title}</p>`}
<svg role="img" aria-label="${description}"><g class="across">${across}</g><g class="up">${up}</g>
<svg viewBox="0 0 ${SIDE} ${SIDE}" preserveAspectRatio="none">${shapes}</svg>${dots}</svg>
${x.title && html`<p class="x-title">${x.title}</p>`}</div>`;
}
