import { Command, type OutputConfiguration } from "commander";
import { SHOAL_VERSION } from "../shared/base/version.ts";
import { printableLines } from "../shared/report/printable.ts";
import { cancelCommand } from "./commands/cancel.ts";
import { deployCommand } from "./commands/deploy.ts";
import { discretizeCommand } from "./commands/discretize.ts";
import { evaluateCommand } from "./commands/evaluate.ts";
import { exportCommand } from "./commands/export.ts";
import { inspectCommand } from "./commands/inspect.ts";
import { modelsCommand } from "./commands/models.ts";
import { predictCommand } from "./commands/predict.ts";
import { promoteCommand } from "./commands/promote.ts";
import { pullCommand } from "./commands/pull.ts";
import { statusCommand } from "./commands/status.ts";
import { trainCommand } from "./commands/train.ts";

const COMMANDS = {
  "Tables and models:": [
    trainCommand,
    predictCommand,
    evaluateCommand,
    discretizeCommand,
    inspectCommand,
    exportCommand,
  ],
  "A stack on AWS:": [
    deployCommand,
    statusCommand,
    cancelCommand,
    modelsCommand,
    pullCommand,
    promoteCommand,
  ],
};
/** By default help is not wrapped in a narrow terminal, which then breaks its words. */
const HELP = { minWidthToWrap: 10 };
/** An error repeats the argument, which may be a name from a file. */
const OUTPUT: OutputConfiguration = { outputError: (text, write) => write(printableLines(text)) };

export const program = new Command("shoal")
  .description("Train models on tables, here or on AWS.")
  .version(SHOAL_VERSION)
  .addHelpText("after", "\nExample:\n  shoal train customers.csv --target churned")
  .configureHelp(HELP)
  .configureOutput(OUTPUT)
  .exitOverride();
for (const [group, commands] of Object.entries(COMMANDS)) {
  for (const command of commands)
    program.addCommand(command.helpGroup(group).configureHelp(HELP).configureOutput(OUTPUT).exitOverride());
}
