// An input file as hyparquet needs it, with its errors reported by their cause.
import { crc32 } from "node:zlib";
import type { AsyncBuffer, RowGroup } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { InputError, quote } from "../../../base/errors.ts";
import type { InputFile } from "../../files/input-file.ts";

/**
 * Whatever goes wrong inside the library is the file's fault, unless it came from the store. The pages of
 * `groups` are checked as they are fetched.
 */
export function attempt<T>(
  file: InputFile,
  groups: RowGroup[],
  act: (source: AsyncBuffer) => Promise<T>,
): Promise<T> {
  const refusal = ({ message }: Error): InputError => new InputError(`${file.address} ${causeOf(message)}.`);
  const fetch = async (start: number, end: number): Promise<ArrayBuffer> => {
    if (!(start >= 0 && start <= end)) throw refusal(new Error("an offset lies outside the file"));
    const { buffer } = new Uint8Array(await file.read(start, end));
    try {
      checkPages(buffer, start, groups);
    } catch (error) {
      throw refusal(error as Error);
    }
    return buffer;
  };
  return new Promise((resolve, reject) => {
    // The library does not await all that it prefetches, so a failed fetch ends the attempt and not its own promise.
    const slice = (start: number, end = file.size): Promise<ArrayBuffer> =>
      new Promise((fetched) => fetch(start, end).then(fetched, reject));
    act({ byteLength: file.size, slice }).then(resolve, (error) => reject(refusal(error)));
  });
}

function causeOf(message: string): string {
  if (message.includes("footer != PAR1"))
    return "is truncated, or is not Parquet: it has no footer. Copy or make it again";
  if (/unsupported|not supported/.test(message))
    return `uses a part of Parquet that Shoal cannot read (${message}). Save it with another writer's defaults`;
  return `cannot be read as Parquet (${message}). Copy or make it again`;
}

function checkPages(bytes: ArrayBuffer, start: number, groups: RowGroup[]): void {
  for (const chunk of groups.flatMap(({ columns }) =>
    columns.flatMap(({ meta_data: found }) => found ?? []),
  )) {
    const offset = Number(chunk.dictionary_page_offset || chunk.data_page_offset) - start;
    const length = Number(chunk.total_compressed_size);
    if (offset < 0 || offset + length > bytes.byteLength) continue;
    const damage = damageIn(new DataView(bytes, offset, length), Number(chunk.num_values));
    if (damage) throw new Error(`column ${quote(chunk.path_in_schema[0])} is damaged, as ${damage}`);
  }
}

/** The library checks no checksums, and a header that lacks a length can keep it in a loop for ever. */
function damageIn(view: DataView, values: number): string | undefined {
  const isWithin = (count: number, most: number): boolean =>
    Number.isInteger(count) && count >= 0 && count <= most;
  const reader = { view, offset: 0 };
  for (let left = values; left > 0 && reader.offset < view.byteLength; ) {
    const {
      crc,
      compressed_page_size: length,
      data_page_header: first,
      data_page_header_v2: second,
    } = parquetHeader(reader);
    const levels = second ? [second.repetition_levels_byte_length, second.definition_levels_byte_length] : [];
    const { num_values: count } = first ?? second ?? { num_values: 0 };
    if (
      !isWithin(length, view.byteLength - reader.offset) ||
      !isWithin(count, left) ||
      !levels.every((bytes) => isWithin(bytes, length))
    )
      return "a page has an impossible length";
    if (
      crc !== undefined &&
      crc32(new Uint8Array(view.buffer, view.byteOffset + reader.offset, length)) !== crc >>> 0
    )
      return "a checksum does not match";
    reader.offset += length;
    left -= count;
  }
  return undefined;
}
