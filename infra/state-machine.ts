// Plan -> [ Map -> Reduce -> Advance ]*, for every algorithm. In JSONPath, which emulators run too.
import { Aws, Duration } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";
import { RETRIES, type State } from "../shared/cloud/steps/state.ts";
import { batchSize, NARROW_TASKS } from "../shared/engine/plan.ts";
import type { Task } from "../shared/engine/tasks.ts";
import type { Functions } from "./functions.ts";

const { FULL } = sfn.JitterType;
const THROTTLED = "Lambda.TooManyRequestsException";

/** The first policy that names an error is the one that applies. */
const ORDERLY_RETRIES: sfn.RetryProps[] = [
  { errors: ["InputError", "RunFailed"], maxAttempts: 0 },
  { errors: ["HandedOn"], maxAttempts: RETRIES.handedOn, backoffRate: 1 },
  // Other runs may fill the account's concurrency for a long time.
  {
    errors: [THROTTLED],
    maxAttempts: RETRIES.throttled,
    maxDelay: Duration.minutes(5),
    jitterStrategy: FULL,
  },
];
const ALL_RETRIES: sfn.RetryProps[] = [
  ...ORDERLY_RETRIES,
  // A task watches its own deadline, so one that passes it all the same will most likely do so again.
  { errors: ["Sandbox.Timedout"], maxAttempts: RETRIES.timedOut, jitterStrategy: FULL },
  // Crashes, and faults of Lambda or S3.
  {
    errors: [sfn.Errors.ALL],
    maxAttempts: RETRIES.crashed,
    interval: Duration.seconds(2),
    jitterStrategy: FULL,
  },
];

const EXECUTION = {
  "name.$": "$$.Execution.Name",
  "startedAt.$": "$$.Execution.StartTime",
  "input.$": "$$.Execution.Input",
};

export function defineRun(scope: Construct, functions: Functions, concurrency: number): sfn.IChainable {
  const step = (name: string, payload: object): LambdaInvoke =>
    invoke(scope, name, functions.coordinator, payload);
  const each = (name: string, kind: Task["kind"], more: object = {}): LambdaInvoke =>
    invoke(scope, name, kind === "map" ? functions.mapper : functions.reducer, { ...taskOf(kind), ...more });
  const narrow = (name: string, kind: Task["kind"], task: string): sfn.Map =>
    new sfn.Map(scope, name, over(`$.tasks.${kind}`, Math.min(concurrency, NARROW_TASKS))).itemProcessor(
      each(task, kind),
    );

  const size = batchSize(concurrency);
  const batchOf = (name: string, task: sfn.IChainable, failing: sfn.IChainable): sfn.Map =>
    new sfn.Map(scope, name, { ...over("$.batch", size), outputPath: sfn.JsonPath.DISCARD })
      .itemProcessor(task)
      .addCatch(failing, { resultPath: "$.caught" });
  /** A child execution for each batch of tasks. Only a Catch inside the child sees why one of them failed. */
  const wide = (
    name: string,
    kind: Task["kind"],
    child: (failing: sfn.IChainable) => sfn.IChainable,
  ): sfn.Chain => {
    const batching = new sfn.Pass(scope, `${name}: make batches`, {
      parameters: { "batches.$": `States.ArrayPartition($.tasks.${kind}, ${size})` },
      resultPath: `$.tasks.${kind}`,
    });
    const blame = step(`${name}: record the cause`, {
      step: "blame",
      state: { "run.$": "$.position.run", "round.$": "$.position.round", "caught.$": "$.caught" },
    });
    const children = new sfn.DistributedMap(scope, name, {
      ...over(`$.tasks.${kind}.batches`, concurrency / size),
      itemSelector: { "position.$": "$.position", "batch.$": "$$.Map.Item.Value" },
    }).itemProcessor(
      child(blame.next(new sfn.Fail(scope, `${name}: a task failed`, { error: "TaskFailed" }))),
    );
    return batching.next(children.addCatch(recordFailure, { resultPath: "$.caught" }));
  };
  const mapBatch = (failing: sfn.IChainable): sfn.IChainable => {
    const givingUp = new sfn.Fail(scope, "More memory would not help", {
      errorPath: "$.Error",
      causePath: "$.Cause",
    });
    const larger = each("Map with more memory", "map", { wasTried: true });
    // Running out of memory has many names, so any crash counts as that.
    const light = invoke(scope, "Map on one core", functions.lightMapper, taskOf("map"), ORDERLY_RETRIES)
      .addCatch(givingUp, { errors: ["InputError", "HandedOn", THROTTLED] })
      .addCatch(larger, { resultPath: sfn.JsonPath.DISCARD });
    return new sfn.Choice(scope, "Light tasks?")
      .when(
        sfn.Condition.booleanEquals("$.position.isLight", true),
        batchOf("Map a light batch", light, failing),
      )
      .otherwise(batchOf("Map a batch", each("Map one of many partitions", "map"), failing));
  };

  const recordFailure = step("Record the failure", { step: "fail", execution: EXECUTION, "state.$": "$" });
  const plan = step("Plan", { step: "plan", execution: EXECUTION });
  const map = narrow("Map", "map", "Map a partition");
  const wideMap = wide("Map widely", "map", mapBatch);
  const combine = narrow("Combine", "combine", "Combine a group of partials");
  const wideCombine = wide("Combine widely", "combine", (failing) =>
    batchOf("Combine a batch", each("Combine one of many groups", "combine"), failing),
  );
  const reduce = narrow("Reduce", "reduce", "Reduce a bucket");
  const advance = step("Advance", { step: "advance", "position.$": "$.position" });
  for (const state of [plan, map, combine, reduce, advance]) {
    state.addCatch(recordFailure, { resultPath: "$.caught" });
  }

  const howManyLevels = new sfn.Choice(scope, "Many partials?")
    .when(sfn.Condition.numberGreaterThan("$.position.combiners", NARROW_TASKS), wideCombine.next(reduce))
    .when(sfn.Condition.numberGreaterThan("$.position.combiners", 0), combine.next(reduce))
    .otherwise(reduce);
  const statusIs = (status: State["status"]): sfn.Condition => sfn.Condition.stringEquals("$.status", status);
  const next = new sfn.Choice(scope, "What next?")
    .when(statusIs("done"), new sfn.Succeed(scope, "Published"))
    .when(statusIs("ignored"), new sfn.Succeed(scope, "Nothing to do"))
    .when(statusIs("failed"), new sfn.Fail(scope, "Failed", { errorPath: "$.error", causePath: "$.message" }))
    .when(statusIs("continued"), handOver(scope))
    .when(statusIs("unplanned"), plan)
    .when(sfn.Condition.numberGreaterThan("$.position.mappers", NARROW_TASKS), wideMap.next(howManyLevels))
    .otherwise(map.next(reduce));
  reduce.next(advance).next(next);
  recordFailure.next(next);
  return plan.next(next);
}

