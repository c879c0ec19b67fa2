import { Stack } from "aws-cdk-lib";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, it } from "vitest";
import { Shoal } from "../../../infra/index.ts";
import { ShoalStack } from "../../../infra/stack.ts";
import { readComment } from "../../../shared/cloud/settings.ts";
import { flatten, grantsOf, newApp, resourcesOf } from "./synth.ts";

const prod = new ShoalStack(newApp(), "prod");
const dev = new ShoalStack(newApp(), "dev");
const withUrl = new ShoalStack(newApp({ predictorUrl: true }), "prod");
const definitionOf = (stack: Stack) =>
  JSON.parse(flatten(resourcesOf(stack, "AWS::StepFunctions::StateMachine")[0].Properties.DefinitionString));
/** At any depth. */
const statesIn = ({ States }) =>
  Object.values(States).flatMap((state) => [
    state,
    ...(state.ItemProcessor ? statesIn(state.ItemProcessor) : []),
  ]);

describe("an environment's stack", () => {
  it("passes cdk-nag, which does find fault with a bare bucket", () => {
    const violationsIn = (stack: Stack) =>
      new AwsSolutionsChecks().validateScope(stack).violations.map(({ ruleName }) => ruleName);
    expect([prod, withUrl].flatMap(violationsIn)).toEqual([]);
    const careless = new Stack(newApp());
    new Bucket(careless, "Bucket");
    expect(violationsIn(careless)).not.toEqual([]);
  });

  it("has a private, encrypted, TLS-only bucket, which only prod keeps", () => {
    const [bucket] = resourcesOf(prod, "AWS::S3::Bucket");
    expect(Object.values(bucket.Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(JSON.stringify(bucket.Properties.BucketEncryption)).toContain("AES256");
    expect(resourcesOf(prod, "AWS::S3::BucketPolicy")[0].Properties.PolicyDocument.Statement).toMatchObject([
      { Effect: "Deny", Action: "s3:*", Condition: { Bool: { "aws:SecureTransport": "false" } } },
    ]);
    expect(
      [bucket, ...resourcesOf(dev, "AWS::S3::Bucket")].map(({ DeletionPolicy }) => DeletionPolicy),
    ).toEqual(["Retain", "Delete"]);
  });

  it("expires its logs, alarms on failures, and keeps the events that it could not deliver", () => {
    expect(
      resourcesOf(dev, "AWS::Logs::LogGroup").map(({ Properties }) => Properties.RetentionInDays),
    ).toEqual([7, 7, 7, 7]);
    expect(resourcesOf(dev, "AWS::CloudWatch::Alarm").map(({ Properties }) => Properties.MetricName)).toEqual(
      ["ExecutionsFailed", "ApproximateNumberOfMessagesVisible"],
    );
    const [queue] = resourcesOf(dev, "AWS::SQS::Queue");
    const targets = resourcesOf(dev, "AWS::Events::Rule").flatMap(({ Properties }) => Properties.Targets);
    expect(targets.map(({ DeadLetterConfig }) => flatten(DeadLetterConfig.Arn))).toEqual([
      queue.id,
      queue.id,
    ]);
  });

  it("fits a new account in dev, and tells the command line its settings", () => {
    const { Comment, States } = definitionOf(dev);
    expect(readComment(Comment)?.settings).toEqual({
      memoryMb: 1769,
      concurrency: 8,
      maxCostUsd: 1,
      readableBuckets: [],
    });
    const maps = Object.values(States).filter(({ Type }) => Type === "Map");
    expect(maps.map(({ MaxConcurrency }) => MaxConcurrency)).toEqual(Array(5).fill(8));
  });

  it("retries every function with backoff and jitter, but never for a user's mistake", () => {
    const tasks = statesIn(definitionOf(prod)).filter(({ Resource }) => Resource?.includes("Function"));
    expect(tasks).toHaveLength(11);
    for (const { Retry } of tasks) {
      const policyFor = (error: string) =>
        Retry.find(({ ErrorEquals }) => ErrorEquals.includes(error) || ErrorEquals.includes("States.ALL"));
      expect(policyFor("InputError").MaxAttempts).toBe(0);
      expect(policyFor("Sandbox.Timedout").MaxAttempts).toBe(1);
      for (const error of ["Lambda.Unknown", "Lambda.ServiceException", "Lambda.TooManyRequestsException"]) {
        expect(policyFor(error).MaxAttempts).toBeGreaterThan(3);
        expect(policyFor(error).JitterStrategy).toBe("FULL");
      }
    }
  });

  it("has each child of a Distributed Map record its own failure, and then fail", () => {
    const children = Object.values(definitionOf(prod).States)
      .map(({ ItemProcessor }) => ItemProcessor)
      .filter((child) => child?.ProcessorConfig.Mode === "DISTRIBUTED");
    expect(children).toHaveLength(2);
    for (const { States } of children) {
      for (const { Catch } of Object.values(States).filter(({ Type }) => Type === "Map")) {
        expect(Catch).toMatchObject([{ ErrorEquals: ["States.ALL"], ResultPath: "$.caught" }]);
        const { Parameters, Next } = States[Catch[0].Next];
        expect([Parameters.step, States[Next].Type]).toEqual(["blame", "Fail"]);
      }
    }
  });

  it("starts prod's 900 tasks in 100 children, on one core each unless they crash there", () => {
    const { States } = definitionOf(prod);
    const { MaxConcurrency, ItemProcessor } = States["Map widely"];
    const batch = ItemProcessor.States["Map a light batch"];
    expect(States["Map widely: make batches"].Parameters["batches.$"]).toContain("map, 9)");
    expect([MaxConcurrency, batch.MaxConcurrency]).toEqual([100, 9]);

    const { StartAt, States: tasks } = batch.ItemProcessor;
    const [light, full] = [StartAt, tasks[StartAt].Catch.at(-1).Next].map(
      (name) =>
        resourcesOf(prod, "AWS::Lambda::Function").find(({ id }) => id === tasks[name].Resource).Properties,
    );
    expect([light.MemorySize, full.MemorySize]).toEqual([1769, 3008]);
    expect(JSON.parse(light.Environment.Variables.SHOAL_SETTINGS).memoryMb).toBe(1769);
    expect([light.Role, light.Code]).toEqual([full.Role, full.Code]);
  });

  it("keeps concurrency for the predict function in prod, and none where a new account must do", () => {
    const reservedIn = (stack: Stack) =>
      resourcesOf(stack, "AWS::Lambda::Function")
        .filter(({ Properties }) => "ReservedConcurrentExecutions" in Properties)
        .map(({ Properties }) => [Properties.Description, Properties.ReservedConcurrentExecutions]);
    expect([prod, dev].map(reservedIn)).toEqual([[["Shoal's predictor", 50]], []]);
  });

  it("gives the predict function a URL only when asked, for IAM's callers alone, and changes nothing else", () => {
    const [url, ...others] = resourcesOf(withUrl, "AWS::Lambda::Url");
    expect([url.Properties.AuthType, flatten(url.Properties.TargetFunctionArn)]).toEqual([
      "AWS_IAM",
      expect.stringContaining("predictor"),
    ]);
    expect([...others, ...resourcesOf(prod, "AWS::Lambda::Url")]).toEqual([]);
    for (const type of ["AWS::Lambda::Permission", "AWS::Lambda::Function", "AWS::IAM::Policy"])
      expect(resourcesOf(withUrl, type)).toEqual(resourcesOf(prod, type));
    expect(() => new ShoalStack(newApp({ predictorUrl: "NONE" }), "dev")).toThrow("predictorUrl");
  });

  it("lets the state machine start itself, as a hand-over does", () => {
    const [machine] = resourcesOf(prod, "AWS::StepFunctions::StateMachine");
    const policies = resourcesOf(prod, "AWS::IAM::Policy").filter(({ Properties }) =>
      Properties.Roles.some((role) => flatten(role) === flatten(machine.Properties.RoleArn)),
    );
    expect(policies.flatMap(({ Properties }) => Properties.PolicyDocument.Statement)).toContainEqual({
      Effect: "Allow",
      Action: "states:StartExecution",
      Resource: { Ref: machine.id },
    });
  });

  it("lets the state machine invoke the functions of its tasks, however deep they are, and no others", () => {
    const called = statesIn(definitionOf(prod)).flatMap(({ Resource }) =>
      Resource?.startsWith("Shoal") ? Resource : [],
    );
    const allowed = grantsOf(prod, "Run").flatMap(({ action, resource }) =>
      action === "lambda:InvokeFunction" ? resource.replace(/:\*$/, "") : [],
    );
    expect(new Set(called).size).toBe(4);
    expect(new Set(allowed)).toEqual(new Set(called));
  });

  it("is refused for a wrong name or setting", () => {
    expect(() => new ShoalStack(newApp(), "prd")).toThrow('Did you mean "prod"?');
    expect(() => new ShoalStack(newApp({ maxCostUSD: 1 }), "dev")).toThrow('Did you mean "maxCostUsd"?');
    expect(() => new ShoalStack(newApp({ readableBuckets: ["*"] }), "dev")).toThrow("no wildcard");
    expect(() => new ShoalStack(newApp({ kmsKeyArns: ["alias/lake"] }), "dev")).toThrow("not an alias");
  });
});

it("expires old versions of its work and its broken uploads in a bucket of yours, and uses your keys", () => {
  const stack = new Stack(newApp(), "Mine");
  const key = "arn:aws:kms:us-east-1:111122223333:key/lake";
  new Shoal(stack, "Shoal", { bucket: new Bucket(stack, "Bucket", { versioned: true }), kmsKeyArns: [key] });
  const AbortIncompleteMultipartUpload = { DaysAfterInitiation: 1 };
  expect(resourcesOf(stack, "AWS::S3::Bucket")[0].Properties.LifecycleConfiguration.Rules).toMatchObject([
    { Prefix: "work/", ExpirationInDays: 15, NoncurrentVersionExpiration: { NoncurrentDays: 1 } },
    ...["work/", "predictions/", "datasets/discretized/"].map((Prefix) => ({
      Prefix,
      AbortIncompleteMultipartUpload,
    })),
  ]);
  const onKey = (role: string) =>
    grantsOf(stack, role).flatMap(({ action, resource }) => (resource === key ? action : []));
  for (const role of ["coordinator", "mapper", "reducer"])
    expect(onKey(role)).toEqual(["kms:Decrypt", "kms:GenerateDataKey"]);
  expect(onKey("predictor")).toEqual(["kms:Decrypt"]);
});

it("puts two constructs in one stack, one of them on an imported bucket", () => {
  const stack = new Stack(newApp(), "Mine");
  new Shoal(stack, "First");
  new Shoal(stack, "Second", { bucket: Bucket.fromBucketName(stack, "Lake", "my-lake") });
  expect(resourcesOf(stack, "AWS::S3::Bucket")).toHaveLength(1);
  expect(resourcesOf(stack, "AWS::StepFunctions::StateMachine")).toHaveLength(2);
  expect(
    new Set(resourcesOf(stack, "AWS::Events::EventBus").map(({ Properties }) => Properties.Name)).size,
  ).toBe(2);
  expect(grantsOf(stack, "Secondreducer")).toContainEqual({
    action: "s3:PutObject",
    resource: "arn:aws:s3:::my-lake/work/*",
  });
  expect(resourcesOf(stack, "Custom::S3BucketNotifications")).toMatchObject([
    {
      Properties: {
        BucketName: "my-lake",
        Managed: false,
        NotificationConfiguration: { EventBridgeConfiguration: {} },
      },
    },
  ]);
});
