import { Readable } from "node:stream";
import {
  DeleteObjectsCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { groupBy, packInOrder } from "../base/arrays.ts";
import { splitS3 } from "./address.ts";
import { regionSetting } from "./aws-identity.ts";
import { Download } from "./s3-download.ts";
import { statusOf, translate } from "./s3-errors.ts";
import type { Body, ErasableStore, ObjectInfo, ReadOptions, WriteOptions } from "./store.ts";
import { asFolder, byAddress } from "./store.ts";

/** S3 takes 10,000 parts, so a streamed object may have up to 625 GiB. Each part in flight is in memory. */
const STREAMING = { partSize: 64 * 2 ** 20, queueSize: 2 };
const MOST_KEYS_TO_DELETE = 1000;
/** A download that is silent for this long is quicker to finish on a new connection. */
const IDLE_MS = 3000;

export function createS3Client(): S3Client {
  return new S3Client({
    ...regionSetting(),
    // An emulator has no DNS name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL),
    // S3 answers "slow down" for a while as it scales up to a new prefix.
    maxAttempts: 8,
    // By default a stalled connection would wait until the function timed out.
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000 },
  });
}

export class S3Store implements ErasableStore {
  readonly #client: S3Client;
  readonly #idleMs: number;

  constructor(client: S3Client = createS3Client(), idleMs = IDLE_MS) {
    this.#client = client;
    this.#idleMs = idleMs;
  }

  async get(address: string, options: ReadOptions = {}): Promise<Uint8Array> {
    const { range } = options;
    if (range && range.end <= range.start) return new Uint8Array(0);
    try {
      return await new Download(this.#client, address, options).finish(this.#idleMs);
    } catch (error) {
      if (statusOf(error) === 416) return new Uint8Array(0);
      throw await translate(error, address, this.#client);
    }
  }

  async put(address: string, body: Body, { version, contentType }: WriteOptions = {}): Promise<void> {
    const condition = version === null ? { IfNoneMatch: "*" } : { IfMatch: version };
    const params = { ...splitS3(address), ...condition, ContentType: contentType };
    try {
      if (Symbol.asyncIterator in body) {
        const Body = Readable.from(body, { objectMode: false });
        await new Upload({ client: this.#client, params: { ...params, Body }, ...STREAMING }).done();
      } else {
        const Body = Array.isArray(body) ? Buffer.concat(body) : body;
        await this.#client.send(new PutObjectCommand({ ...params, Body }));
      }
    } catch (error) {
      throw await translate(error, address, this.#client);
    }
  }

  async head(address: string): Promise<ObjectInfo | undefined> {
    const location = splitS3(address);
    if (location.Key === "" || location.Key.endsWith("/")) return undefined;
    try {
      const { ContentLength = 0, ETag = "" } = await this.#client.send(new HeadObjectCommand(location));
      return { address, size: ContentLength, version: ETag };
    } catch (error) {
      const status = statusOf(error);
      if (status === 404) return undefined;
      // A reply to HEAD has no body to name the cause, so a GET is asked for it.
      if (status && status < 500) await this.get(address, { range: { start: 0, end: 1 } });
      throw await translate(error, address, this.#client);
    }
  }

  async list(folder: string, most = Infinity): Promise<ObjectInfo[]> {
    const { Bucket, Key: Prefix } = splitS3(asFolder(folder));
    const objects: ObjectInfo[] = [];
    try {
      for await (const page of paginateListObjectsV2({ client: this.#client }, { Bucket, Prefix })) {
        for (const { Key = "", Size = 0, ETag = "" } of page.Contents ?? []) {
          // The console marks a folder with an empty object.
          if (!Key.endsWith("/"))
            objects.push({ address: `s3://${Bucket}/${Key}`, size: Size, version: ETag });
        }
        if (objects.length >= most) break;
      }
    } catch (error) {
      if (statusOf(error) !== 404) throw await translate(error, folder, this.#client);
    }
    return objects.sort(byAddress).slice(0, most);
  }

  async remove(addresses: string[]): Promise<void> {
    for (const [Bucket, objects] of groupBy(addresses.map(splitS3), ({ Bucket }) => Bucket)) {
      for (const batch of packInOrder(objects, () => 1, MOST_KEYS_TO_DELETE)) {
        const Delete = { Objects: batch.map(({ Key }) => ({ Key })), Quiet: true };
        const { Errors: [fault] = [] } = await this.#client.send(
          new DeleteObjectsCommand({ Bucket, Delete }),
        );
        if (fault) throw new Error(`s3://${Bucket}/${fault.Key} was not deleted: ${fault.Code}`);
      }
    }
  }
}