function taskOf(kind: Task["kind"]): object {
  return {
    kind,
    "run.$": "$.run",
    "round.$": "$.round",
    "index.$": "$.index",
    "taskSeconds.$": "$.taskSeconds",
  };
}

function over(itemsPath: string, maxConcurrency: number): sfn.MapProps {
  return {
    itemsPath,
    itemSelector: {
      "run.$": "$.position.run",
      "round.$": "$.position.round",
      "taskSeconds.$": "$.position.taskSeconds",
      "index.$": "$$.Map.Item.Value",
    },
    maxConcurrency,
    resultPath: sfn.JsonPath.DISCARD,
  };
}

function invoke(
  scope: Construct,
  name: string,
  lambdaFunction: IFunction,
  payload: object,
  retries: sfn.RetryProps[] = ALL_RETRIES,
): LambdaInvoke {
  const task = new LambdaInvoke(scope, name, {
    lambdaFunction,
    payload: sfn.TaskInput.fromObject({ ...payload, "retries.$": "$$.State.RetryCount" }),
    payloadResponseOnly: true,
    retryOnServiceExceptions: false,
  });
  for (const policy of retries) task.addRetry(policy);
  return task;
}

/** The Distributed Maps already give the machine permission to start itself. */
function handOver(scope: Construct): sfn.IChainable {
  const started = new sfn.Succeed(scope, "Handed over");
  // CDK's own task wants the machine's ARN, which would be a circular reference.
  const start = new sfn.CustomState(scope, "Continue in a fresh execution", {
    stateJson: {
      Type: "Task",
      Resource: `arn:${Aws.PARTITION}:states:::states:startExecution`,
      Parameters: {
        "StateMachineArn.$": "$$.StateMachine.Id",
        "Name.$": "$.execution",
        "Input.$": "$.input",
      },
      ResultPath: null,
    },
  });
  const startedAlready = ["StepFunctions.ExecutionAlreadyExistsException"];
  return start
    .addRetry({ errors: startedAlready, maxAttempts: 0 })
    .addRetry({ errors: [sfn.Errors.ALL], maxAttempts: 8, jitterStrategy: FULL })
    .addCatch(started, { errors: startedAlready, resultPath: sfn.JsonPath.DISCARD })
    .next(started);
}
