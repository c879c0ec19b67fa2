// What the cloud tests do to the deployed stack.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { LambdaClient, ListFunctionsCommand } from "@aws-sdk/client-lambda";
import {
  DescribeExecutionCommand,
  type HistoryEvent,
  ListExecutionsCommand,
  paginateGetExecutionHistory,
  StartExecutionCommand,
} from "@aws-sdk/client-sfn";
import { expect, inject } from "vitest";
import { viewRun } from "../../cli/cloud/runs.ts";
import { findStack } from "../../cli/cloud/stack.ts";
import type { JobInput } from "../../shared/job/job.ts";
import { describeIf } from "../support/needs.ts";
import { trainHere } from "../support/run.ts";

export function describeCloud(name: string, suite: () => void) {
  describeIf(Boolean(inject("endpoint")), "Python 3.13+ or AWS_ENDPOINT_URL, for LocalStack", name, suite);
}

export const unique = (stem: string) => `${stem}-${randomUUID().slice(0, 8)}`;

export async function until<T>(look: () => Promise<T | undefined | false>): Promise<T> {
  for (const deadline = Date.now() + 200_000; Date.now() < deadline; await setTimeout(500)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error("Gave up waiting");
}

/**
 * LocalStack routes a function URL by its host, which it makes from its own IP address and so is no valid name.
 * The request goes to that address, with the host as a header.
 */
export async function postToLocalStack(url: string, body: object) {
  const sent = request(inject("endpoint"), { method: "POST", headers: { host: url.split("/")[2] } });
  const [response] = await once(sent.end(JSON.stringify(body)), "response");
  return { status: response.statusCode, reply: await json(response) };
}

export async function connect(env = "dev") {
  const deployed = await findStack(env);
  const { sfn, stateMachineArn, bucket, store } = deployed;
  const read = (key: string) => store.get(bucket.address(key));
  const readText = async (key: string) => new TextDecoder().decode(await read(key));
  const readJson = async (key: string) => JSON.parse(await readText(key));
  const keysUnder = async (folder: string) =>
    (await store.list(bucket.address(folder))).map(({ address }) => bucket.key(address));
  const arnOf = (execution: string) =>
    `${stateMachineArn.replace(":stateMachine:", ":execution:")}:${execution}`;

  /** The last execution of a run, once it has ended. */
  async function ended(run: string) {
    const { executionArn } = await until(async () => {
      const view = await viewRun(run, deployed);
      return view.state !== "running" && view;
    });
    return sfn.send(new DescribeExecutionCommand({ executionArn }));
  }

  /** As typing the input into the console does. */
  async function start(input: unknown) {
    const run = unique("run");
    await sfn.send(new StartExecutionCommand({ stateMachineArn, name: run, input: JSON.stringify(input) }));
    return run;
  }

  async function history(execution: string) {
    const all: HistoryEvent[] = [];
    for await (const { events = [] } of paginateGetExecutionHistory(
      { client: sfn },
      { executionArn: arnOf(execution) },
    )) {
      all.push(...events);
    }
    return all;
  }

  /** The newest executions whose input mentions `text`. */
  async function executionsAbout(text: string) {
    const { executions = [] } = await sfn.send(
      new ListExecutionsCommand({ stateMachineArn, maxResults: 60 }),
    );
    const described = await Promise.all(
      executions.map(({ executionArn }) => sfn.send(new DescribeExecutionCommand({ executionArn }))),
    );
    return described.filter(({ input }) => input?.includes(text));
  }

  return {
    ...deployed,
    read,
    readText,
    readJson,
    keysUnder,
    ended,
    start,
    history,
    executionsAbout,
    put: (key: string, content: string | Uint8Array) => store.put(bucket.address(key), Buffer.from(content)),
    async execute(input: unknown) {
      const run = await start(input);
      return { ...(await ended(run)), run };
    },
    /** Waits for a model's first complete run. */
    async published(name: string) {
      await until(async () => {
        const keys = await keysUnder(`models/${name}`);
        const failure = keys.find((key) => key.endsWith("/error.json"));
        if (failure) throw new Error((await readJson(failure)).message);
        return keys.some((key) => key.endsWith("/latest.json"));
      });
      const { run, model } = await readJson(`models/${name}/latest.json`);
      return { run, bytes: await read(model), metrics: await readJson(`models/${name}/${run}/metrics.json`) };
    },
    statesEntered: async (execution: string) =>
      (await history(execution)).flatMap((event) => event.stateEnteredEventDetails?.name ?? []),
    /** The errors of the attempts that failed. */
    failedAttempts: async (execution: string) =>
      (await history(execution)).flatMap((event) => event.lambdaFunctionFailedEventDetails?.error ?? []),
    async functionName(role: string) {
      const { Functions = [] } = await new LambdaClient().send(new ListFunctionsCommand({}));
      return Functions.find(
        ({ Description, Environment }) =>
          Description?.endsWith(role) &&
          bucket.address("") === `s3://${Environment?.Variables?.SHOAL_BUCKET}/`,
      )?.FunctionName;
    },
  };
}

/** Trains on `data` in the cloud and here, and checks that the run fanned out and gave the same bytes. */
export async function expectSameAsLocal(
  job: Omit<JobInput, "input">,
  data: string | Uint8Array,
  file = "data.csv",
) {
  const stack = await connect();
  const name = unique("model");
  const key = `datasets/${name}/${file}`;
  const forced = { partitionSize: Math.ceil(data.length / 2), ...job, name, input: key };
  await stack.put(key, data);
  const [execution, local] = await Promise.all([
    stack.execute(forced),
    trainHere(forced, { files: { [key]: data } }),
  ]);
  expect(execution, execution.cause).toMatchObject({ status: "SUCCEEDED" });
  const cloud = await stack.published(name);
  expect(cloud.metrics.timeline.some((round) => round.mappers > 1 && round.reducers > 1)).toBe(true);
  expect(Buffer.compare(cloud.bytes, local.bytes)).toBe(0);
  expect(cloud.metrics.evaluation?.confusion).toEqual(local.evaluation?.confusion);
  return { cloud, local };
}
