import { type App, CfnOutput, Stack } from "aws-cdk-lib";
import { Topic } from "aws-cdk-lib/aws-sns";
import { InputError, quote, suggest } from "../shared/base/errors.ts";
import { stackName } from "../shared/cloud/bucket.ts";
import { environmentSchema } from "../shared/cloud/environments.ts";
import { validate } from "../shared/job/validate.ts";
import { Shoal } from "./shoal.ts";

/** One of the environments in cdk.json. */
export class ShoalStack extends Stack {
  readonly shoal: Shoal;

  constructor(app: App, env: string) {
    super(app, stackName(env), { description: `Shoal (${env}): trains models on tables in S3` });
    const environments: Record<string, unknown> = app.node.getContext("environments");
    if (!Object.hasOwn(environments, env)) {
      throw new InputError(
        `cdk.json has no environment ${quote(env)}. ${suggest(env, Object.keys(environments))}`,
      );
    }
    const { logDays, alarmTopicArn, ...props } = validate(
      environmentSchema,
      environments[env],
      `cdk.json, environment ${env}`,
    );
    this.shoal = new Shoal(this, "Shoal", {
      ...props,
      stateMachineName: stackName(env),
      logRetention: logDays,
      alarmTopic: alarmTopicArn ? Topic.fromTopicArn(this, "AlarmTopic", alarmTopicArn) : undefined,
    });

    const { bucket, stateMachine, functions, predictorUrl, deadLetters } = this.shoal;
    new CfnOutput(this, "Bucket", { value: bucket.bucketName });
    new CfnOutput(this, "StateMachine", { value: stateMachine.stateMachineArn });
    new CfnOutput(this, "Predictor", { value: functions.predictor.functionName });
    if (predictorUrl) new CfnOutput(this, "PredictorUrl", { value: predictorUrl.url });
    new CfnOutput(this, "DeadLetters", { value: deadLetters.queueUrl });
  }
}
