import { S3ServiceException } from "@aws-sdk/client-s3";
import { InputError } from "../base/errors.ts";
import { identityOf, type Regional, withIdentity } from "./aws-identity.ts";
import { ConflictError, DeniedError, EncryptionKeyError, NotFoundError } from "./store.ts";

const WRONG_REGION = [
  "PermanentRedirect",
  "AuthorizationHeaderMalformed",
  "IllegalLocationConstraintException",
];

export function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}

/** A refusal by S3, or a request that the SDK could not sign. */
function isOfSetUp(error: Error): boolean {
  const status = statusOf(error);
  return status ? status < 500 : /ProviderError$/.test(error.name) || error.message === "Region is missing";
}

/** A denial also names the caller, the bucket and the object, and any of those may have "kms" in it. */
function blamesKms(message: string): boolean {
  const [, service] = /to perform: ([\w-]+):/.exec(message) ?? [];
  return service ? service === "kms" : /\bkms\b/i.test(message.replace(/"[^"]*"|arn:\S+/g, ""));
}

/** The store's own error for one of the SDK's, with the reason that S3 gave. */
export async function translate(error: unknown, address: string, client: Regional): Promise<unknown> {
  if (!(error instanceof Error)) return error;
  const { name, message } = error;
  const status = statusOf(error);
  if (status === 404) return new NotFoundError(address);
  if (status === 412 || status === 409) return new ConflictError(address);
  if (name === "InvalidObjectState")
    return new InputError(`${address} is archived. Restore it in S3, and try again.`);
  if (WRONG_REGION.includes(name)) {
    const home = (error as S3ServiceException).$response?.headers["x-amz-bucket-region"] ?? "another region";
    return new InputError(
      `${address} is in ${home}, and Shoal used ${await identityOf(client)}. ` +
        "Set AWS_REGION to the bucket's region or, for a deployed stack, copy the data to the stack's.",
    );
  }
  if (/^KMS\.(?!Throttling)/.test(name) || (name === "AccessDenied" && blamesKms(message)))
    return new EncryptionKeyError(address, message);
  // Bad credentials may be a 403 too, with a code and a message of their own.
  if (name === "AccessDenied") return withIdentity(new DeniedError(address, message), client);
  return isOfSetUp(error) ? withIdentity(error, client) : error;
}
