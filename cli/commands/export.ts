import { Command } from "commander";
import { checkOutputFile, writeFile } from "../../shared/local/output.ts";
import { readModel } from "../../shared/model/file.ts";
import { LocalStore } from "../../shared/store/local.ts";
import { addModelArgument, locateModel } from "../model-argument.ts";
import { print, table } from "../terminal.ts";

export const exportCommand = addModelArgument(new Command("export"))
  .description("write a model as ONNX, for Python, Java, SageMaker and others to score")
  .requiredOption("--out <file>", "where the .onnx file goes")
  .addHelpText("after", "\nExample:\n  shoal export churn --out churn.onnx")
  .action(async (address: string, { env, out }: { env?: string; out: string }) => {
    const file = await locateModel(address, env);
    checkOutputFile(out, [file]);
    const { exportOnnx } = await import("../../shared/export/export.ts");
    const { bytes, inputs, outputs } = exportOnnx(await readModel(file, new LocalStore()));
    await writeFile([bytes], out);
    print([
      `Wrote ${out}. Each input has the shape [rows, 1], with NaN or "" for a missing value.`,
      ...(inputs.some(({ description }) => description) ? ["You must work out those that have a note."] : []),
      ...table(
        inputs.map(({ name, type, description }) => [name, type, description]),
        3,
      ),
      `It gives ${outputs.map(({ name }) => name).join(outputs.length > 2 ? ", " : " and ")}.`,
    ]);
  });
