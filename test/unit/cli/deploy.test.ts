import { expect, it } from "vitest";
import { explainFailure } from "../../../cli/cloud/deploy.ts";
import { environmentSchema } from "../../../shared/cloud/environments.ts";

const refusal = (property: string, most: number, space = " ") =>
  `CREATE_FAILED | AWS::Lambda::Function | Resource handler returned message: "'${property}' value failed to satisfy ` +
  `constraint: Member must have value less than${space}or equal to ${most} (Service: Lambda, Status Code: 400)"`;

it.each([
  [512, " "],
  [3008, "\n"],
])("says what to set when the account caps a function at %i MB", (memoryMb, space) => {
  const { name, message } = explainFailure(refusal("MemorySize", memoryMb, space), "team");
  const { team } = JSON.parse(message.split("cdk.json: ")[1]).context.environments;
  expect([name, environmentSchema.parse(team).memoryMb]).toEqual(["InputError", memoryMb]);
});

it("does not blame memory for another limit", () => {
  expect(explainFailure(refusal("Timeout", 900), "team").message).toBe(
    "shoal-team was not deployed. The CDK's own message is above.",
  );
});
