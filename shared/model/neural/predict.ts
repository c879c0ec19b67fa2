import { kernelPool } from "../../base/wasm.ts";
import type { Predictor } from "../family.ts";
import { outputsFromScores } from "../link.ts";
import { type ForwardFunctions, ForwardPass } from "./forward-pass.ts";
import { writeCells } from "./inputs.ts";
import type { NeuralState } from "./state.ts";

const BATCH_ROWS = 64;

const kernels = kernelPool<ForwardFunctions>("network");

/** The mean of the networks' predictions. It works in doubles, so that an export can agree with it to many digits. */
export function neuralPredictor(state: NeuralState): Predictor {
  const { networks, inputs } = state;
  const width = state.units[state.units.length - 1];
  const outputs = state.link === "logit" ? 2 : width;
  return (table, rows) => {
    const kernel = kernels.borrow(state);
    const pass = new ForwardPass(kernel.call, state, 8, BATCH_ROWS);
    const [lines, ...addresses] = kernel.layOut(pass.bytes, ...networks.map(({ length }) => 8 * length));
    const memory = new Float64Array(kernel.buffer());
    if (!kernel.isLoaded) {
      memory.fill(0, lines / 8, (lines + pass.bytes) / 8);
      for (const [index, parameters] of networks.entries()) memory.set(parameters, addresses[index] / 8);
    }
    pass.placeAt(lines);
    const lineStep = pass.stride / 8;
    const cells = { cells: memory.subarray(pass.cells / 8), rowStep: 1, columnStep: lineStep };
    const raw = memory.subarray(pass.activations[state.units.length] / 8);
    const means = new Float64Array(rows.length * outputs);
    for (let first = 0; first < rows.length; first += BATCH_ROWS) {
      const batch = rows.subarray(first, first + BATCH_ROWS);
      const scores = new Float64Array(batch.length * width);
      writeCells(inputs, table, batch, cells);
      for (const parameters of addresses) {
        pass.run(parameters, batch.length);
        for (let i = 0; i < batch.length; i++)
          for (let k = 0; k < width; k++) scores[i * width + k] = raw[k * lineStep + i];
        const own = outputsFromScores(scores, width, state);
        for (let at = 0; at < own.length; at++) means[first * outputs + at] += own[at];
      }
    }
    kernel.release();
    return means.map((total) => total / networks.length);
  };
}
