// Finds the test rows that duplicate a row that their model was trained on. One pass hashes the test rows, or a sample
// of them, and the next looks every training row up. Each also copies out some rows, on which copies are told from
// chance and near copies are found. Both share their rounds with the fits.

import { everyRow, joinArrays, joinField, pick, range, sum } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import { seedFor } from "../../base/random.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { outputsOf, type Schema } from "../../data/schema.ts";
import { type BernoulliSample, samplePlaces, sampleRows } from "../../data/selections/bernoulli.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { numbersAt } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { comparedColumns } from "./compared-columns.ts";
import {
  type ComparedRows,
  type Copies,
  compareRows,
  findCopies,
  joinCompared,
  type TestRow,
} from "./copies.ts";
import { DistinctRows, hashRows, type RowHashes } from "./row-hashes.ts";

/** Every test row is checked up to `EXACT_ROWS`, and a sample above. */
const EXACT_ROWS = 100_000;
const SAMPLED_ROWS = 10_000;
/** The predictions of the rows that are checked are kept. */
const MOST_PROBABILITIES = 2 ** 20;
/** Training rows are all compared with the probes if they have no more cells than this. Otherwise a few are. */
const MOST_CELLS = 2e6;
const FEW_ROWS = 3000;
/** The probes are the test rows that are compared: as many as these cells and comparisons of cells allow. */
const [FEWEST_PROBES, MOST_PROBES] = [100, 2000];
const [PROBE_CELLS, MOST_COMPARISONS] = [200_000, 1e9];

export function rowsToCheck(splits: Split[], schema: Schema, seed: number): BernoulliSample {
  const tested = sum(splits.map(({ test }) => sizeOf(test)));
  const most = MOST_PROBABILITIES / outputsOf(schema);
  const share = tested <= Math.min(EXACT_ROWS, most) ? 1 : Math.min(SAMPLED_ROWS, most) / tested;
  return { share, seed: seedFor(seed, "copies") };
}

export interface DuplicateSearch extends Copies {
  /** For each test row that was drawn, split after split: whether a training row equals it. */
  isMatched: Uint8Array;
  /** The places of the probes among those. */
  probes: Uint32Array;
  testRows: number;
}

export function* findDuplicates(
  dataset: Dataset,
  tested: Dataset,
  splits: Split[],
  draw: BernoulliSample,
): Flow<DuplicateSearch> {
  const tests = splits.map(({ test }) => test);
  const testRows = sum(tests.map(sizeOf));
  const width = Math.max(1, comparedColumns(dataset.schema).length);
  const sampled = dataset.rows * width <= MOST_CELLS ? dataset.rows : Math.min(FEW_ROWS, MOST_CELLS / width);
  const probes = clamp(FEWEST_PROBES, MOST_PROBES, Math.min(PROBE_CELLS, MOST_COMPARISONS / sampled) / width);
  const probing = { share: probes / (draw.share * testRows), seed: seedFor(draw.seed, "probes") };
  const bytes = 40 * draw.share * testRows + 8 * width * Math.min(probes, testRows);
  const bySplit = yield* run(hashTestRows, tested, { tests, draw, probing }, bytes);
  const args: Lookup = {
    ...joinChecked(bySplit),
    sizes: bySplit.map(({ targets }) => targets.length),
    trainings: splits.map(({ train }) => train),
    sampling: { share: sampled / dataset.rows, seed: seedFor(draw.seed, "training rows") },
    schema: dataset.schema,
  };
  const sampleBytes = sampled * (8 * width + 16 + splits.length);
  const [search] = yield* run(
    lookUpDuplicates,
    dataset,
    args,
    bytes + splits.length * sum(args.sizes) + sampleBytes,
  );
  return { ...search, testRows };
}

interface Checked {
  hashes: RowHashes;
  targets: Float64Array;
  isProbe: Uint8Array;
  probeRows: ComparedRows;
}

function joinHashes(parts: { hashes: RowHashes }[]): RowHashes {
  const join = (index: number): Int32Array =>
    joinArrays(
      parts.map(({ hashes }) => hashes[index]),
      Int32Array,
    );
  return [join(0), join(1), join(2)];
}

function joinChecked(parts: Checked[]): Checked {
  return {
    hashes: joinHashes(parts),
    targets: joinField(parts, "targets", Float64Array),
    isProbe: joinField(parts, "isProbe", Uint8Array),
    probeRows: joinCompared(parts.map(({ probeRows }) => probeRows)),
  };
}

interface Drawing {
  tests: Selection[];
  draw: BernoulliSample;
  /** Of the rows that are drawn. */
  probing: BernoulliSample;
}

