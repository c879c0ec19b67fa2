// One LocalStack, with the dev stack deployed, serves all the cloud tests.
import type { TestProject } from "vitest/node";
import { findPython } from "../../support/python.ts";
import { cdk, deploy, startLocalStack } from "./server.ts";

export default async function setup(project: TestProject) {
  if (!process.env.AWS_ENDPOINT_URL && !findPython()) return undefined;
  const { endpoint, pid, stop } = await startLocalStack();
  try {
    await cdk(endpoint, "bootstrap");
    await deploy(endpoint, "dev");
  } catch (error) {
    await stop();
    throw error;
  }
  project.provide("endpoint", endpoint);
  project.provide("localStackPid", pid);
  return stop;
}
