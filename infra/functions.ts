// The functions, each with a role that reaches only the prefixes that it needs.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { Aws, Duration, type RemovalPolicy, Stack, Validations } from "aws-cdk-lib";
import * as iam from "aws-cdk-lib/aws-iam";
import * as lambda from "aws-cdk-lib/aws-lambda";
import * as logs from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { Construct } from "constructs";
import { ERROR_FILE, PREFIX } from "../shared/cloud/bucket.ts";
import { FUNCTION_SECONDS } from "../shared/cloud/budget/task-clock.ts";
import { readableFolder, type Settings } from "../shared/cloud/settings.ts";
import { EVENT_SOURCE } from "../shared/cloud/steps/status.ts";
import { lightMemoryMb } from "../shared/engine/plan.ts";

export interface Functions {
  readonly coordinator: lambda.Function;
  readonly mapper: lambda.Function;
  /** The mapper's code, role and logs, with only the memory that buys one core. It runs most wide rounds. */
  readonly lightMapper: lambda.Function;
  /** Runs the combine tasks too. */
  readonly reducer: lambda.Function;
  readonly predictor: lambda.Function;
}

type Role = Exclude<keyof Functions, "lightMapper">;

interface FunctionOptions {
  bucket: IBucket;
  settings: Settings;
  logRetention: logs.RetentionDays;
  removalPolicy: RemovalPolicy;
  kmsKeyArns: readonly string[];
  predictorConcurrency: number;
}

const under = (...prefixes: string[]): string[] => prefixes.map((prefix) => `${prefix}*`);
const INPUTS = under(PREFIX.train, PREFIX.datasets, PREFIX.predict);
const WORK = under(PREFIX.work);
const MODELS = under(PREFIX.models);
/** CSV files, which may be streamed in parts. */
const TABLES = under(PREFIX.predictions, PREFIX.discretized);
const ERRORS = [PREFIX.models, PREFIX.predictions].map((prefix) => `${prefix}*/${ERROR_FILE}`);

/** The keys of the bucket on which each function may take each action. Small rounds run in the coordinator. */
const ACCESS: Record<Role, Record<string, string[]>> = {
  coordinator: {
    "s3:GetObject": [...INPUTS, ...WORK, ...MODELS],
    "s3:PutObject": [...WORK, ...MODELS, ...TABLES],
    "s3:AbortMultipartUpload": TABLES,
    "s3:DeleteObject": [...WORK, ...ERRORS],
  },
  mapper: {
    "s3:GetObject": [...INPUTS, ...WORK],
    "s3:PutObject": [...WORK, ...TABLES],
    "s3:AbortMultipartUpload": TABLES,
  },
  reducer: { "s3:GetObject": WORK, "s3:PutObject": WORK },
  predictor: { "s3:GetObject": MODELS },
};

export function createFunctions(scope: Construct, options: FunctionOptions): Functions {
  const { settings, predictorConcurrency } = options;
  const [coordinating, mapping, reducing, predicting] = (
    ["coordinator", "mapper", "reducer", "predictor"] as const
  ).map((role) => createHome(scope, role, options));
  const coordinator = createFunction(coordinating, "Function", options);
  const mapper = createFunction(mapping, "Function", options);
  const lightMapper = createFunction(
    mapping,
    "Light",
    { ...options, settings: { ...settings, memoryMb: lightMemoryMb(settings.memoryMb) } },
    { description: "Shoal's mapper for light tasks" },
  );
  const reducer = createFunction(reducing, "Function", options);
  const predictor = createFunction(predicting, "Function", options, {
    timeout: Duration.minutes(1),
    reservedConcurrentExecutions: predictorConcurrency > 0 ? predictorConcurrency : undefined,
  });

  const folders = settings.readableBuckets.map(
    (entry) => `arn:${Aws.PARTITION}:s3:::${readableFolder(entry)}`,
  );
  for (const reader of [coordinating, mapping]) allow(reader.role, "s3:GetObject", under(...folders));
  // On whole buckets, since S3 tells a missing key from a forbidden one only to a role that may list.
  allow(coordinating.role, "s3:ListBucket", [
    options.bucket.bucketArn,
    ...folders.map((arn) => arn.split("/")[0]),
  ]);
  const bus = Stack.of(scope).formatArn({
    service: "events",
    resource: "event-bus",
    resourceName: "default",
  });
  allow(coordinating.role, "events:PutEvents", [bus], { StringEquals: { "events:source": EVENT_SOURCE } });
  return { coordinator, mapper, lightMapper, reducer, predictor };
}

/** What the functions of one role share. */
interface Home {
  name: Role;
  scope: Construct;
  role: iam.Role;
  logGroup: logs.LogGroup;
}

function createHome(
  parent: Construct,
  name: Role,
  { bucket, logRetention, removalPolicy, kmsKeyArns }: FunctionOptions,
): Home {
  const scope = new Construct(parent, name);
  const logGroup = new logs.LogGroup(scope, "Logs", { retention: logRetention, removalPolicy });
  // Lambda's default role could write to any log group.
  const role = new iam.Role(scope, "Role", { assumedBy: new iam.ServicePrincipal("lambda.amazonaws.com") });
  logGroup.grantWrite(role);
  Validations.of(role).acknowledge({
    id: "AwsSolutions-IAM5",
    reason:
      "Keys are not known in advance, so each action is allowed on all the keys under the prefixes it needs.",
  });
  for (const [action, keys] of Object.entries(ACCESS[name])) {
    allow(
      role,
      action,
      keys.map((key) => bucket.arnForObjects(key)),
    );
  }
  const keyActions = ["kms:Decrypt", ...(name === "predictor" ? [] : ["kms:GenerateDataKey"])];
  bucket.encryptionKey?.grant(role, ...keyActions);
  for (const action of keyActions)
    allow(role, action, [...kmsKeyArns], { StringLike: { "kms:ViaService": "s3.*" } });
  return { name, scope, role, logGroup };
}

function createFunction(
  { name, scope, role, logGroup }: Home,
  id: string,
  { bucket, settings }: FunctionOptions,
  own: lambda.FunctionOptions = {},
): lambda.Function {
  const bundle = createRequire(import.meta.url).resolve(`#dist/functions/${name}/index.mjs`);
  const created = new lambda.Function(scope, id, {
    description: `Shoal's ${name}`,
    runtime: lambda.Runtime.NODEJS_24_X,
    architecture: lambda.Architecture.ARM_64,
    code: lambda.Code.fromAsset(dirname(bundle)),
    handler: "index.handler",
    memorySize: settings.memoryMb,
    timeout: Duration.seconds(FUNCTION_SECONDS),
    role,
    logGroup,
    environment: { SHOAL_BUCKET: bucket.bucketName, SHOAL_SETTINGS: JSON.stringify(settings) },
    ...own,
  });
  Validations.of(created).acknowledge({
    id: "AwsSolutions-L1",
    reason:
      "The runtime is pinned, so that upgrading CDK cannot change it. Node 24 is supported until April 2028.",
  });
  return created;
}

function allow(role: iam.Role, action: string, resources: string[], conditions?: iam.Conditions): void {
  if (resources.length === 0) return;
  role.addToPolicy(new iam.PolicyStatement({ actions: [action], resources, conditions }));
}
