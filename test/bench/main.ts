// `npm run bench [pattern] [peer pattern]`: prints the tables of docs/benchmarks.md, or those whose names match.
// For the memory tables of docs/scale.md, the second pattern chooses algorithms.

import { cpus, totalmem } from "node:os";
import { arena } from "./arena.ts";
import { installPeers } from "./contenders.ts";
import * as figures from "./figures.ts";
import { flights } from "./flights.ts";
import { forecasts } from "./forecasts.ts";
import { losses } from "./losses.ts";
import { memory, parquetMemory } from "./memory.ts";
import { networkInRounds, networkSpeed } from "./neural.ts";
import { predicting } from "./predicting.ts";
import { intervals, thresholds } from "./promises.ts";
import { races, runOverheads, runRace } from "./races.ts";
import { splitting } from "./splitting.ts";
import { traffic } from "./traffic.ts";
import { treeScoring } from "./tree-scoring.ts";

const [wanted, wantedPeers] = [2, 3].map((index) => new RegExp(process.argv[index] ?? "", "i"));
const parts: Record<string, () => unknown> = {
  ...Object.fromEntries(
    races.map((race) => [`race: ${race.name}`, () => runRace(race, (peer) => wantedPeers.test(peer))]),
  ),
  predicting,
  "tree scoring": treeScoring,
  overheads: runOverheads,
  ...figures,
  splitting,
  traffic,
  forecasts,
  "memory: 512": () => memory(512, (algorithm) => wantedPeers.test(algorithm)),
  "memory: 1769": () => memory(1769, (algorithm) => wantedPeers.test(algorithm)),
  "memory: parquet": parquetMemory,
  flights,
  "neural: speed": networkSpeed,
  "neural: rounds": () => networkInRounds(),
  losses: () => losses(),
  intervals: () => intervals(),
  thresholds: () => thresholds(),
  "arena: boost": () => arena("boost"),
  "arena: auto": () => arena("auto"),
  "arena-check": () => arena("auto", /./, "arena-check"),
};

installPeers();
console.log(
  `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`,
);
for (const [name, run] of Object.entries(parts)) {
  try {
    if (wanted.test(name)) await run();
  } catch (error) {
    console.error(`The part "${name}" failed:`, error);
    process.exitCode = 1;
  }
}
