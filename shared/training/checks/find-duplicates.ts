// Finds the test rows that duplicate a row that their model was trained on. One pass hashes the test rows, or a sample
// of them, and the next looks every training row up. Both share their rounds with the fits.

import { countBelow, everyRow, joinArrays, joinField, sum } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { outputsOf, type Schema } from "../../data/schema.ts";
import { type BernoulliSample, sampleRows } from "../../data/selections/bernoulli.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { numbersAt } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { DistinctRows, hashRows, type RowHashes } from "./row-hashes.ts";

/** A test row matches no training row, or some; chance does not explain the match; the targets agree too. */
export const [UNIQUE, MATCHED, IMPROBABLY_MATCHED, DUPLICATED] = [0, 1, 2, 3];

/** Every test row is checked up to `EXACT_ROWS`, and a sample above. */
const EXACT_ROWS = 100_000;
const SAMPLED_ROWS = 10_000;
/** The predictions of the rows that are checked are kept. */
const MOST_PROBABILITIES = 2 ** 20;
/** A match is improbable when a row's expected number of chance matches is below this. */
const IMPROBABLE = 0.05;

export function rowsToCheck(splits: Split[], schema: Schema, seed: number): BernoulliSample {
  const tested = sum(splits.map(({ test }) => sizeOf(test)));
  const most = MOST_PROBABILITIES / outputsOf(schema);
  const share = tested <= Math.min(EXACT_ROWS, most) ? 1 : Math.min(SAMPLED_ROWS, most) / tested;
  return { share, seed: seedFor(seed, "copies") };
}

export interface DuplicateSearch {
  /** What is known of each test row that was drawn, split after split. */
  statuses: Uint8Array;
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
  const bytes = 40 * draw.share * testRows;
  const bySplit = yield* run(hashTestRows, tested, { tests, draw }, bytes);
  const probes = joinProbes(bySplit);
  const trainings = splits.map(({ train }) => train);
  const sizes = bySplit.map(({ targets }) => targets.length);
  const args = { ...probes, sizes, trainings, trainingRows: dataset.rows };
  const [statuses] = yield* run(lookUpDuplicates, dataset, args, bytes + splits.length * sum(sizes));
  return { statuses, testRows };
}

interface Probes {
  hashes: RowHashes;
  targets: Float64Array;
}

function joinProbes(parts: Probes[]): Probes {
  const joinHashes = (index: number): Int32Array =>
    joinArrays(
      parts.map(({ hashes }) => hashes[index]),
      Int32Array,
    );
  const targets = joinField(parts, "targets", Float64Array);
  return { hashes: [joinHashes(0), joinHashes(1), joinHashes(2)], targets };
}

const hashTestRows = defineTablePass<{ tests: Selection[]; draw: BernoulliSample }, Probes[], Probes>({
  name: "hashing test rows",
  map:
    ({ tests, draw }) =>
    (table) =>
      tests.map((test) => {
        const rows = sampleRows(table, selectedRows(table, test), draw);
        return [{ hashes: hashRows(table, rows), targets: numbersAt({ values: table.targets() }, rows) }];
      }),
  merge: append,
  finish: joinProbes,
});

interface Lookup extends Probes {
  /** For each split: how many of the probes are its own, and its training rows. */
  sizes: number[];
  trainings: Selection[];
  trainingRows: number;
}

/** Bits: some training row is like a distinct probe, and some such row has another target. */
const [IS_FOUND, DISAGREES] = [1, 2];

/** The partial has those bits at `[distinct probe * splits + split]`. */
const lookUpDuplicates = defineTablePass<Lookup, Uint8Array>({
  name: "checking for duplicates",
  map({ hashes, targets, trainings }) {
    const distinct = new DistinctRows(hashes);
    const found = new Uint8Array(distinct.firsts.length * trainings.length);
    return {
      add(table) {
        const own = hashRows(table, everyRow(table.rows));
        const probeOf = new Int32Array(table.rows).map((_, row) => distinct.find(own, row));
        const actual = table.targets();
        trainings.forEach((training, split) => {
          const rows = selectedRows(table, training);
          for (let i = 0; i < rows.length; i++) {
            const probe = probeOf[rows[i]];
            if (probe < 0) continue;
            const agrees = actual[rows[i]] === targets[distinct.firsts[probe]];
            found[probe * trainings.length + split] |= agrees ? IS_FOUND : IS_FOUND | DISAGREES;
          }
        });
      },
      emit: () => [found],
    };
  },
  merge: (earlier, later) => earlier.map((bits, at) => bits | later[at]),
  finish(found, _, { hashes, targets, sizes, trainingRows }) {
    const { numbers, firsts } = new DistinctRows(hashes);
    const chanceMatches = chanceMatchesOf(hashes, firsts, trainingRows);
    const splitOf = sizes.flatMap((size, split) => Array<number>(size).fill(split));
    return Uint8Array.from(splitOf, (split, row) => {
      const probe = numbers[row];
      const bits = found[probe * sizes.length + split];
      if (bits === 0) return UNIQUE;
      if (chanceMatches(row) >= IMPROBABLE) return MATCHED;
      return bits === IS_FOUND && targets[row] === targets[firsts[probe]] ? DUPLICATED : IMPROBABLY_MATCHED;
    });
  },
});

/**
 * About how many matches a row would have by chance, if the two halves of its columns were independent. Where columns
 * have few values rows repeat naturally, and then each half of a repeated row is common in other rows too.
 */
function chanceMatchesOf(hashes: RowHashes, firsts: number[], rows: number): (row: number) => number {
  const ascending = [0, 1].map((half) => Float64Array.from(firsts, (row) => hashes[half][row]).sort());
  const shareLike = (row: number, half: number): number => {
    const value = hashes[half][row];
    const others = countBelow(ascending[half], value + 1) - countBelow(ascending[half], value) - 1;
    return others / firsts.length;
  };
  return (row) => rows * shareLike(row, 0) * shareLike(row, 1);
}
