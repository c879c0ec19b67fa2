// Builds an ONNX graph an operator at a time. All arithmetic is in doubles, as it is in Shoal.

import { LARGEST_FEATURE } from "../features/scaling.ts";
import { LARGEST_LOG, type Linked } from "../model/link.ts";
import { type Attribute, DATA_TYPES, type Elements, type Node, type Tensor } from "./onnx-file.ts";

/** The name of a tensor in the graph. */
export type Value = string;

export class Graph {
  readonly nodes: Node[] = [];
  readonly constants = new Map<Value, Tensor>();
  readonly #taken: Set<string>;
  #made = 0;

  /** Inputs, outputs and all between share one set of names. */
  constructor(reservedNames: string[]) {
    this.#taken = new Set(reservedNames);
  }

  /** A number among the inputs stands for a constant double. */
  apply(operator: string, inputs: (Value | number)[], attributes: Record<string, Attribute> = {}): Value {
    const values = inputs.map((input) => (typeof input === "number" ? this.doubles([input], []) : input));
    const output = this.#freshName();
    this.nodes.push({ operator, inputs: values, output, attributes });
    return output;
  }

  output(name: string, value: Value): void {
    this.nodes.push({ operator: "Identity", inputs: [value], output: name, attributes: {} });
  }

  constant(elements: Elements, shape = [elements.length]): Value {
    const name = this.#freshName();
    this.constants.set(name, { elements, shape });
    return name;
  }

  doubles(values: ArrayLike<number>, shape?: number[]): Value {
    return this.constant(Float64Array.from(values), shape);
  }

  integers(values: ArrayLike<number>, shape?: number[]): Value {
    return this.constant(BigInt64Array.from(Array.from(values), BigInt), shape);
  }

  cast(value: Value, type: "double" | "int64"): Value {
    return this.apply("Cast", [value], { to: DATA_TYPES[type] });
  }

  /** Joins tensors of [rows, ...] along their second axis. */
  join(parts: Value[]): Value {
    return parts.length === 1 ? parts[0] : this.apply("Concat", parts, { axis: 1 });
  }

  /** Takes the given places along the second axis, which `shape` replaces. */
  pick(value: Value, places: ArrayLike<number>, shape?: number[]): Value {
    return this.apply("Gather", [value, this.integers(places, shape)], { axis: 1 });
  }

  /** Drops the axis, unless it is to be kept with length 1. */
  sumAlong(value: Value, axis: number, keepdims: 0 | 1 = 0): Value {
    return this.apply("ReduceSum", [value, this.integers([axis])], { keepdims });
  }

  sum(terms: Value[]): Value {
    return terms.reduce((total, term) => this.apply("Add", [total, term]));
  }

  /** `value` where it is a number, and `instead` where it is NaN. */
  orElse(value: Value, instead: number): Value {
    return this.apply("Where", [this.apply("IsNaN", [value]), instead, value]);
  }

  clipped(value: Value, least: number, most: number): Value {
    return this.apply("Max", [this.apply("Min", [value, most]), least]);
  }

  limited(features: Value): Value {
    return this.clipped(features, -LARGEST_FEATURE, LARGEST_FEATURE);
  }

  softmax(scores: Value): Value {
    return this.apply("Softmax", [scores], { axis: 1 });
  }

  /** The counterpart of `outputsFromScores` in model/link.ts. */
  outputsFromScores(raw: Value, { link, target }: Linked): Value {
    const scores = target
      ? this.apply("Add", [target.mean, this.apply("Mul", [target.deviation, raw])])
      : raw;
    switch (link) {
      case "identity":
        return scores;
      case "log":
        return this.apply("Exp", [this.apply("Min", [scores, LARGEST_LOG])]);
      case "log1p":
        return this.apply("Sub", [this.apply("Exp", [this.clipped(scores, 0, LARGEST_LOG)]), 1]);
      case "logit":
        return this.softmax(this.apply("Mul", [scores, this.doubles([0, 1])]));
      case "softmax":
        return this.softmax(scores);
    }
  }

  #freshName(): Value {
    const name = `_${this.#made++}`;
    return this.#taken.has(name) ? this.#freshName() : name;
  }
}