const hashTestRows = defineTablePass<Drawing, Checked[], Checked>({
  name: "hashing test rows",
  map:
    ({ tests, draw, probing }) =>
    (table) =>
      tests.map((test) => {
        const rows = sampleRows(table, selectedRows(table, test), draw);
        const places = samplePlaces(table, rows, probing);
        const isProbe = new Uint8Array(rows.length);
        for (const place of places) isProbe[place] = 1;
        const targets = numbersAt({ values: table.targets() }, rows);
        return [
          {
            hashes: hashRows(table, rows),
            targets,
            isProbe,
            probeRows: compareRows(table, pick(rows, places)),
          },
        ];
      }),
  merge: append,
  finish: joinChecked,
});

interface Lookup extends Checked {
  /** For each split: how many of the checked rows are its own, and its training rows. */
  sizes: number[];
  trainings: Selection[];
  sampling: BernoulliSample;
  schema: Schema;
}

/** Bits: some training row equals a distinct checked row, and some such row has another target. */
const [IS_FOUND, DISAGREES] = [1, 2];

interface Found {
  /** Those bits, at `[distinct row * splits + split]`. */
  bits: Uint8Array;
  samples: Sample[];
}

interface Sample extends ComparedRows {
  hashes: RowHashes;
  /** For each split, whether it trains on each row. */
  isTrained: Uint8Array[];
}

const lookUpDuplicates = defineTablePass<Lookup, Found, Omit<DuplicateSearch, "testRows">>({
  name: "checking for duplicates",
  map({ hashes, targets, trainings, sampling }) {
    const distinct = new DistinctRows(hashes);
    const found: Found = { bits: new Uint8Array(distinct.firsts.length * trainings.length), samples: [] };
    return {
      add(table) {
        const all = everyRow(table.rows);
        const own = hashRows(table, all);
        const matchOf = new Int32Array(table.rows).map((_, row) => distinct.find(own, row));
        const actual = table.targets();
        const sampled = sampleRows(table, all, sampling);
        const isTrained = trainings.map((training, split) => {
          const rows = selectedRows(table, training);
          const flags = new Uint8Array(table.rows);
          for (let i = 0; i < rows.length; i++) {
            flags[rows[i]] = 1;
            const match = matchOf[rows[i]];
            if (match < 0) continue;
            const agrees = actual[rows[i]] === targets[distinct.firsts[match]];
            found.bits[match * trainings.length + split] |= agrees ? IS_FOUND : IS_FOUND | DISAGREES;
          }
          return pick(flags, sampled);
        });
        const hashes = own.map((ofAll) => pick(ofAll, sampled)) as RowHashes;
        found.samples.push({ ...compareRows(table, sampled), hashes, isTrained });
      },
      emit: () => [found],
    };
  },
  merge: (earlier, later) => ({
    bits: earlier.bits.map((bits, at) => bits | later.bits[at]),
    samples: append(earlier.samples, later.samples),
  }),
  finish({ bits, samples }, _, { hashes, targets, isProbe, probeRows, sizes, trainings, sampling, schema }) {
    const { numbers, firsts } = new DistinctRows(hashes);
    const splitOf = sizes.flatMap((size, split) => Array<number>(size).fill(split));
    const bitsOf = (row: number): number => bits[numbers[row] * sizes.length + splitOf[row]];
    const isMatched = isProbe.map((_, row) => bitsOf(row) & IS_FOUND);
    const probes = everyRow(isProbe.length).filter((row) => isProbe[row]);
    const sampled = sum(samples.map(({ targets }) => targets.length));
    const candidates = distinctTrained(samples, sizes.length);
    const testRows = Array.from(
      probes,
      (row, i): TestRow => ({
        row: sampled + i,
        candidates: candidates[splitOf[row]],
        scale: sizeOf(trainings[splitOf[row]]) / candidates[splitOf[row]].length,
        isMatched: isMatched[row] > 0,
        agrees: bitsOf(row) === IS_FOUND && targets[row] === targets[firsts[numbers[row]]],
      }),
    );
    const rows = joinCompared([...samples, probeRows]);
    return { isMatched, probes, ...findCopies(rows, sampled, testRows, sampling.share >= 1, schema) };
  },
});

/** For each split, the sampled rows that it trains on. Of equal ones only the first counts, or they would crowd out the rest. */
function distinctTrained(samples: Sample[], splits: number): Uint32Array[] {
  const { numbers } = new DistinctRows(joinHashes(samples));
  return range(splits).map((split) => {
    const isTrained = joinArrays(
      samples.map((sample) => sample.isTrained[split]),
      Uint8Array,
    );
    const seen = new Uint8Array(numbers.length);
    return everyRow(numbers.length).filter((row) => {
      if (!isTrained[row] || seen[numbers[row]]) return false;
      seen[numbers[row]] = 1;
      return true;
    });
  });
}
