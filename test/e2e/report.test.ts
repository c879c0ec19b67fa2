// Opens real runs' reports in Chromium. SHOAL_SCREENSHOTS names a folder to save pictures of them in.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { range } from "../../shared/base/arrays.ts";
import { amount, byteSize, percent } from "../../shared/base/format.ts";
import { uniform } from "../../shared/base/random.ts";
import { priced } from "../../shared/engine/prices.ts";
import type { JobInput } from "../../shared/job/job.ts";
import { renderReport } from "../../shared/report/report.ts";
import { type Metrics, metricsOf } from "../../shared/training/run-metrics.ts";
import { CHROMIUM, launchChromium } from "../support/browser.ts";
import { scratch } from "../support/cli.ts";
import { describeIf } from "../support/needs.ts";
import { trainHere } from "../support/run.ts";
import { numericRows, syntheticRows, toCsv } from "../support/tables.ts";

const MARKUP = {
  size: "<img src=missing.png data-injected>",
  count: `" data-injected="' data-injected='`,
  colour: "</style></svg><script data-injected>",
  red: "<b data-injected>red",
  green: "&lt;green&gt;",
  label: "</title><i data-injected>",
  yes: "<u data-injected>yes",
  no: '"><a data-injected>no',
};

function withMarkup(rows: string[][]) {
  const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
  return toCsv(rows.map((row) => row.map((cell) => (cell in MARKUP ? quoted(MARKUP[cell]) : cell))));
}

const TWO_CLASSES = withMarkup(syntheticRows(400));
const FIVE_CLASSES = withMarkup(syntheticRows(400, { classes: 5 }));
const PRICES = withMarkup(
  numericRows(400).map((row) => row.map((cell) => (cell === "price" ? "label" : cell))),
);

/** Synthetic: every column is the class's number plus noise. */
function generated({ rows, columns, classes, padding = "" }) {
  const header = [...range(columns).map((j) => `column${padding}${j}`), `target${padding}`];
  const body = range(rows).map((i) => [
    ...range(columns).map((j) => ((i % classes) + 3 * uniform(j, i)).toFixed(2)),
    `class${padding}${i % classes}`,
  ]);
  return toCsv([header, ...body]);
}

const VIEWS = [
  { width: 1100, colorScheme: "light" },
  { width: 360, colorScheme: "dark" },
] as const;

