// LocalStack enforces no IAM. Here each function's code sends its requests through the real S3 client,
// and they are allowed or denied by the function's synthesised policy.

import { expect, it } from "vitest";
import { ShoalStack } from "../../../infra/stack.ts";
import { Predictor } from "../../../shared/cloud/registry/predictor.ts";
import { S3Store } from "../../../shared/store/s3.ts";
import { classifiers } from "../../support/learners.ts";
import { syntheticCsv } from "../../support/tables.ts";
import { briefJob, Rig, type Role } from "./rig.ts";
import { answerFrom, clientAnsweredBy, s3Error } from "./s3.ts";
import { grantsOf, newApp } from "./synth.ts";

const ROLES: Role[] = ["coordinator", "mapper", "reducer", "predictor"];
const readableBuckets = ["lake/public"];
const stack = new ShoalStack(newApp({ readableBuckets }), "prod");
const grants = ROLES.flatMap((role) => grantsOf(stack, role).map((grant) => ({ role, ...grant }))).filter(
  ({ action }) => action.startsWith("s3:"),
);

function grantsFor(role: Role, action: string, path: string) {
  const matches = (pattern: string) =>
    new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`).test(`arn:aws:s3:::${path}`);
  return grants.filter((grant) => grant.role === role && grant.action === action && matches(grant.resource));
}

/** The permissions that S3 asks of a command. */
function needsOf(command: string, { Bucket, Key, Delete, IfMatch }): [action: string, path: string][] {
  const object = `${Bucket}/${Key}`;
  if (command === "ListObjectsV2") return [["s3:ListBucket", Bucket]];
  if (command === "DeleteObjects")
    return Delete.Objects.map((each) => ["s3:DeleteObject", `${Bucket}/${each.Key}`]);
  if (command === "PutObject")
    return [["s3:PutObject", object], ...(IfMatch ? [["s3:GetObject", object]] : [])];
  return [["s3:GetObject", object]];
}

it("allows each function every S3 call that it makes, and grants nothing that goes unused", async () => {
  const rig = new Rig({ readableBuckets });
  const denied: string[] = [];
  const used = new Set<object>();
  let calls = 0;
  const storeOf = (role: Role) =>
    new S3Store(
      clientAnsweredBy(async (command, input) => {
        calls++;
        for (const [action, path] of needsOf(command, input)) {
          const allowing = grantsFor(role, action, path);
          if (allowing.length === 0) denied.push(`${role} ${action} ${path}`);
          for (const grant of allowing) used.add(grant);
        }
        return answerFrom(rig.store, command, input).catch((error) => {
          const mayList = grantsFor(role, "s3:ListBucket", input.Bucket).length > 0;
          throw error.name === "NoSuchKey" && !mayList ? s3Error(403, "AccessDenied") : error;
        });
      }),
    );
  const stores = Object.fromEntries(ROLES.map((role) => [role, storeOf(role)]));
  let failures = 0;
  rig.intercept = (call) =>
    call.what === "map-0" && failures-- > 0
      ? Promise.reject(new Error("Crashed"))
      : call.invoke({ store: stores[call.role] });
  const succeeds = async (input: unknown) => expect(await rig.run(input)).toMatchObject({ status: "done" });
  const succeedsWhenRedriven = async (input: unknown) => {
    failures = 6;
    expect(await (await rig.run(input)).redrive()).toMatchObject({ status: "done" });
  };

  const data = syntheticCsv(60);
  await rig.put("datasets/m.csv", data);
  await rig.put("s3://lake/public/a.csv", data);
  for (const partitionSize of [undefined, 1000]) {
    const settings = { algorithm: "nb", evaluation: { test: "s3://lake/public/" }, partitionSize };
    await rig.put("train/shoal.json", JSON.stringify(settings));
    await rig.put("predict/m/shoal.json", JSON.stringify({ partitionSize }));
    await succeeds(await rig.upload("train/m.csv", data));
    await succeeds(await rig.upload("predict/m/x.csv", data));
    await succeeds({ input: "datasets/m.csv", produce: "discretized", partitionSize });
    for (const input of ["datasets/m.csv", "predict/m/", "s3://lake/public/"])
      await succeeds({ model: "m", input, keep: ["size"], outputFormat: "parquet", partitionSize });
  }
  for (const learner of classifiers)
    await succeeds({
      ...briefJob(learner),
      input: "datasets/m.csv",
      evaluation: "none",
      partitionSize: 1000,
    });
  await succeeds({ input: "datasets/m.csv", produce: "discretized", partitionSize: 30 });
  await succeeds({ input: "datasets/m.csv", algorithm: "tree", promote: "if-no-worse", partitionSize: 1000 });
  await succeedsWhenRedriven(await rig.upload("train/m.csv", data));
  await succeedsWhenRedriven(await rig.upload("predict/m/x.csv", data));
  expect(await rig.run({ input: "datasets/absent.csv" })).toMatchObject({ error: "InputError" });
  const predictor = new Predictor(rig.invocation(stores.predictor));
  expect(
    await predictor.answer({ model: "m", row: { size: 1, count: 1, colour: "red", noise: 0 } }),
  ).toHaveProperty("prediction");
  expect(await predictor.answer({ model: "absent", row: {} })).toMatchObject({ error: "InputError" });

  console.info(`${calls} S3 calls against ${grants.length} grants`);
  expect(rig.calls.map(({ what }) => what)).toContain("combine-1");
  expect(denied).toEqual([]);
  // Only a streamed file of over 64 MiB that fails half way is aborted.
  expect(grants.filter((grant) => !used.has(grant) && grant.action !== "s3:AbortMultipartUpload")).toEqual(
    [],
  );
});

it("lets no function write where a write would start a run, or to another bucket", () => {
  for (const role of ROLES) {
    for (const path of [
      "bucket/train/x.csv",
      "bucket/predict/m/x.csv",
      "bucket/datasets/x.csv",
      "lake/public/x.csv",
    ]) {
      expect([...grantsFor(role, "s3:PutObject", path), ...grantsFor(role, "s3:DeleteObject", path)]).toEqual(
        [],
      );
    }
    expect(grantsFor(role, "s3:GetObject", "lake/private/x.csv")).toEqual([]);
    expect(grantsFor(role, "s3:DeleteObject", "bucket/models/m/run/model.safetensors")).toEqual([]);
  }
});
