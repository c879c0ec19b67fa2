import * as z from "zod";
import { TARGET_KINDS } from "../data/schema.ts";

/** One string or several, always given back as a list. */
export const oneOrMany = z
  .union([z.string().min(1), z.array(z.string().min(1)).min(1)], "expected a string or a list of strings")
  .transform((value) => [value].flat());

const format = z.strictObject({
  type: z
    .enum(["delimited", "arff", "libsvm", "jsonl", "json", "parquet", "avro", "xlsx"])
    .optional()
    .describe("The format. Detected from the content when absent."),
  delimiter: z
    .string()
    .refine(
      (text) => Buffer.byteLength(text) === 1 && !/["\r\n\0]/.test(text),
      'give one ASCII character, such as "," or "\\t"',
    )
    .optional()
    .describe("What separates cells. A space stands for any run of spaces. Detected when absent."),
  quote: z
    .boolean("give true or false")
    .optional()
    .describe(
      "Whether quotes protect delimiters and line breaks. With false they are data. Detected when absent.",
    ),
  header: z.boolean().optional().describe("Whether the first row names the columns. Detected when absent."),
  decimal: z.enum([".", ","]).optional().describe("The decimal mark. Detected when absent."),
  dates: z
    .enum(["dmy", "mdy"])
    .optional()
    .describe("Whether 01/02/2024 is day first or month first. Detected when absent."),
  encoding: z
    .string()
    .refine(isKnownEncoding, 'give an encoding such as "windows-1250" or "shift_jis"')
    .optional()
    .describe("The text's encoding. UTF-8, UTF-16 and Windows-1252 are detected."),
  sheet: z
    .union([z.string().min(1), z.int().positive()], "give the sheet's name, or its place from 1")
    .optional()
    .describe("A workbook's sheet, by name or by its place from 1. Default: the one that holds the table."),
  badRows: z
    .enum(["fail", "skip"])
    .default("fail")
    .describe("Whether a row that cannot be read ends the run, or is counted and saved in bad-rows.csv."),
});

/** The keys of a job that say what to read, and how. */
export const readingKeys = {
  input: oneOrMany.describe("Files, folders or s3:// addresses. On AWS a bare key is in the stack's bucket."),
  target: z
    .string()
    .optional()
    .describe("The column to predict. Default: the last that the job has no other use for."),
  task: z
    .enum(TARGET_KINDS)
    .optional()
    .describe(
      "Whether the target is a class or a number. Default: what the rest of the job needs, or else what the rows show.",
    ),
  ignore: z.array(z.string()).default([]).describe("Columns to leave out."),
  weight: z
    .string()
    .optional()
    .describe("A column of sample weights: 3 counts as three rows. It is not a feature."),
  group: z
    .string()
    .optional()
    .describe("A column whose rows of one value are never on both sides of a split. It is not a feature."),
  time: z
    .string()
    .optional()
    .describe("A column of dates or numbers. Every split tests on later rows than it trains on."),
  format: format.prefault({}),
  types: z
    .record(z.string(), z.enum(["numeric", "categorical", "date", "time", "text"]))
    .default({})
    .describe("A type for each named column, in place of the detected one."),
  derive: z
    .record(z.string().min(1), z.string())
    .optional()
    .describe("New columns, each from an expression over the input's columns and those derived before it."),
  where: z.string().optional().describe("An expression that a row must meet to be trained or tested on."),
  partitionSize: z.int().positive().optional().describe("Bytes of input for each map task. Forces fan-out."),
};

export type Format = z.output<typeof format>;

function isKnownEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}
