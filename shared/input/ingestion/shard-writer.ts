// The second half of a map task: frames become shards, and a summary of what they held.

import { countBelow, everyRow, pick, sum } from "../../base/arrays.ts";
import { encode, encodeInPieces } from "../../base/codec.ts";
import { quote } from "../../base/errors.ts";
import { type DecimalMark, isMissing, looksMissing } from "../../data/cells/values.ts";
import { type Column, countCodes, isVerbatim, joinColumns, takeRows } from "../../data/shards/columns.ts";
import { pack } from "../../data/shards/packing.ts";
import { codeAmong, type Shard } from "../../data/shards/shard.ts";
import { indexRange, joinSparse, packSparse, takeSparse } from "../../data/shards/sparse.ts";
import { expand, type Texts } from "../../data/table.ts";
import type { Context } from "../../engine/context.ts";
import { tidy, withUsualDates } from "../cell-conventions.ts";
import { Derivation, type Wanted } from "../expressions/derive.ts";
import type { Fault, Frame } from "../formats/format.ts";
import { LIMITS } from "../limits.ts";
import { frequenciesOf, mergeFrequencies } from "../profiling/frequencies.ts";
import { mergeProfiles, profileOf } from "../profiling/profile.ts";
import { withIsoDates } from "./date-orders.ts";
import { mergeTotals, sortOut, totalsOf } from "./numeric-target.ts";
import { sortOutByRoles } from "./row-roles.ts";
import { addWarnings, emptySummary, type ShardingPlan, type ShardingSummary } from "./sharding-summary.ts";

/** A bad row as it is saved, before its line in the whole file is known. */
export type SavedFault = Fault & { span: number };

/** Labels may be spelled in several ways, so a shard may hold more of them than there are classes. */
const MOST_LABELS = 4 * LIMITS.classes;

export class ShardWriter {
  readonly summary: ShardingSummary;
  /** The columns to ask a file for. */
  readonly sources: Wanted[];
  readonly #plan: ShardingPlan;
  readonly #derivation: Derivation;
  readonly #context: Context;
  #frames: Frame[] = [];
  #faults: SavedFault[] = [];
  #gaps: number[] = [];
  #rows = 0;
  #bytes = 0;
  /** Names the shards, which a retry must name alike. */
  #firstSpan = 0;

  constructor(plan: ShardingPlan, context: Context) {
    this.#plan = plan;
    this.#context = context;
    this.#derivation = new Derivation(plan.formulas);
    this.sources = this.#derivation.sourcesOf(plan.columns, true).raw;
    this.summary = emptySummary(plan);
  }

  async add(raw: Frame, span: number, mark: DecimalMark = "."): Promise<void> {
    // The slack lets the last record of a span join the rest of it.
    if (this.#bytes + raw.bytes > 1.25 * this.#plan.shardBytes) await this.flush();
    if (this.#frames.length === 0) this.#firstSpan = span;
    const frame = this.#prepare(raw, span, mark);
    const { summary } = this;
    // The reader's own faults have been dealt with, so this is a target's, a weight's or a time's.
    if (frame.faults.length > 0 && this.#plan.format.badRows === "fail") {
      summary.failure ??= { ...frame.faults[0], span };
      return;
    }
    this.#plan.columns.forEach(({ as, ...options }, i) => {
      if (isVerbatim(as)) return;
      const profile = profileOf(frame.columns[i], (row) => ({ span, line: frame.lines[row] }), options);
      const { dmyDates, mdyDates } = profile;
      if (dmyDates + mdyDates > 0) summary.dateLeads.push({ span, column: i, lead: dmyDates - mdyDates });
      mergeProfiles(summary.profiles[i], profile);
    });
    if (frame.sparse) {
      const [lowest, highest] = indexRange(frame.sparse);
      summary.indices = [Math.min(summary.indices[0], lowest), Math.max(summary.indices[1], highest)];
    }
    for (const fault of frame.faults) {
      summary.firstFault ??= { ...fault, span };
      this.#faults.push({ ...fault, span });
      this.#gaps.push(this.#rows + countBelow(frame.lines, fault.line));
    }
    summary.skipped.bad += frame.faults.length;
    this.#rows += frame.rows;
    this.#frames.push(frame);
    this.#bytes += frame.bytes;
  }

