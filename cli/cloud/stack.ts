import { DescribeStateMachineCommand, paginateListStateMachines, SFNClient } from "@aws-sdk/client-sfn";
import { InputError, quoteAll, suggest } from "../../shared/base/errors.ts";
import { BucketLayout, stackName } from "../../shared/cloud/bucket.ts";
import { readComment, type Settings } from "../../shared/cloud/settings.ts";
import { identityOf, regionSetting, withIdentity } from "../../shared/store/aws-identity.ts";
import { S3Store } from "../../shared/store/s3.ts";
import { SHOAL } from "../terminal.ts";

export interface DeployedStack {
  env: string;
  sfn: SFNClient;
  stateMachineArn: string;
  bucket: BucketLayout;
  store: S3Store;
  settings: Settings;
}

export async function findStack(env: string): Promise<DeployedStack> {
  const sfn = new SFNClient({ ...regionSetting(), maxAttempts: 8 });
  const explained = async (error: Error): Promise<never> => {
    throw await withIdentity(error, sfn);
  };
  const machines = await machinesByEnv(sfn).catch(explained);
  const stateMachineArn = machines.get(env);
  const stack = stateMachineArn && (await describe(env, stateMachineArn, sfn).catch(explained));
  if (stack) return stack;
  const others = [...machines.keys()].filter((other) => other !== env);
  const choices = others.length > 0 ? `${choicesAmong(others, env)} Or deploy it. ` : "";
  throw new InputError(
    `${stackName(env)} is not deployed in this account and region. Shoal used ${await identityOf(sfn)}. ` +
      `${choices}Run: ${SHOAL} deploy --env ${env}`,
  );
}

function choicesAmong(deployed: string[], env: string): string {
  const advice = suggest(env, deployed);
  const guess = advice.endsWith("?") ? advice : "Give one of them as --env.";
  return `The environments there are ${quoteAll(deployed, 20)}. ${guess}`;
}

/** A stack is found by the name of its state machine. */
async function machinesByEnv(sfn: SFNClient): Promise<Map<string, string | undefined>> {
  const prefix = stackName("");
  const machines = new Map<string, string | undefined>();
  for await (const { stateMachines = [] } of paginateListStateMachines({ client: sfn }, {})) {
    for (const { name = "", stateMachineArn } of stateMachines)
      if (name.startsWith(prefix)) machines.set(name.slice(prefix.length), stateMachineArn);
  }
  return machines;
}

/** The rest is in the machine's comment. */
async function describe(
  env: string,
  stateMachineArn: string,
  sfn: SFNClient,
): Promise<DeployedStack | undefined> {
  const { definition = "{}" } = await sfn.send(new DescribeStateMachineCommand({ stateMachineArn }));
  const found = readComment(JSON.parse(definition).Comment);
  if (!found) return undefined;
  const { bucketName, settings } = found;
  return { env, sfn, stateMachineArn, bucket: new BucketLayout(bucketName), store: new S3Store(), settings };
}
