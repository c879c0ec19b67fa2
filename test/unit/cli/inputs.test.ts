import { join } from "node:path";
import { expect, it } from "vitest";
import { Inputs } from "../../../cli/cloud/inputs.ts";
import type { DeployedStack } from "../../../cli/cloud/stack.ts";
import { Lister } from "../../../shared/input/files/listing.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { scratch } from "../../support/cli.ts";
import { Rig } from "../cloud/rig.ts";
import { dataFile, icebergTable, storedVector } from "../input/table-writers.ts";
import { deltaLog, zip } from "../input/writers.ts";

const { path: vectorPath, content, deletionVector } = storedVector([0]);
const rows = "x,y\n1,a\n";

it.each([
  ["a file in key=value folders", "k=1/live", { "k=1/live": rows }],
  ["one file of an archive", "t.zip/train.csv", { "t.zip": zip({ "test.csv": rows, "train.csv": rows }) }],
  [
    "a partition of a Delta table",
    "k=1",
    {
      "k=1/live": rows,
      "k=1/stale": rows,
      [vectorPath]: content,
      ...deltaLog([[{ add: { path: "k=1/live", deletionVector } }]]),
    },
  ],
  [
    "an Iceberg table, by a metadata file",
    "metadata/v1.metadata.json",
    icebergTable([[{ name: "k=1/live", bytes: dataFile([1]) }]]),
  ],
])("uploads all that it takes to read %s", async (_, path, files) => {
  const rig = new Rig();
  const inputs = new Inputs(
    parseJob({ input: join(scratch(files), path) }),
    "run",
    rig as unknown as DeployedStack,
  );
  await inputs.upload(() => {});
  const parts = await new Lister({ store: rig.store, work: "work" }).partsAt(inputs.job.input[0]);
  expect(parts.map(({ address }) => address)).toEqual([
    expect.stringMatching(/^s3:.*\/(k=1\/live|t\.zip\/train\.csv)$/),
  ]);
});
