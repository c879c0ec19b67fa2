export interface ObjectInfo {
  /** A file's path, or `s3://bucket/key`. */
  address: string;
  size: number;
  /** Changes whenever the content does: the ETag on S3. */
  version: string;
}

export interface ReadOptions {
  /** Bytes [start, end). A range past the end of the object is clipped. */
  range?: { start: number; end: number };
  /** Fail with a `ConflictError` unless the object is still at this version. */
  version?: string;
  /** Memory that the bytes may be read into, if they fit, so that none need be allocated. */
  into?: Uint8Array;
  /** This thread will be computing while the bytes come. */
  inBackground?: boolean;
}

export interface WriteOptions {
  /** Fail with a `ConflictError` unless the object is at this version, or (`null`) absent. */
  version?: string | null;
  contentType?: string;
}

/** An object's bytes: whole, or in pieces that need never be in memory together. */
export type Body = Uint8Array | Uint8Array[] | AsyncIterable<Uint8Array>;

/** Whole objects, written atomically. */
export interface ObjectStore {
  get(address: string, options?: ReadOptions): Promise<Uint8Array>;
  put(address: string, body: Body, options?: WriteOptions): Promise<void>;
  /** `undefined` when there is no such object. A folder is not an object. */
  head(address: string): Promise<ObjectInfo | undefined>;
  /** Every object at any depth in a folder, in order of address. */
  list(folder: string): Promise<ObjectInfo[]>;
}

/** A store that can also be tidied. */
export interface ErasableStore extends ObjectStore {
  /** With `most`, only that many of the first. */
  list(folder: string, most?: number): Promise<ObjectInfo[]>;
  /** An object that is gone already is no fault. */
  remove(addresses: string[]): Promise<void>;
}

export class StoreError extends Error {
  readonly address: string;

  constructor(address: string, message: string) {
    super(message);
    this.address = address;
  }
}

export class NotFoundError extends StoreError {
  override readonly name = "NotFoundError";

  constructor(address: string) {
    super(address, `${address} does not exist`);
  }
}

export class ConflictError extends StoreError {
  override readonly name = "ConflictError";

  constructor(address: string) {
    super(address, `${address} has changed`);
  }
}

export class DeniedError extends StoreError {
  override readonly name = "DeniedError";

  constructor(address: string, reason: string) {
    super(address, `Access to ${address} was denied: ${reason}`);
  }
}

/** Unlike a `DeniedError`, it can never mean that the object is missing. */
export class EncryptionKeyError extends StoreError {
  override readonly name = "EncryptionKeyError";

  constructor(address: string, reason: string) {
    super(address, `The KMS key of ${address} cannot be used (a stack needs it in kmsKeyArns): ${reason}`);
  }
}

/** What was read, or `undefined` if there is no such object. */
export async function ifThere<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    // To a role that may not list a bucket, S3 reports a missing key as access denied.
    if (error instanceof NotFoundError || error instanceof DeniedError) return undefined;
    throw error;
  }
}

export function chunksOf(body: Body): Uint8Array[] | AsyncIterable<Uint8Array> {
  return body instanceof Uint8Array ? [body] : body;
}

export function asFolder(address: string): string {
  return address.endsWith("/") ? address : `${address}/`;
}

export function byAddress(a: ObjectInfo, b: ObjectInfo): number {
  return a.address < b.address ? -1 : 1;
}

export function checkVersion(address: string, actual: string | undefined, wanted?: string | null): void {
  if (wanted !== undefined && (actual ?? null) !== wanted) throw new ConflictError(address);
}

export function jsonBytes(value: unknown): Uint8Array {
  return Buffer.from(`${JSON.stringify(value, null, 2)}\n`);
}

export async function readJson<T>(store: ObjectStore, address: string, options?: ReadOptions): Promise<T> {
  return JSON.parse(new TextDecoder().decode(await store.get(address, options)));
}

export function writeJson(
  store: ObjectStore,
  address: string,
  value: unknown,
  options?: WriteOptions,
): Promise<void> {
  return store.put(address, jsonBytes(value), { ...options, contentType: "application/json" });
}
