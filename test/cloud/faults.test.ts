import { EventBridgeClient, PutRuleCommand, PutTargetsCommand } from "@aws-sdk/client-eventbridge";
import {
  DeleteFunctionConcurrencyCommand,
  LambdaClient,
  PutFunctionConcurrencyCommand,
} from "@aws-sdk/client-lambda";
import {
  CreateQueueCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
  SQSClient,
} from "@aws-sdk/client-sqs";
import { expect, inject, it } from "vitest";
import { RETRIES } from "../../shared/cloud/steps/state.ts";
import { skipUnless } from "../support/needs.ts";
import { trainHere } from "../support/run.ts";
import { syntheticCsv } from "../support/tables.ts";
import { deploy } from "./localstack/server.ts";
import { connect, describeCloud, unique, until } from "./stack.ts";

const data = syntheticCsv(120);
const quick = { algorithm: "nb", evaluation: "none" } as const;
const fannedOut = { ...quick, partitionSize: Math.ceil(data.length / 2) };
const hasOurExecutor = inject("localStackPid") !== undefined;
const EXECUTOR = "the executor in test/cloud/localstack, which alone can crash a mapper";

async function jobOn(stem: string, { content = data, env = "dev" } = {}) {
  const stack = await connect(env);
  const name = unique(stem);
  const input = `datasets/${name}.csv`;
  await stack.put(input, content);
  return { stack, name, input };
}

const localModel = async () =>
  (await trainHere({ ...quick, input: "data.csv" }, { files: { "data.csv": data } })).bytes;

