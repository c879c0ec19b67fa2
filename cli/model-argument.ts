// The model that `predict` and `evaluate` are given: an address, or with --env a name on that stack.
import { type Command, Option } from "commander";
import { findModelFile } from "../shared/model/file.ts";
import { isS3 } from "../shared/store/address.ts";
import { LocalStore } from "../shared/store/local.ts";
import { numberOrText } from "./flags.ts";

export function addModelArgument(command: Command): Command {
  return command
    .argument("<model>", "a model file, a latest.json or its folder, here or on S3; with --env, MODEL[@RUN]")
    .option("--env <name>", "take the model from this deployed stack");
}

/** The address of the model's file. */
export async function locateModel(given: string, env?: string): Promise<string> {
  if (env === undefined || isS3(given)) return findModelFile(given, new LocalStore());
  return (await import("./cloud/models.ts")).addressOfModel(given, env);
}

export function thresholdOption(): Option {
  const meaning =
    "predict the positive class from this probability up (default: as the model was trained to)";
  return new Option("--threshold <probability>", meaning).argParser(numberOrText);
}
