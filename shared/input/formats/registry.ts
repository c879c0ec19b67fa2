// The table of formats, and which one a file is in. Content decides, since names often lie or say nothing.
import { InputError } from "../../base/errors.ts";
import type { InputFile } from "../files/input-file.ts";
import { arffReader, looksLikeArff } from "./arff.ts";
import type { Expectation, FormatName, Reader } from "./format.ts";
import { libsvmReader, looksLikeLibsvm } from "./libsvm.ts";
import { delimitedReader } from "./text/delimited.ts";

/** The rarer formats load only when they are needed. */
const READERS: Record<FormatName, () => Reader | Promise<Reader>> = {
  delimited: () => delimitedReader,
  arff: () => arffReader,
  libsvm: () => libsvmReader,
  jsonl: async () => (await import("./json/json.ts")).jsonLinesReader,
  json: async () => (await import("./json/json.ts")).jsonArrayReader,
  parquet: async () => (await import("./parquet/parquet.ts")).parquetReader,
  avro: async () => (await import("./avro/avro.ts")).avroReader,
  xlsx: async () => (await import("./xlsx/xlsx.ts")).xlsxReader,
};

/** By their opening bytes, in hexadecimal. Text may start with "PAR1" too, but then goes on with a letter. */
const CONTAINERS: [FormatName, RegExp][] = [
  ["parquet", /^50415231[01]/],
  ["avro", /^4f626a01/],
  ["xlsx", /^504b0304/],
];

const SAVE_AS = "Save the table as Parquet or CSV";

/** What else people bring, by its opening bytes, and what to do about it. */
const UNREADABLE: [signatures: string[], what: string, offset?: number][] = [
  [
    ["\xd0\xcf\x11\xe0"],
    "an old or a password-protected Excel workbook. Save it as .xlsx with no password, or as CSV",
  ],
  [
    ["\xfd7zXZ\0", "7z\xbc\xaf", "Rar!", "\x04\x22\x4d\x18", "\x89LZO"],
    "compressed with xz, 7z, RAR, LZ4 or LZO. Use gzip, bzip2, zstd or Snappy",
  ],
  [["\x1f\x8b", "BZh", "\x28\xb5\x2f\xfd"], "compressed twice. Compress it once"],
  [["ustar"], "a tar archive. Unpack it, and give the folder", 257],
  [["PARE\x15"], "encrypted Parquet. Save it without encryption"],
  [["ORC\x11", "ORC\n"], `ORC. ${SAVE_AS}`],
  [["ARROW1", "FEA1"], `an Arrow or Feather file. ${SAVE_AS}`],
  [["SEQ\x06", "RCF\x01"], `a Hadoop SequenceFile or RCFile. ${SAVE_AS}`],
  [["$ion_1_0", "\xe0\x01\0\xea"], "Amazon Ion. Export the table as DynamoDB JSON, Parquet or CSV"],
  [["SQLite format 3\0"], `an SQLite database. ${SAVE_AS}`],
  [["\0\x01\0\0Standard "], `an Access database. ${SAVE_AS}`],
  [["\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05"], `a Python pickle. ${SAVE_AS}`],
  [["\x93NUMPY"], `a NumPy array. ${SAVE_AS}`],
  [["\x89HDF", "CDF\x01", "CDF\x02"], `HDF5 or NetCDF. ${SAVE_AS}`],
  [["MATLAB 5.0 MAT", "MATLAB 7.3 MAT"], `a MATLAB file. ${SAVE_AS}`],
  [["RDX2\n", "RDX3\n", "X\n\0\0\0"], `an R data file. ${SAVE_AS}`],
  [["<stata_dta>"], `a Stata file. ${SAVE_AS}`],
  [["$FL2", "$FL3"], `an SPSS file. ${SAVE_AS}`],
  [["HEADER RECORD*******"], `a SAS transport file. ${SAVE_AS}`],
  [["\xc2\xea\x81\x60"], `a SAS data set. ${SAVE_AS}`, 12],
  [["%PDF-"], `a PDF document. ${SAVE_AS}`],
];

/** These signatures are short enough for text to have them by chance. */
const UNREADABLE_IF_BINARY: typeof UNREADABLE = [
  [["\xff\xff\xff\xff"], `an Arrow stream. ${SAVE_AS}`],
  [["DUCK"], `a DuckDB database. ${SAVE_AS}`, 8],
  [["PARE"], "encrypted Parquet. Save it without encryption"],
  [["ORC"], `ORC. ${SAVE_AS}`],
  [[""], "not text, Parquet, Avro or .xlsx. Save the table as one of those"],
];

export async function readerOf(format: FormatName): Promise<Reader> {
  return READERS[format]();
}

export async function detectFormat(file: InputFile, expected: Expectation): Promise<FormatName> {
  const { bytes } = await file.head();
  const opening = bytes.toString("hex", 0, 5);
  const refuse = (what: string): InputError => new InputError(`${file.address} is ${what}.`);
  const [container] = CONTAINERS.find(([, signature]) => signature.test(opening)) ?? [];
  if (container && file.compression)
    throw refuse(`${container} inside ${file.compression}. Decompress it first`);
  if (container) return container;
  const known = isBinary(bytes.subarray(0, 2 ** 12)) ? [...UNREADABLE, ...UNREADABLE_IF_BINARY] : UNREADABLE;
  const [, unreadable] =
    known.find(([signatures, , offset = 0]) =>
      signatures.some(
        (signature) => bytes.toString("latin1", offset, offset + signature.length) === signature,
      ),
    ) ?? [];
  if (unreadable) throw refuse(unreadable);

  const text = bytes.toString("utf8", 0, 2 ** 16).replace(/^\ufeff/, "");
  if (/^\s*\[\s*(\{|\[|\]\s*$)/.test(text)) return "json";
  if (/^\s*\{[ \t]*["}]/.test(text)) return hasObjectToALine(text) ? "jsonl" : "json";
  if (/^\s*\{\s*"/.test(text)) return "json";
  if (/^\s*(\/\/|```).*\s*(\[\s*)?\{\s*"/.test(text))
    throw refuse("JSON below a comment or a code fence. Remove that line");
  if (/^\s*<(\?xml|!doctype|html)/i.test(text)) throw refuse("HTML or XML. Save the table as CSV");
  if (looksLikeArff(text)) return "arff";
  return looksLikeLibsvm(text, expected) ? "libsvm" : "delimited";
}

/** Firehose puts nothing between objects, and pandas saves a whole table as one. */
function hasObjectToALine(text: string): boolean {
  const brackets = text.replace(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"?/g, "").trim();
  const mayBeTable = /^\{\s*:\s*[[{][^\r\n]*$/.test(brackets);
  return /^\{[^\r\n]*(\}[ \t]*[\r\n]|$)/.test(brackets) && !/\}[ \t]*\{/.test(brackets) && !mayBeTable;
}

/** Text has few control characters besides white space and those that serve as delimiters: Hive's are 1, 2 and 3. */
function isBinary(bytes: Uint8Array): boolean {
  const controls = bytes.filter((byte) => byte === 0 || (byte > 3 && byte < 9) || (byte > 13 && byte < 26));
  return controls.length > 1 + bytes.length / 50;
}
