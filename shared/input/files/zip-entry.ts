// The content of one entry of a zip archive, streamed by ranged reads.
import { crc32 } from "node:zlib";
import { BAD_CHECKSUM, type Chunks, Damage, Unsupported } from "../compression/bytes.ts";
import { bytesIn, type Codec } from "../compression/codec.ts";
import { CODECS, checked } from "../compression/compression.ts";

/** What the archive's directory says of an entry. It is a plain value, so that any task can read the entry. */
export interface ZipEntry {
  name: string;
  /** The number that the format gives its compression. */
  method: number;
  isEncrypted: boolean;
  crc: number;
  size: number;
  storedSize: number;
  /** Of its local header. */
  offset: number;
}

export interface Archive {
  address: string;
  size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

const DECODERS: Record<number, (() => Promise<(stored: Chunks) => Chunks>) | undefined> = {
  0: async () => (stored) => stored,
  8: async () => (await import("../compression/deflate.ts")).inflate,
  12: () => CODECS.bzip2().then(fromTheStart),
  93: () => CODECS.zstd().then(fromTheStart),
};
const OTHER_METHODS: Record<number, string> = { 9: "Deflate64", 14: "LZMA", 95: "xz", 98: "PPMd" };
const LOCAL_HEADER_BYTES = 30;
const FIRST_READ = 2 ** 18;
const LARGEST_READ = 2 ** 23;

export function readEntry(archive: Archive, entry: ZipEntry): Chunks {
  const address = `${archive.address}/${entry.name}`;
  return checked(contentOf(archive, entry), `${address} is not valid`, address, archive.size);
}

function fromTheStart({ decode }: Codec): (stored: Chunks) => Chunks {
  return (stored) => bytesIn(decode(stored, 0));
}

async function* contentOf(archive: Archive, entry: ZipEntry): Chunks {
  if (entry.isEncrypted) throw new Unsupported("is protected by a password. Unpack it first");
  const decode = await DECODERS[entry.method]?.();
  if (!decode) {
    const method = OTHER_METHODS[entry.method] ?? `method ${entry.method}`;
    throw new Unsupported(`is compressed with ${method}. Unpack it, or zip it again with Deflate`);
  }
  let [crc, size] = [0, 0];
  for await (const chunk of decode(storedBytes(archive, entry))) {
    size += chunk.length;
    // The limits were checked against the directory's size, so the entry must not exceed it.
    if (size > entry.size) throw new Damage("it is longer than the archive says");
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== entry.crc) throw new Damage(BAD_CHECKSUM);
}

async function* storedBytes(archive: Archive, { offset, storedSize }: ZipEntry): Chunks {
  const header = Buffer.concat([await archive.read(offset, offset + LOCAL_HEADER_BYTES)], LOCAL_HEADER_BYTES);
  const [nameBytes, extraBytes] = [header.readUInt16LE(26), header.readUInt16LE(28)];
  const start = offset + LOCAL_HEADER_BYTES + nameBytes + extraBytes;
  const end = Math.min(start + storedSize, archive.size);
  for (let at = start, length = FIRST_READ; at < end; length = Math.min(4 * length, LARGEST_READ)) {
    yield archive.read(at, Math.min(at + length, end));
    at += length;
  }
}
