// What `shoal deploy` takes from the current project: the settings, and the CDK.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { InputError, quote, suggest } from "../../shared/base/errors.ts";
import { environmentSchema } from "../../shared/cloud/environments.ts";
import { readJobFile } from "../../shared/job/job.ts";
import { validate } from "../../shared/job/validate.ts";

interface CdkConfig {
  toolkitStackName?: string;
  context?: { environments?: Record<string, unknown> };
}

const fromShoal = createRequire(import.meta.url);
const PACKAGE_FOLDER = dirname(fromShoal.resolve("shoal/package.json"));
const CDK_PACKAGES = ["aws-cdk", "aws-cdk-lib", "constructs"];
/** CloudFormation's rule for a stack's name, within Step Functions' limit on its length. */
const ENV_PATTERN = /^[A-Za-z\d-]{1,60}$/;

/** A cdk.json for the packaged app, with the project's settings laid over the packaged ones. */
export function cdkConfigFor(env: string, folder = process.cwd()): object {
  const path = join(projectRoot(folder), "cdk.json");
  const [packaged, project] = [readConfig(join(PACKAGE_FOLDER, "cdk.json")), readConfig(path)];
  const [presets = {}, own = {}] = [packaged, project].map(({ context }) => context?.environments);
  const names = Object.keys({ ...presets, ...own });
  if (!ENV_PATTERN.test(env))
    throw new InputError(`An environment cannot be called ${quote(env)}. Use letters, digits and dashes.`);
  if (!names.includes(env)) {
    const entry = JSON.stringify({ context: { environments: { [env]: {} } } });
    throw new InputError(
      `There is no environment ${quote(env)}. ${suggest(env, names)} To add it, put this in ${path}: ${entry}`,
    );
  }
  validate(environmentSchema, own[env] ?? {}, `${path}, environment ${env}`);
  const environments = { [env]: { ...(presets[env] as object), ...(own[env] as object) } };
  return {
    app: `"${process.execPath}" "${join(PACKAGE_FOLDER, "dist", "app.js")}"`,
    versionReporting: false,
    toolkitStackName: project.toolkitStackName,
    context: { ...project.context, env, environments },
  };
}

function projectRoot(start: string): string {
  for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
    if (["cdk.json", "package.json"].some((name) => existsSync(join(folder, name)))) return folder;
  }
  return start;
}

function readConfig(path: string): CdkConfig {
  return existsSync(path) ? readJobFile(readFileSync(path), path) : {};
}

/** The script of the CDK's command line. The CDK is large, so only those who deploy install it. */
export function findCdk(): string {
  const missing = CDK_PACKAGES.filter((name) => !isInstalled(name));
  if (missing.length === 0) return join(dirname(fromShoal.resolve("aws-cdk/package.json")), "bin", "cdk");
  // The versions that Shoal was tested with, as later ones may need a later Node.
  const { devDependencies } = fromShoal("shoal/package.json");
  const wanted = missing.map((name) => `${name}@${devDependencies[name].replace("^", "")}`);
  const isInProject = existsSync(join(PACKAGE_FOLDER, "..", "..", "package.json"));
  throw new InputError(
    `Deploying needs the AWS CDK beside Shoal. Run: npm install ${isInProject ? "--save-dev" : "--global"} ${wanted.join(" ")}`,
  );
}

function isInstalled(name: string): boolean {
  return (fromShoal.resolve.paths(name) ?? []).some((folder) => existsSync(join(folder, name)));
}