describeIf(CHROMIUM !== undefined, "chromium on PATH", "the report in a browser", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  /** Trains, opens the report, and checks all that must hold of every report. */
  async function open(
    name: string,
    csv: string,
    job: Partial<JobInput>,
    alter = (metrics: Metrics) => metrics,
  ) {
    const {
      stored,
      sources,
      timeline,
      model: _model,
      bytes: _bytes,
      ...findings
    } = await trainHere(
      { input: "rows.csv", evaluation: { folds: 3 }, ...job },
      { files: { "rows.csv": csv } },
    );
    const metrics = alter(metricsOf(findings, sources, timeline));
    const report = await renderReport(metrics, stored);
    expect(report).not.toMatch(/NaN|Infinity|undefined|\[object/);
    const address = pathToFileURL(join(scratch({ "report.html": report }), "report.html")).href;

    const page = await browser.newPage({ offline: true });
    onTestFinished(() => page.close());
    const events: string[] = [];
    page.on("console", (message) => events.push(message.text()));
    page.on("pageerror", (error) => events.push(error.message));
    page.on("request", (request) => events.push(request.url()));
    await page.goto(address);
    for (const { width, colorScheme } of VIEWS) {
      await page.setViewportSize({ width, height: 800 });
      await page.emulateMedia({ colorScheme });
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      const folder = process.env.SHOAL_SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `${name}-${width}.png`), fullPage: true });
    }
    expect(events).toEqual([address]);
    expect(await page.locator("[data-injected], script, img").count()).toBe(0);
    expect(await page.getAttribute("meta[http-equiv=Content-Security-Policy]", "content")).toMatch(
      /^default-src 'none';/,
    );
    return { page, metrics, bytes: report.length };
  }

  const sectionsOf = (page: Page) => page.$$eval("section", (sections) => sections.map(({ id }) => id));
  const textsOf = (page: Page, selector: string) => page.locator(selector).allTextContents();

  it.each([
    ["waode", TWO_CLASSES, ["curves", "folds", "importance", "cuts"]],
    ["multinomial-nb", FIVE_CLASSES, ["folds", "importance"]],
    ["id3", FIVE_CLASSES, ["folds", "importance", "tree"]],
    ["tree", FIVE_CLASSES, ["folds", "importance", "tree"]],
    ["forest", TWO_CLASSES, ["curves", "folds", "importance", "tree"]],
    ["logistic", TWO_CLASSES, ["curves", "folds", "importance", "loss"]],
    ["svm", FIVE_CLASSES, ["folds", "importance", "loss"]],
  ])("shows %s, with markup as text", async (algorithm, csv, own) => {
    const { page, metrics } = await open(algorithm, csv, { algorithm }, (metrics) => ({
      ...metrics,
      name: MARKUP.label,
      warnings: [MARKUP.size],
    }));
    const { accuracy, baseline, confusion } = metrics.evaluation;
    const common = ["result", "warnings", "confusion", "classes", "calibration", "columns", "rounds"];
    expect(await sectionsOf(page)).toEqual(expect.arrayContaining([...common, ...own]));
    expect(await page.title()).toContain(MARKUP.label);
    expect(await textsOf(page, "#warnings li")).toEqual([MARKUP.size]);
    expect(await textsOf(page, ".versus b")).toEqual([percent(accuracy), percent(baseline)]);
    expect(await textsOf(page, ".matrix tbody th")).toEqual(metrics.classes);
    expect(await textsOf(page, ".matrix tbody td")).toEqual(confusion.flat().map(String));
    expect(await textsOf(page, "#columns bdi")).toEqual([
      MARKUP.label,
      MARKUP.size,
      MARKUP.count,
      MARKUP.colour,
      "noise",
    ]);
  });

  it.each([
    ["linear", []],
    ["tree", ["tree"]],
    ["auto", ["leaderboard"]],
  ])("shows %s on a numeric target, beside guessing the mean", async (algorithm, own) => {
    const { page, metrics } = await open(`numbers-${algorithm}`, PRICES, { algorithm });
    const { rmse, baseline, sample } = metrics.evaluation;
    const sections = await sectionsOf(page);
    expect(sections).toEqual(expect.arrayContaining(["result", "errors", "folds", "importance", ...own]));
    expect(sections.filter((id) => ["confusion", "classes", "curves"].includes(id))).toEqual([]);
    expect(await textsOf(page, ".versus b")).toEqual(
      [rmse, baseline].map((error) => `off by ${amount(error)}`),
    );
    expect(await page.locator("#folds circle").count()).toBe(6);

    // Both axes have one scale, so a dot is above the diagonal just when its row was predicted too high.
    const heights = await page.$$eval(".crowd circle", (dots) =>
      dots.map((dot) => 100 - dot.cy.baseVal.valueInSpecifiedUnits - dot.cx.baseVal.valueInSpecifiedUnits),
    );
    const excesses = sample.predicted.map((value, row) => value - sample.actual[row]);
    const scale = Math.max(...heights) / Math.max(...excesses);
    expect(scale).toBeGreaterThan(1);
    expect(heights).toEqual(excesses.map((excess) => expect.closeTo(scale * excess, 1)));
  });

  it.each([
    ["latitudes", (price) => 51.5 + price / 1e4],
    ["timestamps", (price) => 1.7e12 + price],
    ["claims", (price) => Math.exp(price - 110) * 1e3],
  ])("labels the axes of %s apart, and within the page", async (name, targetOf) => {
    const cells = numericRows(400).map((row, line) =>
      line ? row.with(4, String(targetOf(Number(row[4])))) : row,
    );
    const { page } = await open(name, toCsv(cells), { algorithm: "tree" });
    for (const side of [".across", ".up"]) {
      const labels = page.locator(`#errors figure:first-child ${side} text`);
      const boxes = await labels.evaluateAll((all) =>
        all.map((label) => label.getBoundingClientRect().toJSON()),
      );
      expect(new Set(await labels.allTextContents()).size).toBe(boxes.length);
      expect(boxes.length).toBeGreaterThan(1);
      expect(boxes.filter(({ left, right }) => left < 0 || right > 360)).toEqual([]);
      expect(
        boxes.slice(1).filter((box, i) => box.left < boxes[i].right && box.bottom > boxes[i].top),
      ).toEqual([]);
    }
  });

  it("draws a tree's tests in the user's own words, on cards that do not overlap", async () => {
    const { page } = await open("categories", FIVE_CLASSES, {
      algorithm: "id3",
      ignore: [MARKUP.size],
      evaluation: { holdout: 0.25 },
    });
    expect(await textsOf(page, ".tree b")).toEqual(expect.arrayContaining([`= ${MARKUP.red}`, "All rows"]));
    await page.setViewportSize({ width: 1100, height: 800 });
    const boxes = await page.$$eval(".tree li", (cards) =>
      cards.map((card) => card.getBoundingClientRect().toJSON()),
    );
    const overlaps = boxes.filter((a) =>
      boxes.some(
        (b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom,
      ),
    );
    expect(overlaps).toEqual([]);
  });

  it.each(["W", "表"])("shows the whole of a tree's labels, in letters as wide as %s", async (letter) => {
    const [column, ...categories] = range(7).map((i) => `${letter.repeat(i ? 15 : 50)}${i}`);
    const rows = range(120).map((i) => [categories[i % 6], `${letter.repeat(30)}${+(i % 6 < 3)}`]);
    const { page } = await open("labels", toCsv([[column, "label"], ...rows]), { algorithm: "tree" });
    expect((await textsOf(page, ".tree li"))[1]).toMatch(new RegExp(`${column}\\s+in {[^…]+}`));
    for (const { width } of VIEWS) {
      await page.setViewportSize({ width, height: 800 });
      const overflowing = await page.$$eval(
        ".tree li, .tree li *",
        (all) =>
          all.filter((box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight + 1)
            .length,
      );
      expect(overflowing).toBe(0);
    }
  });

  it("says what was read, which class is missed, and what each threshold would flag", async () => {
    const rows = range(600).map((i) => [
      uniform(1, i),
      uniform(2, i) < uniform(1, i) ** 3 / 2 ? "fraud" : "fine",
    ]);
    const csv = toCsv([["risk", "label"], ...rows]);
    const { page, metrics } = await open("acting", csv, { algorithm: "logistic", where: "risk > 0.01" });
    expect(await page.textContent(".verdict b")).toMatch(/^It misses .* of "fraud"/);
    const { thresholds, calibration } = metrics.evaluation;
    expect(await textsOf(page, "#thresholds td:first-child")).toEqual(
      thresholds.map(({ threshold }) => `${threshold}`),
    );
    expect(await textsOf(page, "#thresholds td:nth-child(5)")).toEqual(
      thresholds.map(({ recall }) => percent(recall)),
    );
    expect(await page.locator("#calibration circle").count()).toBe(calibration.length);
    expect(await textsOf(page, "#sources td")).toEqual(["rows.csv", byteSize(csv.length)]);
    expect(await page.textContent("#sources .lead")).toMatch(
      /^Shoal \d+\.\d+\.\d+ began this run on 20\d\d-.* risk > 0.01/,
    );
  });

  it("leads with the job's metric, and says what its threshold achieves", async () => {
    const { page, metrics } = await open("goal", TWO_CLASSES, {
      algorithm: "nb",
      metric: "auPRC",
      threshold: "recall>=0.9",
    });
    const { auPRC, threshold } = metrics.evaluation;
    expect(await page.textContent(".verdict")).toContain(`Its auPRC is ${auPRC.toFixed(3)} `);
    expect(await page.textContent("#result .positive")).toContain(`recall ${percent(threshold.recall)}`);
    expect(await page.textContent("#thresholds .note")).toContain("found for recall>=0.9 on 400 out-of-fold");
  });

  it("gives the coverage of intervals, in all and by quarter", async () => {
    const { page, metrics } = await open("intervals", PRICES, {
      algorithm: "tree",
      interval: 0.8,
      evaluation: { holdout: 0.5 },
    });
    const { coverage } = metrics.evaluation.interval;
    expect(await page.textContent("#result .positive")).toContain(`80% intervals cover ${percent(coverage)}`);
    const quarters = (await textsOf(page, "#intervals td:last-child")).map(Number.parseFloat);
    expect(quarters.reduce((total, share) => total + share) / 400).toBeCloseTo(coverage, 2);
    expect(await page.locator("#intervals circle.wrong").count()).toBe(Math.round(200 * (1 - coverage)));
  });

  it("ranks the learners that auto tried, and draws what it published", async () => {
    const { page, metrics } = await open("auto", TWO_CLASSES, { algorithm: "auto" });
    const algorithms = metrics.leaderboard.map(({ algorithm }) => algorithm);
    const published = algorithms.filter((_, index) => metrics.leaderboard[index].weight > 0);
    expect(await textsOf(page, "#leaderboard td b")).toEqual(algorithms);
    expect(await textsOf(page, "#leaderboard td:has(.tag) b")).toEqual(published);
    const order = (await sectionsOf(page)).filter((id) => id !== "warnings" && id !== "cuts");
    expect([...order.slice(0, 4), order.at(-1)]).toEqual([
      "result",
      "importance",
      "thresholds",
      "slices",
      "leaderboard",
    ]);
    const hasTree = published.some((algorithm) => ["id3", "tree", "forest"].includes(algorithm));
    expect((await sectionsOf(page)).includes("tree")).toBe(hasTree);
  });

  it("lists an ensemble's members and votes", async () => {
    const { page } = await open("ensemble", TWO_CLASSES, { algorithm: "tree", ensemble: { members: 4 } });
    expect(await textsOf(page, "#members td.rank")).toEqual(["1", "2", "3", "4"]);
    expect(await textsOf(page, "#members tr:has-text('in use')")).toEqual([
      expect.stringContaining("weighted by F"),
    ]);
    expect(await sectionsOf(page)).toContain("tree");
  });

  it("lists a search's trials, best first", async () => {
    const search = { trials: 4, space: { lambda: { min: 1e-4, max: 1, log: true } } };
    const { page, metrics } = await open("search", TWO_CLASSES, { algorithm: "logistic", search });
    const scores = metrics.search.trials.map(({ score }) => score.toFixed(3));
    expect(await textsOf(page, "#trials td.figure")).toEqual(scores);
  });

  it("says when there was no evaluation", async () => {
    const { page } = await open("untested", FIVE_CLASSES, { algorithm: "nb", evaluation: "none" });
    expect(await page.textContent(".verdict")).toContain("not tested");
    expect(await sectionsOf(page)).toEqual([
      "result",
      "importance",
      "classes",
      "distributions",
      "effects",
      "columns",
      "sources",
      "rounds",
      "cuts",
    ]);
  });

  it("says when discretizeOnce inflates the score", async () => {
    const evaluation = { folds: 3, discretizeOnce: true };
    const { page } = await open("optimistic", TWO_CLASSES, { algorithm: "nb", evaluation });
    expect(await page.textContent("#warnings")).toContain("too optimistic");
  });

  it("maps 100 classes, and unfolds their figures with no script", async () => {
    const { page } = await open("classes", generated({ rows: 1500, columns: 3, classes: 100 }), {
      algorithm: "nb",
    });
    expect(await page.getAttribute(".map svg", "viewBox")).toBe("0 0 100 100");
    const shown = page.locator("#classes tbody tr:visible");
    expect(await shown.count()).toBe(12);
    await page.click("#classes summary");
    expect(await shown.count()).toBe(100);
  });

  it("names the lines of a map of 26 classes, commonest first", async () => {
    const csv = generated({ rows: 261, columns: 3, classes: 26 });
    const { page } = await open("letters", csv, { algorithm: "nb" });
    const names = await textsOf(page, ".map li");
    expect([names.length, names[0]]).toEqual([26, "class0"]);
  });

  it("stays small with 2,000 columns", async () => {
    const csv = generated({ rows: 40, columns: 2000, classes: 2 });
    const { page, bytes } = await open("wide", csv, { algorithm: "nb", evaluation: { holdout: 0.25 } });
    expect(await page.textContent("#columns")).toContain("first 300 of 2,001");
    expect(bytes).toBeLessThan(250_000);
  });

  it.each(["nb", "tree"])("fits very long names on a phone, with %s", async (algorithm) => {
    const padding = "W".repeat(500);
    const csv = generated({ rows: 300, columns: 3, classes: algorithm === "nb" ? 3 : 10, padding });
    const { page } = await open(`long-${algorithm}`, csv, { algorithm }, (metrics) => ({
      ...metrics,
      name: padding,
    }));
    expect(await page.textContent("h1")).toMatch(/^W{59}…W{20}$/);
  });

  it("breaks no name in mid-word on a phone, and gives each figure one value", async () => {
    const rows = range(600).map((i) => {
      const kind = Math.floor(3 * uniform(1, i));
      const label = kind + 2 * uniform(2, i) + 2 * uniform(3, i) > 3 ? "Discontinuation" : "Resubscription";
      return [["Telecommunications", "Manufacturing", "Pharmaceuticals"][kind], uniform(2, i), label];
    });
    const csv = toCsv([["InternetService", "NumberOfTimesPastDue_last_quarter", "label"], ...rows]);
    const { page, metrics } = await open("words", csv, { algorithm: "logistic", evaluation: { folds: 10 } });
    const broken = await page.$$eval("bdi", (names) =>
      names.flatMap((name) =>
        [...name.childNodes].flatMap((piece) => {
          const span = document.createRange();
          span.selectNodeContents(piece);
          return span.getClientRects().length > 1 ? piece.textContent : [];
        }),
      ),
    );
    expect(broken).toEqual([]);
    const { auPRC, spread } = metrics.evaluation;
    expect(auPRC.toFixed(3)).not.toBe(spread.test.auPRC.mean.toFixed(3));
    expect(await textsOf(page, "#folds tr:has-text('auPRC') td:nth-child(2)")).toEqual([auPRC.toFixed(3)]);
    const { slices } = metrics.importance[0].errors;
    expect(await textsOf(page, "#slices figure:first-child td.meter")).toEqual(
      slices.map(({ error }) => percent(error)),
    );
    expect(await textsOf(page, "#distributions h3")).toEqual(metrics.importance.map(({ name }) => name));
  });

  it("charts the time and cost of hundreds of rounds", async () => {
    const timeline = range(400).map((round) => ({
      label: round === 0 ? "read" : "gradient",
      mappers: 20,
      reducers: 2,
      startedAt: 0,
      seconds: 1 + uniform(1, round),
      cost: { ...priced({}), usd: 0.01 },
    }));
    const cost = { ...priced({}), usd: 4.5 };
    const { page } = await open("billed", TWO_CLASSES, { algorithm: "nb" }, (metrics) => ({
      ...metrics,
      timeline,
      cost,
    }));
    expect(await page.textContent("#rounds .lead")).toContain("$4.50");
    expect(await page.locator("#rounds .chart").count()).toBe(2);
    const slowest = await textsOf(page, "#rounds tbody tr:first-child td");
    expect(slowest.slice(0, 4)).toEqual(["gradient", "399", "8,778", "$3.99"]);
  });
});
