// A file's Avro schema as a decoder. avsc compiles each record type to JavaScript, with the schema's names in the
// source, and believes the length of any array. So it never sees the file's schema: it gets one with the same
// encoding, in which every name is made here and every record counts against an allowance.
import avro from "avsc";
import * as z from "zod";
import { LIMITS } from "../../limits.ts";
import type { CellType } from "../kept-cells.ts";
import { type Scalar, scalarOf } from "./scalars.ts";

/** One type of the file's schema. */
export interface Shape {
  /** What avsc is given in its place. */
  standIn: unknown;
  /** From what avsc decodes to a plain value, with the file's own names. */
  convert(decoded: unknown): unknown;
  /** Set for a scalar that is not text, or a union of one with null. */
  cellType?: CellType;
  /** Set for a record. */
  fields?: Field[];
}

export interface Field extends Shape {
  name: string;
  /** Where it is in a decoded record. */
  key: string;
}

export type Decoded = Record<string, unknown>;

const declaration = z.looseObject({
  type: z.unknown(),
  name: z.string().default(""),
  namespace: z.string().nullish(),
  fields: z
    .array(z.object({ name: z.string(), type: z.unknown(), "field-id": z.int().optional() }))
    .default([]),
  symbols: z.array(z.string()).default([]),
});

/** Any value takes a byte or more, but for a null that is in no union and a record itself. */
const VALUES_PER_BYTE = 16;

const BIG_LONG = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: String,
  fromJSON: BigInt,
  toJSON: Number,
  isValid: () => true,
  compare: () => 0,
});

/** A type that takes no bytes, and calls a function each time that it is decoded. */
class Callback extends avro.types.LogicalType {
  readonly #call: () => void;

  constructor(call: () => void) {
    super({ type: "null", logicalType: "callback" } as never);
    this.#call = call;
  }

  protected override _fromValue(): void {
    this.#call();
  }
}

export class RecordDecoder {
  readonly root: Shape;
  readonly namesById: Record<number, string> = {};
  readonly #type: avro.Type;
  readonly #named = new Map<string, Shape>();
  #standIns = 0;
  #allowance = 0;

