import { CommanderError } from "commander";
import { isInputError } from "../shared/base/errors.ts";
import { program } from "./program.ts";
import { say } from "./terminal.ts";

const WRONG_INPUT = 2;

// A reader such as `head` may stop early, and that is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : WRONG_INPUT;
  else {
    const { message, stack } = error as Error;
    say(...(process.env.SHOAL_DEBUG ? `error: ${stack}`.split("\n") : [`error: ${message}`]));
    process.exitCode = isInputError(error) ? WRONG_INPUT : 1;
  }
});
