// The predict function over HTTP: the same request and reply, in the envelope of a Lambda function URL.

import { InputError } from "../../base/errors.ts";
import { mistakeIn, type Predictor, type PredictReply } from "./predictor.ts";

/** What is used of Lambda's payload format 2.0. */
interface HttpRequest {
  requestContext: { http: { method: string } };
  body?: string;
  isBase64Encoded?: boolean;
}

export interface HttpReply {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
}

export function isHttpRequest(event: unknown): event is HttpRequest {
  return typeof Object(event).requestContext?.http?.method === "string";
}

export async function answerOverHttp(event: HttpRequest, predictor: Predictor): Promise<HttpReply> {
  let reply: PredictReply;
  try {
    // Lambda counts the body as a string inside the envelope, with its quotes escaped.
    reply = await predictor.answer(requestIn(event), (part) => JSON.stringify(JSON.stringify(part)));
  } catch (error) {
    reply = mistakeIn(error);
  }
  return {
    statusCode: "error" in reply ? 400 : 200,
    headers: { "content-type": "application/json" },
    body: JSON.stringify(reply),
  };
}

function requestIn({ requestContext: { http }, body = "", isBase64Encoded }: HttpRequest): unknown {
  if (http.method !== "POST") throw new InputError(`Send the request with POST, and not ${http.method}.`);
  const bytes = Buffer.from(body, isBase64Encoded ? "base64" : "utf8");
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (error) {
    throw new InputError(`The body must be JSON in UTF-8. ${(error as Error).message}`);
  }
}