  constructor(schema: unknown) {
    this.root = this.#shapeOf(schema, "");
    this.#type = avro.Type.forSchema(this.root.standIn as avro.Schema, {
      registry: { long: BIG_LONG },
      omitRecordMethods: true,
    });
  }

  *recordsIn(block: Buffer, count: number): Iterable<Decoded> {
    let [at, left] = [0, VALUES_PER_BYTE * block.length + LIMITS.columns];
    for (let record = 0; record < count; record++) {
      const allowed = Math.min(left, LIMITS.avroRecordValues);
      this.#allowance = allowed;
      const { value, offset } = this.#type.decode(block, at);
      if (offset < at) throw new Error("a record runs past the end of its block");
      at = offset;
      left -= allowed - this.#allowance;
      yield value;
    }
    if (at !== block.length) throw new Error("a block is longer than its records");
  }

  #shapeOf(schema: unknown, namespace: string): Shape {
    if (Array.isArray(schema)) return this.#union(schema.map((branch) => this.#shapeOf(branch, namespace)));
    const declared = declaration.parse(typeof schema === "string" ? { type: schema } : schema);
    const { type, name, fields, symbols } = declared;
    if (typeof type !== "string") return this.#shapeOf(type, namespace);
    const fullName = name.includes(".") ? name : `${declared.namespace ?? namespace}.${name}`;
    const define = (shape: Shape): Shape => {
      this.#named.set(fullName, shape);
      return shape;
    };
    switch (type) {
      case "record":
      case "error":
        return this.#record(fullName, fields);
      case "enum":
        return define({ standIn: "int", convert: (index) => symbolAt(symbols, index as number) });
      case "array": {
        const items = this.#list([this.#shapeOf(declared.items, namespace)]);
        // Iceberg writes a map whose keys are not strings as an array of pairs.
        const isMap = declared.logicalType === "map";
        const convert = (decoded: unknown): unknown => {
          const values = items.rowsOf(decoded).map(([item]) => item);
          return isMap ? Object.fromEntries(values.map((pair) => Object.values(pair as Decoded))) : values;
        };
        return { standIn: items.standIn, convert };
      }
      case "map": {
        const pairs = this.#list(["string", declared.values].map((part) => this.#shapeOf(part, namespace)));
        return { standIn: pairs.standIn, convert: (decoded) => Object.fromEntries(pairs.rowsOf(decoded)) };
      }
      case "fixed": {
        const standIn = avro.Type.forSchema({
          type,
          name: this.#newName(),
          size: z.int().parse(declared.size),
        });
        return define({ ...(scalarOf(type, declared) as Scalar), standIn });
      }
    }
    const scalar = scalarOf(type, declared);
    if (scalar) return { ...scalar, standIn: type };
    const known = [`${namespace}.${type}`, type, `.${type}`].find((candidate) => this.#named.has(candidate));
    if (known === undefined) throw new Error(`its schema has the unknown type ${JSON.stringify(type)}`);
    return this.#named.get(known) as Shape;
  }

  #record(fullName: string, declared: z.output<typeof declaration>["fields"]): Shape {
    const [name, fields]: [string, Field[]] = [this.#newName(), []];
    const convert = (decoded: unknown): unknown =>
      Object.fromEntries(fields.map((field) => [field.name, field.convert((decoded as Decoded)[field.key])]));
    // Its own fields may refer to it.
    this.#named.set(fullName, { standIn: name, convert });
    for (const { name: fieldName, type, "field-id": id } of declared) {
      const shape = this.#shapeOf(type, fullName.slice(0, fullName.lastIndexOf(".")));
      fields.push({ ...shape, name: fieldName, key: `f${fields.length}` });
      if (id !== undefined) this.namesById[id] = fieldName;
    }
    return { standIn: this.#tuple(fields, name), convert, fields };
  }

  /** A record is encoded as its fields are, end to end, so one can be put round any value. */
  #tuple(parts: Shape[], name = this.#newName()): unknown {
    const counter = { name: "counter", type: new Callback(() => this.#spend(1 + parts.length)) };
    const fields = parts.map(({ standIn }, i) => ({ name: `f${i}`, type: standIn }));
    return { type: "record", name, fields: [counter, ...fields] };
  }

  #list(parts: Shape[]): { standIn: unknown; rowsOf(decoded: unknown): unknown[][] } {
    return {
      standIn: { type: "array", items: this.#tuple(parts) },
      rowsOf: (decoded) =>
        (decoded as Decoded[]).map((row) => parts.map(({ convert }, i) => convert(row[`f${i}`]))),
    };
  }

  #union(branches: Shape[]): Shape {
    const others = branches.filter(({ standIn }) => standIn !== "null");
    if (others.length <= 1) {
      const { convert, cellType } = others[0] ?? { convert: String };
      const standIn = branches.map((branch) => branch.standIn);
      return { standIn, convert: (decoded) => (decoded === null ? null : convert(decoded)), cellType };
    }
    // avsc decodes a union of several records as an object whose one key is the record's name.
    const byName = new Map(branches.map((branch) => [this.#newName(), branch]));
    const convert = (decoded: unknown): unknown => {
      const [[name, { f0 }]] = Object.entries(decoded as Record<string, Decoded>);
      return byName.get(name)?.convert(f0);
    };
    return { standIn: Array.from(byName, ([name, branch]) => this.#tuple([branch], name)), convert };
  }

  #spend(values: number): void {
    this.#allowance -= values;
    if (this.#allowance < 0) throw new Error("a record holds too many values");
  }

  #newName(): string {
    if (this.#standIns >= LIMITS.columns) throw new Error("its schema has too many types");
    return `T${this.#standIns++}`;
  }
}

function symbolAt(symbols: string[], index: number): string {
  if (symbols[index] === undefined) throw new Error(`an enum has no symbol number ${index}`);
  return symbols[index];
}