describeCloud("faults on the deployed stack", () => {
  it.concurrent("retries a mapper that crashed, and gives the right model", async (test) => {
    const { stack, name, input } = await jobOn("crash-once");
    const { status, run } = await stack.execute({ ...fannedOut, input });
    const failed = await stack.failedAttempts(run);
    skipUnless(test, failed.length > 0 || hasOurExecutor, EXECUTOR);
    expect([status, failed]).toEqual(["SUCCEEDED", ["Runtime.ExitError"]]);
    expect(Buffer.compare((await stack.published(name)).bytes, await localModel())).toBe(0);
  });

  it.concurrent("gives up on one that always crashes, in a state that a redrive runs again", async (test) => {
    const { stack, name, input } = await jobOn("crash-always");
    const { run, ...execution } = await stack.execute({ ...fannedOut, input });
    skipUnless(test, execution.status !== "SUCCEEDED" || hasOurExecutor, EXECUTOR);
    expect(execution).toMatchObject({ status: "FAILED", error: "RunFailed" });
    expect(await stack.failedAttempts(run)).toEqual([
      ...Array(1 + RETRIES.crashed).fill("Runtime.ExitError"),
      "RunFailed",
    ]);
    expect((await stack.statesEntered(run)).at(-1)).toBe("Record the failure");
    expect(await stack.keysUnder(`models/${name}`)).toEqual([`models/${name}/${run}/error.json`]);
    expect(await stack.readJson(`models/${name}/${run}/error.json`)).toMatchObject({
      error: "Runtime.ExitError",
      round: 2,
    });
  });

  it.concurrent("waits out throttling in prod, beside dev, and refuses an input that was overwritten meanwhile", async () => {
    await deploy(inject("endpoint"), "prod");
    const { stack, name, input } = await jobOn("overwritten", { env: "prod" });
    const dev = await connect("dev");
    expect(stack.bucket.address("")).not.toBe(dev.bucket.address(""));

    const lambda = new LambdaClient();
    const FunctionName = await stack.functionName("mapper");
    await lambda.send(new PutFunctionConcurrencyCommand({ FunctionName, ReservedConcurrentExecutions: 0 }));
    const run = await stack.start({ ...fannedOut, input });
    await until(async () => (await stack.failedAttempts(run)).length > 0);
    await stack.put(input, syntheticCsv(120, { seed: 2 }));
    await lambda.send(new DeleteFunctionConcurrencyCommand({ FunctionName }));

    expect(await stack.ended(run)).toMatchObject({
      status: "FAILED",
      error: "InputError",
      cause: expect.stringMatching(/overwritten|changed/),
    });
    expect(await stack.keysUnder(`models/${name}`)).toEqual([`models/${name}/${run}/error.json`]);
    // A mapper met the mistake, and was not tried again.
    const mistakes = (await stack.failedAttempts(run)).filter((error) => error === "InputError");
    expect([1, 2]).toContain(mistakes.length);

    const again = unique("again");
    await stack.execute({ ...quick, input, name: again });
    expect((await stack.published(again)).metrics.rows).toBe(120);
    expect(await dev.keysUnder(`models/${again}`)).toEqual([]);
  });

  it("runs prod's wide rounds in batches, and a task that crashes on one core with more memory", async (test) => {
    skipUnless(test, hasOurExecutor, EXECUTOR);
    const { stack, name, input } = await jobOn("crash-light", { env: "prod" });
    const { status } = await stack.execute({ ...quick, input, partitionSize: Math.ceil(data.length / 42) });
    expect(status).toBe("SUCCEEDED");
    expect(Buffer.compare((await stack.published(name)).bytes, await localModel())).toBe(0);
  });

  it("starts one run for an event that arrives twice, and announces its end", async () => {
    const stack = await connect();
    const name = unique("twice");
    const nextEvent = await listenForRunsOf(name);
    await stack.put(`train/${name}/shoal.json`, JSON.stringify(quick));
    await stack.put(`train/${name}/${name}.csv`, data);
    const [first] = await until(async () => {
      const found = await stack.executionsAbout(`${name}.csv`);
      return found.length > 0 && found;
    });
    const second = await stack.execute({ ...JSON.parse(first.input as string), id: "another delivery" });
    const outputs = [await stack.ended(first.name as string), second].map(
      ({ output }) => JSON.parse(output as string).status,
    );
    expect(outputs.sort()).toEqual(["done", "ignored"]);
    expect(await stack.keysUnder(`models/${name}`)).toHaveLength(5);
    const { run } = await stack.published(name);
    expect(await nextEvent()).toMatchObject({ "detail-type": "Run Succeeded", detail: { run: { id: run } } });
  });

  it("makes one attempt at bad data, and says in error.json what is wrong", async () => {
    const { stack, name, input } = await jobOn("ragged", { content: `${syntheticCsv(50)}1,2\n` });
    const { run, ...execution } = await stack.execute({ ...quick, input, partitionSize: 600 });
    expect(execution).toMatchObject({ status: "FAILED", error: "InputError" });
    expect(await stack.failedAttempts(run)).toEqual([]);
    expect((await stack.readJson(`models/${name}/${run}/error.json`)).message).toContain(
      `${name}.csv, line 52`,
    );
    expect(await stack.keysUnder(`models/${name}`)).toHaveLength(1);
  });

  it("leaves an error.json for the console's default input", async () => {
    const stack = await connect();
    const { run, error } = await stack.execute({ Comment: "Insert your JSON here" });
    expect(error).toBe("InputError");
    expect((await stack.readJson(`models/unnamed/${run}/error.json`)).message).toContain('"input"');
  });

  it("refuses a run that would pass its cost limit", async () => {
    const { stack, name, input } = await jobOn("dear");
    const { run, ...execution } = await stack.execute({
      ...fannedOut,
      input,
      limits: { maxCostUsd: 0.0001 },
    });
    expect(execution).toMatchObject({
      status: "FAILED",
      cause: expect.stringContaining("over the limit of $0.0001"),
    });
    expect(await stack.statesEntered(run)).not.toContain("Map");
    expect(await stack.keysUnder(`models/${name}`)).toEqual([`models/${name}/${run}/error.json`]);
  });
});

/** Subscribes a queue to the events about one model, as a user would. */
async function listenForRunsOf(name: string) {
  const [sqs, events] = [new SQSClient({ useQueueUrlAsEndpoint: false }), new EventBridgeClient()];
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: name }));
  const { Attributes } = await sqs.send(
    new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["QueueArn"] }),
  );
  const EventPattern = JSON.stringify({ source: ["shoal"], detail: { run: { name: [name] } } });
  await events.send(new PutRuleCommand({ Name: name, EventPattern }));
  await events.send(
    new PutTargetsCommand({ Rule: name, Targets: [{ Id: "queue", Arn: Attributes?.QueueArn }] }),
  );
  return async () => {
    const { Body } = await until(
      async () => (await sqs.send(new ReceiveMessageCommand({ QueueUrl }))).Messages?.[0],
    );
    return JSON.parse(Body as string);
  };
}
