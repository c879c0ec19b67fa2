import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, openSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { offlineEnv } from "../../support/offline.ts";
import { pythonWith } from "../../support/python.ts";

const HERE = "test/cloud/localstack";
const LOG = ".cache/localstack.log";

export interface LocalStack {
  endpoint: string;
  /** Set when it was started here, and so runs Lambdas with the executor in this folder. */
  pid?: number;
  stop(): Promise<void>;
}

/** Starts LocalStack on loopback, unless AWS_ENDPOINT_URL names one that is running already. */
export async function startLocalStack(port?: number): Promise<LocalStack> {
  const running = process.env.AWS_ENDPOINT_URL;
  if (running && (await isHealthy(running))) return { endpoint: running, stop: async () => {} };

  const python = pythonWith(`${HERE}/requirements.txt`);
  const host = `127.0.0.1:${port ?? (await freePort())}`;
  const endpoint = `http://${host}`;
  const root = mkdtempSync(join(tmpdir(), "localstack-"));
  const log = openSync(LOG, "w");
  const server = spawn(python, [`${HERE}/serve.py`], {
    stdio: ["ignore", log, log],
    env: {
      ...offlineEnv(endpoint),
      // boto refuses an empty profile.
      AWS_PROFILE: undefined,
      PATH: process.env.PATH,
      HOME: root,
      TMPDIR: root,
      FILESYSTEM_ROOT: root,
      PYTHONPATH: resolve(HERE, "executor"),
      GATEWAY_LISTEN: host,
      LOCALSTACK_HOST: host,
      LAMBDA_RUNTIME_EXECUTOR: "node",
      DISABLE_EVENTS: "1",
      SKIP_SSL_CERT_DOWNLOAD: "1",
      DNS_ADDRESS: "0",
    },
  });
  const exited = once(server, "exit");
  const stop = async () => {
    server.kill("SIGKILL");
    await exited;
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  };
  for (let tries = 0; !(await isHealthy(endpoint)); tries++) {
    if (server.exitCode !== null || tries > 600) {
      await stop();
      throw new Error(`LocalStack did not start. See ${LOG}`);
    }
    await setTimeout(300);
  }
  return { endpoint, pid: server.pid, stop };
}

/** Every `host:port` that a process and its children listen on, as the operating system reports it. */
export function listeningAddresses(pid: number): string[] {
  const python = pythonWith(`${HERE}/requirements.txt`);
  return JSON.parse(execFileSync(python, [`${HERE}/listening.py`, String(pid)], { encoding: "utf8" }));
}

/** Runs the real CDK command line against the emulator. */
export async function cdk(endpoint: string, ...args: string[]): Promise<void> {
  const output = mkdtempSync(join(tmpdir(), "cdk-out-"));
  try {
    await promisify(execFile)("npx", ["cdk", ...args, "--no-notices", "--output", output], {
      env: { ...process.env, ...offlineEnv(endpoint) },
    });
  } finally {
    rmSync(output, { recursive: true, force: true });
  }
}

export async function deploy(endpoint: string, env: string): Promise<void> {
  await cdk(endpoint, "deploy", "-c", `env=${env}`, "--require-approval", "never");
}

async function isHealthy(endpoint: string): Promise<boolean> {
  return fetch(`${endpoint}/_localstack/health`).then(
    (reply) => reply.ok,
    () => false,
  );
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
