// Runs the CDK's own command line on the packaged app, in a scratch folder that takes all it writes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { PREFIX, stackName } from "../../shared/cloud/bucket.ts";
import { withCleanUp } from "../../shared/local/cleanup.ts";
import { print, printJson, SHOAL, table } from "../terminal.ts";
import { cdkConfigFor, findCdk } from "./project.ts";

export interface DeployOptions {
  env: string;
  bootstrap?: boolean;
  yes?: boolean;
  json?: boolean;
}

type Outputs = Record<"Bucket" | "StateMachine" | "Predictor", string> & { PredictorUrl?: string };

const OUTPUTS_FILE = "outputs.json";

export async function deploy({ env, bootstrap, yes, json }: DeployOptions): Promise<void> {
  const config = cdkConfigFor(env);
  const cdk = findCdk();
  const folder = mkdtempSync(join(tmpdir(), "shoal-"));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  const outputs = await withCleanUp(removeFolder, async (): Promise<Outputs> => {
    writeFileSync(join(folder, "cdk.json"), JSON.stringify(config));
    const run = async (...args: string[]): Promise<void> => {
      const { code, log } = await runCdk(cdk, args, folder);
      if (code !== 0) throw explainFailure(log, env);
    };
    if (bootstrap) await run("bootstrap");
    const canAsk = process.stdin.isTTY && process.stderr.isTTY;
    const approval = canAsk && !yes ? "broadening" : "never";
    await run("deploy", "--require-approval", approval, "--outputs-file", OUTPUTS_FILE);
    return JSON.parse(readFileSync(join(folder, OUTPUTS_FILE), "utf8"))[stackName(env)];
  });

  const {
    Bucket: bucket,
    StateMachine: stateMachine,
    Predictor: predictor,
    PredictorUrl: predictorUrl,
  } = outputs;
  const link = consoleLink(stateMachine);
  if (json) return printJson({ bucket, stateMachine, console: link, predictor, predictorUrl });
  const places = { bucket: `s3://${bucket}`, console: link, "predict function": predictor };
  print([
    `${stackName(env)} is deployed.`,
    "",
    ...table(Object.entries(predictorUrl ? { ...places, "predict URL": predictorUrl } : places), 2),
    "",
    `Upload a table under s3://${bucket}/${PREFIX.train}, or run: ${SHOAL} train FILE --env ${env}`,
  ]);
}

/** All that the CDK says is progress, so it goes to standard error. */
async function runCdk(cdk: string, args: string[], cwd: string): Promise<{ code: number; log: string }> {
  const child = spawn(process.execPath, [cdk, ...args, "--no-notices"], {
    cwd,
    stdio: ["inherit", process.stderr, "pipe"],
    env: { ...process.env, AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true" },
  });
  let log = "";
  child.stderr.on("data", (piece: Buffer) => {
    log += piece;
    process.stderr.write(piece);
  });
  const [code] = await withCleanUp(
    () => child.kill(),
    () => once(child, "close"),
  );
  return { code, log };
}

/** What to do about a deployment that failed, from all that the CDK said. */
export function explainFailure(log: string, env: string): Error {
  if (/cdk bootstrap|been bootstrapped/.test(log)) {
    return new InputError(
      `This account and region are not ready for the CDK. Run: ${SHOAL} deploy --env ${env} --bootstrap`,
    );
  }
  if (/UnreservedConcurrentExecution/.test(log)) {
    return new InputError(
      `This account allows too few functions at once to reserve any. Raise its quota, or set "predictorConcurrency" to 0 for ${env} in cdk.json.`,
    );
  }
  // The CDK may have wrapped the line.
  const [, mostMb] = /MemorySize.{0,200}?less\s+than\s+or\s+equal\s+to\s+(\d+)/is.exec(log) ?? [];
  if (mostMb) {
    const entry = JSON.stringify({ context: { environments: { [env]: { memoryMb: Number(mostMb) } } } });
    return new InputError(
      `This account allows a function at most ${mostMb} MB. Ask AWS Support for more, or deploy again with this in cdk.json: ${entry}`,
    );
  }
  if (/Unable to resolve AWS account|no credentials have been configured|ExpiredToken/.test(log))
    return new InputError("AWS does not know who you are. Sign in, or set AWS_PROFILE, and deploy again.");
  return new Error(`${stackName(env)} was not deployed. The CDK's own message is above.`);
}

function consoleLink(stateMachineArn: string): string {
  const [, partition, , region] = stateMachineArn.split(":");
  const hosts: Record<string, string> = {
    "aws-cn": "console.amazonaws.cn",
    "aws-us-gov": "console.amazonaws-us-gov.com",
  };
  const host = hosts[partition] ?? "console.aws.amazon.com";
  return `https://${host}/states/home?region=${region}#/statemachines/view/${stateMachineArn}`;
}