  /** Writes what has been added as one shard. */
  async flush(): Promise<void> {
    const [frames, faults, gaps, rows] = [this.#frames, this.#faults, this.#gaps, this.#rows];
    [this.#frames, this.#faults, this.#gaps, this.#rows, this.#bytes] = [[], [], [], 0, 0];
    const { folder, columns: wanted, target, sparse: shape } = this.#plan;
    const { store, work } = this.#context;
    const key = `${folder}/${this.#firstSpan}-${this.summary.shards.length + this.summary.faultKeys.length}`;
    if (faults.length > 0) {
      await store.put(`${work}/${key}.bad`, encode(faults));
      this.summary.faultKeys.push(`${key}.bad`);
    }
    const keepsGaps = target === undefined && gaps.length > 0;
    if (rows === 0 && !keepsGaps) return;

    const columns = wanted.map((_, i) => joinColumns(frames.map((frame) => frame.columns[i])));
    const sparse = frames.flatMap((frame) => frame.sparse ?? []);
    const shard: Shard = {
      rows,
      names: wanted.map(({ name, storedAs = name }) => storedAs),
      columns: columns.map(pack),
      sparse:
        sparse.length > 0
          ? packSparse(joinSparse(sparse), shape?.base ?? Math.min(1, this.summary.indices[0]), shape?.width)
          : undefined,
      gaps: keepsGaps ? gaps : undefined,
    };
    const pieces = encodeInPieces(shard);
    await store.put(`${work}/${key}`, pieces);
    const targets = columns[target ?? -1];
    const labels = targets && "texts" in targets ? targets : undefined;
    if (targets && "values" in targets) {
      const present = expand(targets).filter((value) => !Number.isNaN(value));
      this.summary.targetTotals = mergeTotals(this.summary.targetTotals, totalsOf(present));
    }
    const frequencies = labels && frequenciesOf(labels.texts, countCodes(labels.codes, labels.texts.length));
    this.summary.shards.push({
      key,
      bytes: sum(pieces.map(({ length }) => length)),
      rows,
      labels: frequencies && frequencies.texts.length <= MOST_LABELS ? frequencies : undefined,
    });
  }

  /** The frame as a shard will hold it: with derived columns, and without the rows that are skipped. */
  #prepare(raw: Frame, span: number, mark: DecimalMark): Frame {
    const { columns: wanted, target, conventions, disputedOrders } = this.#plan;
    const sources = raw.columns.map((column, i) => tidy(column, this.sources[i], mark, conventions));
    this.#noteWords(sources, raw, span);
    const { columns: derived, meets } = this.#derivation.apply(
      wanted,
      this.sources,
      sources,
      raw.rows,
      conventions.units,
    );
    const columns = derived.map((written, i) => {
      const column = withUsualDates(written, wanted[i], conventions);
      const order = disputedOrders?.[i]?.[span];
      return order ? withIsoDates(column as Texts, order) : column;
    });
    const met = meets && everyRow(raw.rows).filter(meets);
    this.summary.skipped.filtered += raw.rows - (met?.length ?? raw.rows);
    const labelled =
      target === undefined || this.#plan.keepsUnlabelled
        ? { kept: met, faults: [] }
        : this.#withTargets(wanted[target].name, columns[target], raw, met);
    const { kept, faults, weightless } = sortOutByRoles(wanted, columns, raw, labelled);
    this.summary.skipped.weightless += weightless;
    if (!kept || kept.length === raw.rows) return { ...raw, columns };
    return {
      ...raw,
      faults: [...raw.faults, ...faults].sort((a, b) => a.line - b.line),
      rows: kept.length,
      columns: columns.map((column) => takeRows(column, kept)),
      lines: pick(raw.lines, kept),
      sparse: raw.sparse && takeSparse(raw.sparse, kept),
    };
  }

  /** Text in a column that only feeds arithmetic shows in no profile, so it is noted here for a warning. */
  #noteWords(sources: Column[], { lines }: Frame, span: number): void {
    const { formulaWords } = this.summary;
    sources.forEach((column, i) => {
      const { name } = this.sources[i];
      if (
        "texts" in column ||
        column.unparsed.length === 0 ||
        formulaWords.some((word) => word.name === name)
      )
        return;
      const isProfiled = this.#plan.columns.some((other) => other.name === name && !isVerbatim(other.as));
      if (isProfiled && !this.#derivation.names.includes(name)) return;
      const word = column.unparsed.find(({ text }) => !this.#derivation.understands(name, text));
      if (word) formulaWords.push({ name, text: word.text, span, line: lines[word.row] });
    });
  }

  /** Those of the rows (by default, all) whose target can be used. It counts the others. */
  #withTargets(
    name: string,
    column: Column,
    frame: Frame,
    rows?: Uint32Array,
  ): { kept?: Uint32Array; faults: Fault[] } {
    if ("texts" in column) return { kept: this.#labelled(column, rows), faults: [] };
    const { kept, faults } = sortOut(name, column, rows ?? everyRow(frame.rows), frame.lines);
    this.summary.skipped.unlabelled += (rows?.length ?? frame.rows) - kept.length - faults.length;
    return { kept, faults };
  }

  #labelled({ texts, codes }: Texts, rows?: Uint32Array): Uint32Array | undefined {
    const { classes, skipsMissingWords } = this.#plan;
    const { summary } = this;
    const isUsable = texts.map((text) =>
      classes
        ? codeAmong(classes, text) !== undefined
        : !(skipsMissingWords ? looksMissing(text) : isMissing(text)),
    );
    if (isUsable.every(Boolean)) return rows;
    const counts = countCodes(rows ? pick(codes, rows) : codes, texts.length);
    const unusable = frequenciesOf(
      texts,
      counts.map((count, code) => (isUsable[code] ? 0 : count)),
    );
    summary.skippedLabels = mergeFrequencies(summary.skippedLabels, unusable);
    const kept = (rows ?? everyRow(codes.length)).filter((row) => isUsable[codes[row]]);
    summary.skipped.unlabelled += sum(
      counts.filter((_, code) => !isUsable[code] && looksMissing(texts[code])),
    );
    summary.skipped.unknown += sum(counts.filter((_, code) => !isUsable[code] && !looksMissing(texts[code])));
    return kept;
  }

  /** Records a reader's warnings and faults. */
  note(
    address: string,
    { warnings = [], newNames = [], western }: Pick<Frame, "warnings" | "newNames" | "western">,
  ): void {
    const guess =
      western &&
      `is not UTF-8, and was read as Windows-1252, which gives ${quote(western)}. If that is wrong, set format.encoding.`;
    addWarnings(
      this.summary,
      [...warnings, ...(guess ? [guess] : [])].map((text) => ({ address, text })),
    );
    this.summary.isWestern ||= western !== undefined;
    this.summary.newNames = [...new Set([...this.summary.newNames, ...newNames])].slice(0, LIMITS.columns);
  }
}
