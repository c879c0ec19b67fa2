// A job for a deployed stack may name files on this machine, which go up to the run's work folder.

import { createReadStream, existsSync } from "node:fs";
import { basename, dirname, posix, relative, resolve } from "node:path";
import pMap from "p-map";
import { InputError } from "../../shared/base/errors.ts";
import { PREFIX } from "../../shared/cloud/bucket.ts";
import { requireReadable } from "../../shared/cloud/triggers/readable.ts";
import { splitAtKeyFolders, withSlashes } from "../../shared/input/files/key-folders.ts";
import { splitAtArchive } from "../../shared/input/files/listing.ts";
import { isTableMetadata, logAbove, tableOfMetadata } from "../../shared/input/tables/recognition.ts";
import { type Job, mapAddresses } from "../../shared/job/job.ts";
import { STDIN } from "../../shared/local/given-inputs.ts";
import { isS3, splitS3 } from "../../shared/store/address.ts";
import { FolderStore } from "../../shared/store/folder.ts";
import type { ObjectInfo } from "../../shared/store/store.ts";
import type { DeployedStack } from "./stack.ts";

const UPLOADS_AT_ONCE = 4;

export class Inputs {
  /** The job as the stack is to run it. */
  readonly job: Job;
  /** The address of each local path. */
  readonly #copies = new Map<string, string>();
  readonly #stack: DeployedStack;

  /** Refuses what the stack would refuse, before anything is uploaded. */
  constructor(job: Job, runId: string, stack: DeployedStack) {
    const addressOf = (path: string): string => {
      if (path !== STDIN && !existsSync(path)) {
        const { archive, inner } = splitAtArchive(path);
        return archive && existsSync(archive) ? `${addressOf(archive)}/${inner}` : requireRemote(path);
      }
      const table = tableOfMetadata(path);
      if (table !== undefined) return `${addressOf(table || ".")}/metadata/${basename(path)}`;
      // The names of key=value folders are data.
      const name =
        path === STDIN
          ? "stdin"
          : splitAtKeyFolders(dirname(resolve(path))).keyFolders + basename(resolve(path));
      const copy = this.#copies.get(path) ?? `${stack.bucket.uploads(runId)}${this.#copies.size}/${name}`;
      this.#copies.set(path, copy);
      return copy;
    };
    this.job = requireReadable(mapAddresses(job, addressOf), runId, stack);
    this.#stack = stack;
  }

  async upload(onStart: (files: number) => void): Promise<void> {
    const disk = new FolderStore();
    const files: { from: string; to: string }[] = [];
    for (const [path, copy] of this.#copies) {
      const file = path === STDIN ? { address: path } : await disk.head(path);
      const found = file
        ? [file]
        : [...(await disk.list(path)), ...(await metadataAbove(resolve(path), disk))];
      for (const { address } of found) {
        const { Bucket, Key } = splitS3(copy);
        files.push({
          from: address,
          to: `s3://${Bucket}/${posix.join(Key, withSlashes(relative(path, address)))}`,
        });
      }
    }
    if (files.length > 0) onStart(files.length);
    const { store } = this.#stack;
    await pMap(
      files,
      ({ from, to }) => store.put(to, from === STDIN ? process.stdin : createReadStream(from)),
      {
        concurrency: UPLOADS_AT_ONCE,
      },
    );
  }

  /** A message from the stack, with each copy called by the name that the user gave. */
  inLocalTerms(text: string): string {
    return [...this.#copies].reduce(
      (said, [path, copy]) => said.replaceAll(copy, () => path.replace(/\/$/, "")),
      text,
    );
  }
}

/** For a partition of a Delta table: the table's log and its deletion vectors. */
async function metadataAbove(folder: string, disk: FolderStore): Promise<ObjectInfo[]> {
  if ((await logAbove(folder, disk)).length === 0) return [];
  const files = await disk.list(splitAtKeyFolders(folder).above);
  return files.filter(({ address }) => isTableMetadata(withSlashes(address)));
}

function requireRemote(path: string): string {
  const places = [PREFIX.datasets, PREFIX.train, PREFIX.predict, PREFIX.models];
  if (isS3(path) || places.some((prefix) => path.startsWith(prefix))) return path;
  throw new InputError(
    `${path} does not exist here, and is not a key under ${PREFIX.datasets} or ${PREFIX.train}. Check the path.`,
  );
}
