// One seeded run under faults, and what must hold of it. The chaos suite does some hundreds, and the soak any number.
import assert from "node:assert/strict";
import { seedFor } from "../../../shared/base/random.ts";
import { isLater, type Latest } from "../../../shared/cloud/registry/latest.ts";
import { Faults } from "./chaos-faults.ts";
import { type Scenario, scenarioFor } from "./chaos-scenarios.ts";
import { Rig, wrapStore } from "./rig.ts";
import { inVirtualTime } from "./virtual-time.ts";

export const ENDINGS = ["went live", "was held back", "failed cleanly, and was redriven"] as const;

export interface Trial {
  ending: (typeof ENDINGS)[number];
  /** How often each was injected. */
  faults: Map<string, number>;
}

const RUN = "run-1";
const RESULTS = `models/data/${RUN}`;
const LATEST = "models/data/latest.json";
const RESULT_FILES = ["metrics.json", "model.safetensors", "report.html", "training.bin"];
const RATES = [0.005, 0.02, 0.04, 0.12];

/** Throws unless the run ends with the fault-free model, at once or after a clean failure and a redrive. */
export async function runUnderChaos(seed: number, log?: (line: string) => void): Promise<Trial> {
  const scenario = scenarioFor(seed);
  const expected = await faultFree(scenario);
  const rig = await rigFor(scenario);
  const breaches: unknown[] = [];
  const store = watchWrites(rig, expected, breaches);
  const rate = RATES[seedFor(seed, "rate") % RATES.length];
  const faults = new Faults(rig, store, { seed, rate, rivalFiles: await rivalFiles(scenario), log });

  let outcome = await inVirtualTime(() => faults.during(() => rig.run(scenario.job)));
  const hasFailed = outcome.status === "redrivable";
  // The first redrive may have only the failure itself left to record.
  for (let redrives = 0; outcome.status === "redrivable" && redrives < 2; redrives++)
    outcome = await outcome.redrive();

  if (breaches.length > 0) throw breaches[0];
  assert.equal(outcome.status, "done", `The run ended as ${JSON.stringify(outcome)}`);
  assert.deepEqual(
    await rig.keys(RESULTS),
    RESULT_FILES.map((name) => `${RESULTS}/${name}`),
  );
  await requireResults(rig, expected);
  assert.equal((await rig.json(`work/${RUN}/status.json`)).state, "succeeded");
  const isLive = await requireRightRunLive(rig, scenario, faults.lastWord);
  return { ending: ENDINGS[hasFailed ? 2 : isLive ? 0 : 1], faults: faults.injected };
}

async function rigFor({ data }: Scenario): Promise<Rig> {
  const rig = new Rig();
  await rig.put("datasets/data.csv", data);
  return rig;
}

const finished = new Map<string, Rig>();

/** A bucket in which the scenario has run with no fault. */
async function faultFree(scenario: Scenario): Promise<Rig> {
  if (!finished.has(scenario.name)) {
    const rig = await rigFor(scenario);
    const outcome = await rig.run(scenario.job);
    assert.equal(outcome.status, "done", `With no faults the run ended as ${JSON.stringify(outcome)}`);
    finished.set(scenario.name, rig);
  }
  return finished.get(scenario.name);
}

async function rivalFiles({ rival }: Scenario) {
  const rig = await faultFree(rival);
  return Promise.all(
    RESULT_FILES.map(async (name) => ({ name, bytes: await rig.read(`${RESULTS}/${name}`) })),
  );
}

async function requireResults(rig: Rig, expected: Rig): Promise<void> {
  const [model, metrics] = [`${RESULTS}/model.safetensors`, `${RESULTS}/metrics.json`];
  assert(Buffer.compare(await rig.read(model), await expected.read(model)) === 0, "The model is wrong");
  assert.deepEqual((await rig.json(metrics)).evaluation, (await expected.json(metrics)).evaluation);
}

/** A reader may come at any moment, so what is published is checked at each write, and not only at the end. */
function watchWrites(rig: Rig, expected: Rig, breaches: unknown[]) {
  let live: Latest | undefined;
  async function check(key: string) {
    if (key === `${RESULTS}/model.safetensors`) await requireResults(rig, expected);
    if (key !== LATEST) return;
    const [before, latest] = [live, await rig.json(LATEST)];
    live = latest;
    assert(!before || !isLater(before, latest), `latest.json went back from ${before?.run} to ${latest.run}`);
    assert.equal(latest.model, `models/data/${latest.run}/model.safetensors`);
    for (const name of RESULT_FILES) await rig.read(`models/data/${latest.run}/${name}`);
  }
  return wrapStore(rig.store, async (method, address, perform) => {
    const result = await perform();
    if (method === "put") await check(rig.bucket.key(address)).catch((error) => breaches.push(error));
    return result;
  });
}

/** `lastWord` is the rival that was asked for, or promoted, last, if that was after the run was asked for. */
async function requireRightRunLive(rig: Rig, { job }: Scenario, lastWord?: string): Promise<boolean> {
  const { promotion } = await rig.json(`${RESULTS}/metrics.json`);
  const live = (await rig.keys("models/data")).includes(LATEST) ? (await rig.json(LATEST)).run : undefined;
  if (lastWord || job.promote === "always") assert.equal(live, lastWord ?? RUN, "The wrong run is live");
  if (!lastWord) assert.equal(live === RUN, promotion.promoted, `${live} is live, but: ${promotion.reason}`);
  return live === RUN;
}
