// The part of the ONNX format that Shoal writes. Field numbers and enums are those of onnx.proto.
import { PbfWriter } from "pbf";

export type Elements = Float64Array | BigInt64Array | Uint32Array | Uint16Array | Uint8Array | string[];

export interface Tensor {
  shape: number[];
  elements: Elements;
}

/** A whole number, a word, a list of either, or a tensor. */
export type Attribute = number | string | { ints: number[] } | { strings: string[] } | Tensor;

export interface Node {
  operator: string;
  inputs: string[];
  output: string;
  attributes: Record<string, Attribute>;
}

/** An input or an output. Its first dimension is the rows, and `shape` has any others. */
export interface Port {
  name: string;
  type: "double" | "string";
  shape: number[];
  description?: string;
}

interface OnnxModel {
  name: string;
  inputs: Port[];
  outputs: Port[];
  constants: Map<string, Tensor>;
  nodes: Node[];
  metadata: Record<string, string>;
}

export const DATA_TYPES = { uint8: 2, uint16: 4, int64: 7, string: 8, double: 11, uint32: 12 };
const ATTRIBUTE_TYPES = { int: 2, string: 3, tensor: 4, ints: 7, strings: 8 };

/** These are of ONNX 1.12, from 2022, so that runtimes of some age can load the file. */
const IR_VERSION = 8;
const OPERATOR_SETS = { "": 17, "ai.onnx.ml": 3 };
const ML_OPERATORS = ["LabelEncoder", "TreeEnsembleRegressor"];

export function encodeOnnx(model: OnnxModel): Uint8Array {
  const file = new PbfWriter();
  const nested = (field: number, write: () => void): void => file.writeMessage(field, write, undefined);
  file.writeVarintField(1, IR_VERSION);
  file.writeStringField(2, "shoal");
  file.writeMessage(7, writeGraph, model);
  for (const [domain, version] of Object.entries(OPERATOR_SETS)) {
    nested(8, () => {
      file.writeStringField(1, domain);
      file.writeVarintField(2, version);
    });
  }
  for (const [key, value] of Object.entries(model.metadata)) {
    nested(14, () => {
      file.writeStringField(1, key);
      file.writeStringField(2, value);
    });
  }
  return file.finish();
}

function writeGraph({ name, nodes, constants, inputs, outputs }: OnnxModel, file: PbfWriter): void {
  for (const node of nodes) file.writeMessage(1, writeNode, node);
  file.writeStringField(2, name);
  for (const [name, tensor] of constants) file.writeMessage(5, writeTensor, { ...tensor, name });
  for (const port of inputs) file.writeMessage(11, writePort, port);
  for (const port of outputs) file.writeMessage(12, writePort, port);
}

function writeNode({ operator, inputs, output, attributes }: Node, file: PbfWriter): void {
  for (const input of inputs) file.writeStringField(1, input);
  file.writeStringField(2, output);
  file.writeStringField(4, operator);
  for (const entry of Object.entries(attributes)) file.writeMessage(5, writeAttribute, entry);
  if (ML_OPERATORS.includes(operator)) file.writeStringField(7, "ai.onnx.ml");
}

function writeAttribute([name, value]: [string, Attribute], file: PbfWriter): void {
  const declare = (type: keyof typeof ATTRIBUTE_TYPES): void =>
    file.writeVarintField(20, ATTRIBUTE_TYPES[type]);
  file.writeStringField(1, name);
  if (typeof value === "number") {
    file.writeVarintField(3, value);
    declare("int");
  } else if (typeof value === "string") {
    file.writeStringField(4, value);
    declare("string");
  } else if ("ints" in value) {
    file.writePackedVarint(8, value.ints);
    declare("ints");
  } else if ("strings" in value) {
    for (const text of value.strings) file.writeStringField(9, text);
    declare("strings");
  } else {
    file.writeMessage(5, writeTensor, value);
    declare("tensor");
  }
}

function writeTensor({ name, shape, elements }: Tensor & { name?: string }, file: PbfWriter): void {
  file.writePackedVarint(1, shape);
  file.writeVarintField(2, dataTypeOf(elements));
  if (name !== undefined) file.writeStringField(8, name);
  if (Array.isArray(elements)) for (const text of elements) file.writeStringField(6, text);
  else file.writeBytesField(9, new Uint8Array(elements.buffer, elements.byteOffset, elements.byteLength));
}

function dataTypeOf(elements: Elements): number {
  if (Array.isArray(elements)) return DATA_TYPES.string;
  if (elements instanceof Float64Array) return DATA_TYPES.double;
  if (elements instanceof BigInt64Array) return DATA_TYPES.int64;
  if (elements instanceof Uint32Array) return DATA_TYPES.uint32;
  return elements instanceof Uint16Array ? DATA_TYPES.uint16 : DATA_TYPES.uint8;
}

function writePort({ name, type, shape, description }: Port, file: PbfWriter): void {
  const nested = (field: number, write: () => void): void => file.writeMessage(field, write, undefined);
  const writeDimensions = (): void => {
    nested(1, () => file.writeStringField(2, "rows"));
    for (const length of shape) nested(1, () => file.writeVarintField(1, length));
  };
  const writeTensorType = (): void => {
    file.writeVarintField(1, DATA_TYPES[type]);
    nested(2, writeDimensions);
  };
  file.writeStringField(1, name);
  nested(2, () => nested(1, writeTensorType));
  if (description) file.writeStringField(3, description);
}
