// As much of S3's protocol as the functions use, on 127.0.0.1 over a folder. It also takes their events.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { join, relative } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { FolderStore } from "../../shared/store/folder.ts";
import type { ObjectInfo } from "../../shared/store/store.ts";

type Reply = [status: number, body?: string | Uint8Array, headers?: Record<string, string | number>];

const store = new FolderStore();
const etagOf = ({ version }: ObjectInfo) => `"${createHash("md5").update(version).digest("hex")}"`;
const refusal = (status: number, code: string): Reply => [status, `<Error><Code>${code}</Code></Error>`];

/** Each bucket is a folder under `root`. */
export async function serveFolder(root: string): Promise<Server> {
  const server = createServer(async (request, response) => {
    const [status, body = "", headers] = await answer(root, request);
    response.writeHead(status, { "content-length": Buffer.byteLength(body), ...headers }).end(body);
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

async function answer(root: string, request: IncomingMessage): Promise<Reply> {
  const { method, headers, url } = request;
  if (headers["x-amz-target"] === "AWSEvents.PutEvents") return [200, '{"Entries":[{}]}'];
  const { pathname, searchParams } = new URL(url as string, "http://127.0.0.1");
  const path = join(root, decodeURIComponent(pathname));
  if (searchParams.has("delete")) {
    for (const [, key] of (await text(request)).matchAll(/<Key>(.*?)<\/Key>/g))
      rmSync(join(path, key), { force: true });
    return [200, "<DeleteResult></DeleteResult>"];
  }
  if (searchParams.has("list-type")) {
    const entries = (await store.list(join(path, searchParams.get("prefix") ?? ""))).map(
      (object) =>
        `<Contents><Key>${relative(path, object.address)}</Key><Size>${object.size}</Size><ETag>${etagOf(object)}</ETag></Contents>`,
    );
    return [200, `<ListBucketResult>${entries.join("")}</ListBucketResult>`];
  }
  if (method === "POST") return refusal(501, "NotImplemented");

  const body = await buffer(request);
  const found = await store.head(path);
  const isOther = headers["if-match"] && found && headers["if-match"] !== etagOf(found);
  if (isOther || (headers["if-none-match"] && found)) return refusal(412, "PreconditionFailed");
  if (method === "PUT") return store.put(path, body).then(() => [200]);
  if (!found) return refusal(404, "NoSuchKey");
  const etag = etagOf(found);
  if (method === "HEAD") return [200, "", { etag, "content-length": found.size }];
  const [start = 0, last = found.size] = headers.range?.match(/\d+/g)?.map(Number) ?? [];
  if (headers.range && start >= found.size) return refusal(416, "InvalidRange");
  return [headers.range ? 206 : 200, await store.get(path, { range: { start, end: last + 1 } }), { etag }];
}
