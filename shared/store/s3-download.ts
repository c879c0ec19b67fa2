// The SDK's retries end when the headers arrive. Here a request and its body are retried together,
// going on from the last byte that came.
import type { Readable } from "node:stream";
import { GetObjectCommand, type GetObjectCommandOutput, type S3Client } from "@aws-sdk/client-s3";
import { splitS3 } from "./address.ts";
import { statusOf } from "./s3-errors.ts";
import type { ReadOptions } from "./store.ts";

/** Attempts in a row that may bring nothing new. Each waits twice as long as the last. */
const MOST_FRUITLESS_ATTEMPTS = 5;

class BrokenDownload extends Error {
  override readonly name = "BrokenDownload";
}

interface Received {
  bytes: Uint8Array;
  filled: number;
  /** The rest must come from the same version of the object. */
  version?: string;
}

export class Download {
  readonly #client: S3Client;
  readonly #address: string;
  readonly #options: ReadOptions;
  #received?: Received;

  constructor(client: S3Client, address: string, options: ReadOptions) {
    this.#client = client;
    this.#address = address;
    this.#options = options;
  }

  async finish(idleMs: number): Promise<Uint8Array> {
    for (let fruitless = 0, furthest = 0; ; ) {
      try {
        return await unlessIdle(idleMs * 2 ** fruitless, (watch) => this.#attempt(watch));
      } catch (error) {
        const wasReplaced = statusOf(error) === 412 && this.#received && this.#options.version === undefined;
        if (!(error instanceof BrokenDownload || wasReplaced)) throw error;
        const { filled = 0, bytes } = this.#received ?? {};
        // A body that fails after its last byte has failed its checksum.
        if (wasReplaced || filled === bytes?.length) this.#received = undefined;
        fruitless = filled > furthest ? 0 : fruitless + 1;
        furthest = Math.max(furthest, filled);
        if (fruitless === MOST_FRUITLESS_ATTEMPTS)
          throw new BrokenDownload(`${this.#address} could not be downloaded: ${(error as Error).message}`);
      }
    }
  }

  async #attempt({ signal, onProgress }: Watch): Promise<Uint8Array> {
    const { Body, ContentLength, ETag } = await this.#request(signal);
    signal.throwIfAborted();
    onProgress();
    if (ContentLength === undefined) throw new Error(`S3 gave no length for ${this.#address}`);
    this.#received ??= { bytes: new Uint8Array(ContentLength), filled: 0, version: ETag };
    const received = this.#received;
    try {
      for await (const piece of Body as Readable) {
        signal.throwIfAborted();
        onProgress();
        received.bytes.set(piece, received.filled);
        received.filled += piece.length;
      }
    } catch (error) {
      throw new BrokenDownload((error as Error).message);
    }
    if (received.filled < received.bytes.length) throw new BrokenDownload("the reply ended early");
    return received.bytes;
  }

  async #request(abortSignal: AbortSignal): Promise<GetObjectCommandOutput> {
    const { range, version } = this.#options;
    const start = (range?.start ?? 0) + (this.#received?.filled ?? 0);
    const Range = range || start > 0 ? `bytes=${start}-${range ? range.end - 1 : ""}` : undefined;
    const IfMatch = version ?? this.#received?.version;
    const command = new GetObjectCommand({ ...splitS3(this.#address), Range, IfMatch });
    const reply = await this.#client.send(command, { abortSignal });
    // S3 answers a range that it cannot parse with the whole object.
    if (Range && reply.$metadata.httpStatusCode !== 206)
      throw new Error(`S3 ignored ${Range} of ${this.#address}`);
    return reply;
  }
}

interface Watch {
  signal: AbortSignal;
  onProgress(): void;
}

/** Gives the work up, and closes its connection, once nothing has arrived for `idleMs`. */
function unlessIdle<T>(idleMs: number, work: (watch: Watch) => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const controller = new AbortController();
    let verdict: NodeJS.Immediate | undefined;
    const giveUp = (error: unknown): void => {
      reject(error);
      controller.abort();
    };
    // If this thread was busy, bytes may be waiting. They are read before an immediate runs.
    const timer = setTimeout(() => {
      verdict = setImmediate(giveUp, new BrokenDownload(`nothing came for ${idleMs / 1000} s`));
    }, idleMs);
    const onProgress = (): void => {
      clearImmediate(verdict);
      timer.refresh();
    };
    work({ signal: controller.signal, onProgress })
      .then(resolve, giveUp)
      .finally(() => {
        clearTimeout(timer);
        clearImmediate(verdict);
      });
  });
}
