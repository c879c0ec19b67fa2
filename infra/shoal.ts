import { Duration, RemovalPolicy, Validations } from "aws-cdk-lib";
import * as cloudwatch from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { type FunctionUrl, FunctionUrlAuthType } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import * as s3 from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import { PREFIX } from "../shared/cloud/bucket.ts";
import { commentOn, type Settings, settingsSchema } from "../shared/cloud/settings.ts";
import { validate } from "../shared/job/validate.ts";
import { createFunctions, type Functions } from "./functions.ts";
import { defineRun } from "./state-machine.ts";
import { Uploads } from "./uploads.ts";

export interface ShoalProps {
  /** A bucket of your own, new or imported. Its EventBridge notifications are turned on. @default - a private one */
  readonly bucket?: s3.IBucket;
  /** Name it `shoal-<env>` for `shoal train --env <env>` to find it. @default - generated */
  readonly stateMachineName?: string;
  /** Of each function. Wide rounds that need no more use 1,769. @default 3008, the most that many new accounts allow */
  readonly memoryMb?: number;
  /** The most tasks of one run at once. @default 8, which a new account allows */
  readonly concurrency?: number;
  /** The limit for a job that sets none. @default 10 */
  readonly maxCostUsd?: number;
  /** Whether a new model goes live, for a job that does not say. @default "always" */
  readonly promote?: "always" | "never" | "if-no-worse";
  /** Other buckets that jobs may read, each as `name` or `name/folder`. @default - none */
  readonly readableBuckets?: readonly string[];
  /** The KMS keys of an imported bucket and of `readableBuckets`, for use through S3 only. @default - none */
  readonly kmsKeyArns?: readonly string[];
  /** Concurrency that is kept for the predict function, and the most that it gets. @default 0, which keeps none and sets no cap */
  readonly predictorConcurrency?: number;
  /** Whether the predict function has an HTTPS address, for callers that IAM admits. @default false */
  readonly predictorUrl?: boolean;
  /** Whether the bucket and the logs outlive the stack. @default true */
  readonly keepData?: boolean;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /** Told when an alarm goes off. @default - nobody is told */
  readonly alarmTopic?: ITopic;
}

const WORK_EXPIRY: s3.LifecycleRule = {
  prefix: PREFIX.work,
  // A day longer than a failed run can be redriven.
  expiration: Duration.days(15),
  // In a versioned bucket, deleting a shard only hides it.
  noncurrentVersionExpiration: Duration.days(1),
};
const BROKEN_UPLOADS: s3.LifecycleRule = { abortIncompleteMultipartUploadAfter: Duration.days(1) };

/** A bucket that trains a model on whatever is uploaded under `train/`, and scores what is under `predict/`. */
export class Shoal extends Construct {
  readonly bucket: s3.IBucket;
  readonly functions: Functions;
  /** Present if the props ask for it. */
  readonly predictorUrl?: FunctionUrl;
  readonly stateMachine: sfn.StateMachine;
  /** Upload events that could not start an execution. */
  readonly deadLetters: IQueue;
  readonly alarms: { readonly failedRuns: cloudwatch.Alarm; readonly deadLetters: cloudwatch.Alarm };

  constructor(scope: Construct, id: string, props: ShoalProps = {}) {
    super(scope, id);
    const { keepData = true, logRetention = RetentionDays.ONE_MONTH, alarmTopic } = props;
    const { kmsKeyArns = [], predictorConcurrency = 0 } = props;
    const settings = validate(settingsSchema, props, `The props of ${id}`);
    const removalPolicy = keepData ? RemovalPolicy.RETAIN : RemovalPolicy.DESTROY;
    const bucket = props.bucket ? adopt(props.bucket) : this.#createBucket(removalPolicy);
    this.bucket = bucket;
    this.functions = createFunctions(this, {
      bucket,
      settings,
      logRetention,
      removalPolicy,
      kmsKeyArns,
      predictorConcurrency,
    });
    if (props.predictorUrl)
      this.predictorUrl = this.functions.predictor.addFunctionUrl({ authType: FunctionUrlAuthType.AWS_IAM });
    this.stateMachine = this.#createStateMachine(settings, props.stateMachineName);
    this.deadLetters = new Uploads(this, "Uploads", bucket, this.stateMachine).deadLetters;

    const alarm = (name: string, metric: cloudwatch.Metric, alarmDescription: string): cloudwatch.Alarm => {
      const created = metric.createAlarm(this, name, {
        alarmDescription,
        threshold: 1,
        evaluationPeriods: 1,
        treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
      });
      if (alarmTopic) created.addAlarmAction(new SnsAction(alarmTopic));
      return created;
    };
    const waiting = this.deadLetters.metricApproximateNumberOfMessagesVisible();
    this.alarms = {
      failedRuns: alarm("FailedRuns", this.stateMachine.metricFailed(), "A run failed. See its error.json."),
      deadLetters: alarm(
        "DeadLetters",
        waiting,
        "An upload could not start a run. See the dead-letter queue.",
      ),
    };
  }

  #createBucket(removalPolicy: RemovalPolicy): s3.Bucket {
    const bucket = new s3.Bucket(this, "Bucket", {
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      encryption: s3.BucketEncryption.S3_MANAGED,
      enforceSSL: true,
      lifecycleRules: [WORK_EXPIRY, BROKEN_UPLOADS],
      removalPolicy,
    });
    // The L2 switch for this needs a custom resource.
    (bucket.node.defaultChild as s3.CfnBucket).notificationConfiguration = {
      eventBridgeConfiguration: { eventBridgeEnabled: true },
    };
    Validations.of(bucket).acknowledge({
      id: "AwsSolutions-S1",
      reason:
        "Access logs would be nearly all shards and partials. Bring a bucket that has them if you need them.",
    });
    return bucket;
  }

  #createStateMachine(settings: Settings, stateMachineName?: string): sfn.StateMachine {
    const machine = new sfn.StateMachine(this, "Run", {
      stateMachineName,
      comment: commentOn(this.bucket.bucketName, settings),
      definitionBody: sfn.DefinitionBody.fromChainable(defineRun(this, this.functions, settings.concurrency)),
    });
    Validations.of(machine).acknowledge(
      {
        id: "AwsSolutions-SF1",
        reason:
          "A failure's cause may quote a cell, and logs must hold no row data. The history has every event.",
      },
      {
        id: "AwsSolutions-SF2",
        reason:
          "X-Ray would bill for a trace of every task. metrics.json has the time and cost of each round.",
      },
      {
        id: "AwsSolutions-IAM5",
        reason: "The wildcards stand for this machine's own executions and for versions of its functions.",
      },
    );
    return machine;
  }
}

function adopt(bucket: s3.IBucket): s3.IBucket {
  bucket.enableEventBridgeNotification();
  if (bucket instanceof s3.Bucket) {
    bucket.addLifecycleRule(WORK_EXPIRY);
    for (const prefix of [PREFIX.work, PREFIX.predictions, PREFIX.discretized])
      bucket.addLifecycleRule({ ...BROKEN_UPLOADS, prefix });
  }
  return bucket;
}
