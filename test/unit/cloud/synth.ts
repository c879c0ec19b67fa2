import { readFileSync } from "node:fs";
import { App, type Stack } from "aws-cdk-lib";
import { scratchForFile } from "../../support/file-scratch.ts";

/** An app with the context in cdk.json, and these settings added to each environment. */
export function newApp(settings = {}): App {
  const { environments } = JSON.parse(readFileSync("cdk.json", "utf8")).context;
  for (const environment of Object.values(environments)) Object.assign(environment, settings);
  return new App({
    outdir: scratchForFile(),
    context: { environments, "aws:cdk:disable-asset-staging": true },
  });
}

/** A template's value as text, with the stack's bucket called "bucket" and other references by their ids. */
export function flatten(value): string {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map(flatten).join(value["Fn::Join"][0]);
  if (value.Ref) return value.Ref === "AWS::Partition" ? "aws" : value.Ref;
  const [id] = value["Fn::GetAtt"];
  return id.includes("Bucket") ? "arn:aws:s3:::bucket" : id;
}

/** The resources of one type, by logical id. */
export function resourcesOf(stack: Stack, type: string) {
  const { Resources } = App.of(stack).synth().getStackByName(stack.stackName).template;
  return Object.entries(Resources).flatMap(([id, resource]) =>
    resource.Type === type ? [{ id, ...resource }] : [],
  );
}

/** Each action and resource that a function's role is allowed. */
export function grantsOf(stack: Stack, role: string): { action: string; resource: string }[] {
  const policies = resourcesOf(stack, "AWS::IAM::Policy").filter(({ id }) => id.includes(`${role}Role`));
  return policies
    .flatMap(({ Properties }) => Properties.PolicyDocument.Statement)
    .flatMap(({ Action, Resource }) =>
      [Action]
        .flat()
        .flatMap((action) => [Resource].flat().map((each) => ({ action, resource: flatten(each) }))),
    );
}
