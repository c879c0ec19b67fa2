import { expect, inject, it } from "vitest";
import { skipUnless } from "../support/needs.ts";
import { listeningAddresses } from "./localstack/server.ts";
import { describeCloud } from "./stack.ts";

describeCloud("LocalStack", () => {
  it("listens on loopback and nowhere else, with a stack deployed", (test) => {
    const pid = inject("localStackPid");
    skipUnless(test, pid !== undefined, "a LocalStack that the tests started");
    expect(listeningAddresses(pid)).toEqual([new URL(inject("endpoint")).host]);
  });
});
