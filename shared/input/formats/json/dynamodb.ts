// The items of a DynamoDB export, in which each value is wrapped in its type: {"Item": {"price": {"N": "9.5"}}}.
import { cellValue } from "../../../data/cells/values.ts";
import { BadRecord } from "../row-frames.ts";
import { isContainer, isObject, type JsonObject } from "./objects.ts";

/** DynamoDB's own limit. */
const DEEPEST = 32;
const TYPE = /^([SNB]S?|BOOL|NULL|[LM])$/;

/** The item's plain values. Any other record is given back as it is. */
export function unmarshalled(record: JsonObject): JsonObject {
  if (isObject(record.Metadata) && "WriteTimestampMicros" in record.Metadata && isItem(record.Keys))
    throw new BadRecord(
      "it is a change from an incremental export of DynamoDB, and not an item. Make a full export",
    );
  return isItem(record.Item) && Object.keys(record).length === 1 ? plainMap(record.Item, 0) : record;
}

function isItem(item: unknown): item is JsonObject {
  return isObject(item) && Object.values(item).every((value) => typeOf(value) !== undefined);
}

function typeOf(attribute: unknown): string | undefined {
  const keys = isObject(attribute) ? Object.keys(attribute) : [];
  return keys.length === 1 && TYPE.test(keys[0]) ? keys[0] : undefined;
}

function plainMap(map: JsonObject, depth: number): JsonObject {
  return Object.fromEntries(Object.entries(map).map(([name, value]) => [name, plain(value, depth)]));
}

function plain(attribute: unknown, depth: number): unknown {
  const type = typeOf(attribute);
  if (!type || depth > DEEPEST)
    throw new BadRecord("it has a value that DynamoDB does not write. Export it again");
  const value = (attribute as JsonObject)[type];
  if (type === "NULL") return null;
  if (!isContainer(value)) return type === "N" ? numberIn(value) : value;
  if (type === "M") return plainMap(value, depth + 1);
  const members = Object.values(value);
  if (type === "L") return members.map((member) => plain(member, depth + 1));
  // A set has no order, and equal sets must be one category.
  return members
    .map((member) => String(cellValue(member)))
    .sort()
    .map((member) => (type === "NS" ? numberIn(member) : member));
}

/** A number may have 38 digits, which only text keeps. */
function numberIn(text: unknown): unknown {
  return typeof text === "string" && String(Number(text)) === text ? Number(text) : text;
}
