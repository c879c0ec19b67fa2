import type { Linked } from "../link.ts";
import type { Architecture } from "./layout.ts";

export interface NeuralState extends Architecture, Linked {
  /** The parameters of each network, as layout.ts says. Their predictions are averaged. */
  networks: Float32Array[];
}

export interface NeuralModel {
  algorithm: "mlp";
  params: object;
  state: NeuralState;
}
