// The real SDK, against a faulty server on loopback.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { viewRun } from "../../../cli/cloud/runs.ts";
import { findStack } from "../../../cli/cloud/stack.ts";
import { commentOn, settingsSchema } from "../../../shared/cloud/settings.ts";
import { createS3Client, S3Store } from "../../../shared/store/s3.ts";
import { ifThere } from "../../../shared/store/store.ts";
import { offlineEnv } from "../../support/offline.ts";

type Answer = (request: IncomingMessage, response: ServerResponse) => void;

const ADDRESS = "s3://lake/a.csv";
const TEXT = "abcdefghijklmnopqrstuvwxyz";

afterEach(() => vi.unstubAllEnvs());

/** Gives each request the next answer, and the last one ever after. */
async function serve(...answers: Answer[]) {
  const requests: IncomingMessage["headers"][] = [];
  const server = createServer((request, response) =>
    answers[Math.min(requests.push(request.headers), answers.length) - 1](request, response),
  ).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  for (const [name, value] of Object.entries(offlineEnv(`http://127.0.0.1:${server.address().port}`)))
    vi.stubEnv(name, value);
  return requests;
}

const refusal =
  (status: number, code: string, message = code, headers = {}): Answer =>
  (_, response) =>
    response
      .writeHead(status, headers)
      .end(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`);

/** Serves `text`, but for a fault after so many bytes. */
const object =
  ({ text = TEXT, fault = "", after = 0 } = {}): Answer =>
  (request, response) => {
    const { range, "if-match": version = text } = request.headers;
    if (version !== text) return refusal(412, "PreconditionFailed")(request, response);
    const [start = 0, last = text.length] = range?.match(/\d+/g)?.map(Number) ?? [];
    const body = text.slice(start, last + 1);
    response.writeHead(range ? 206 : 200, { etag: text, "content-length": body.length }).flushHeaders();
    if (!fault) return response.end(body);
    response.write(body.slice(0, after));
    if (fault === "reset") setTimeout(() => response.destroy(), 30);
  };

const read = async (options = {}) =>
  new TextDecoder().decode(await new S3Store(createS3Client(), 400).get(ADDRESS, options));

it.each(["reset", "stall"])("resumes by range after a %s in mid-body", async (fault) => {
  const requests = await serve(object({ fault, after: 4 }), object({ fault, after: 5 }), object());
  expect(await read({ range: { start: 2, end: 20 } })).toBe(TEXT.slice(2, 20));
  expect(requests.at(-1)).toMatchObject({ range: "bytes=11-19", "if-match": TEXT });
});

it("asks again when no headers come", async () => {
  await serve(() => {}, object());
  expect(await read()).toBe(TEXT);
});

it("never joins two versions of an object", async () => {
  const answers = [object({ fault: "reset", after: 4 }), object({ text: "0123456789" })];
  await serve(...answers);
  expect(await read()).toBe("0123456789");
  await serve(...answers);
  await expect(read({ version: TEXT })).rejects.toMatchObject({ name: "ConflictError" });
});

it("gives up on a download that gets nowhere, and names it", async () => {
  await serve(object({ fault: "reset" }));
  await expect(read()).rejects.toThrow(`${ADDRESS} could not be downloaded`);
});

it.each([
  [
    refusal(301, "PermanentRedirect", "", { "x-amz-bucket-region": "eu-west-1" }),
    /is in eu-west-1.* us-east-1/,
  ],
  [refusal(400, "ExpiredToken", "The token has expired."), /has expired.*keys in us-east-1\. Sign in/],
  [refusal(403, "AccessDenied", "An explicit deny"), /a\.csv was denied: An explicit deny.*us-east-1/],
])("says why a HEAD, which has no body, was refused: %#", async (answer, message) => {
  await serve(answer);
  await expect(new S3Store().head(ADDRESS)).rejects.toThrow(message);
});

it("blames an archived object on the input, and takes no key's refusal for a missing object", async () => {
  await serve(refusal(403, "InvalidObjectState"), refusal(403, "AccessDenied", "May not kms:Decrypt"));
  await expect(read()).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringContaining("archived"),
  });
  await expect(ifThere(read())).rejects.toThrow(/kmsKeyArns.*kms:Decrypt/);
});

it.each([
  [
    'User: arn:aws:iam::1:user/a is not authorized to perform: s3:ListBucket on resource: "arn:aws:s3:::my-kms-lake"',
    "DeniedError",
  ],
  [
    'User: arn:aws:iam::1:role/kms is not authorized to perform: s3:GetObject on resource: "arn:aws:s3:::b/a kms:Decrypt"',
    "DeniedError",
  ],
  ["Access to arn:aws:s3:::kms.example is denied", "DeniedError"],
  [
    "User: arn:aws:iam::1:user/a is not authorized to perform: kms:Decrypt on resource: arn:aws:kms:us-east-1:1:key/k",
    "EncryptionKeyError",
  ],
])("blames a KMS key only when the denied action is one of KMS: %#", async (message, name) => {
  await serve(refusal(403, "AccessDenied", message));
  await expect(read()).rejects.toMatchObject({ name });
});

const json =
  (body: object, status = 200): Answer =>
  (_, response) =>
    response.writeHead(status).end(JSON.stringify(body));

it("honours AWS_DEFAULT_REGION, and says where it looked for a stack", async () => {
  const requests = await serve(
    object(),
    json({}),
    json({ __type: "ExpiredTokenException", message: "Expired" }, 400),
  );
  vi.stubEnv("AWS_REGION", undefined);
  vi.stubEnv("AWS_DEFAULT_REGION", "eu-north-1");
  await read();
  expect(requests[0].authorization).toContain("/eu-north-1/s3/");
  await expect(findStack("dev")).rejects.toThrow(/not deployed.*keys in eu-north-1/);
  await expect(findStack("dev")).rejects.toThrow(/Expired.*eu-north-1\. Sign in/);
});

it("names the stacks that exist when --env names none, from every page", async () => {
  const page = (names: string[], nextToken?: string) =>
    json({ stateMachines: names.map((name) => ({ name, stateMachineArn: name })), nextToken });
  await serve(page(["billing", "shoal-dev"], "more"), page(["shoal-prod"]));
  await expect(findStack("prd")).rejects.toThrow(
    / The environments there are "dev", "prod"\. Did you mean "prod"\? Or deploy it\. Run: .*deploy --env prd$/,
  );
  await serve(page(["billing"]));
  await expect(findStack("prd")).rejects.toThrow(/in us-east-1\. Run: /);
});

it("waits for Step Functions to know an execution that has been started, and for no other", async () => {
  const unknown = json({ __type: "ExecutionDoesNotExist" }, 400);
  await serve(
    json({ stateMachines: [{ name: "shoal-dev", stateMachineArn: "arn:stateMachine:shoal-dev" }] }),
    json({ definition: JSON.stringify({ Comment: commentOn("bucket", settingsSchema.parse({})) }) }),
    unknown,
    unknown,
    json({ status: "RUNNING" }),
    refusal(404, "NoSuchKey"),
  );
  const stack = await findStack("dev");
  await expect(viewRun("typo", stack)).rejects.toMatchObject({ name: "ExecutionDoesNotExist" });
  expect(await viewRun("new", stack, "new")).toMatchObject({ state: "running" });
});
