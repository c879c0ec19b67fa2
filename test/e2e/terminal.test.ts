import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { range } from "../../shared/base/arrays.ts";
import { CLI, scratch, shoal } from "../support/cli.ts";
import { describeIf } from "../support/needs.ts";
import { findPython } from "../support/python.ts";
import { toCsv } from "../support/tables.ts";

/** It sets the window's title, clears the screen with a one-character CSI, and reverses what follows. */
const HOSTILE = "\x1b]0;t\x1b\\\x9b2J\u202e";
const PSEUDO_TERMINAL = "import pty, sys; pty.spawn(sys.argv[1:])";

describeIf(Boolean(findPython()), "Python 3.13+", "a name, a label or a cell with control characters", () => {
  it("is spelled out on a terminal by every command, and is exact in a pipe", async () => {
    const rows = range(40).map((i) => [`${i % 2}${HOSTILE}`, `${i % 2 ? "yes" : "no"}${HOSTILE}é`]);
    const cwd = scratch({ "t.csv": toCsv([[`x${HOSTILE}`, "y"], ...rows]) });
    const predict = ["predict", "m", "t.csv", "--keep", "y"];
    for (const args of [
      ["train", "t.csv", "--algorithm", "nb", "--folds", "2", "--out", "m"],
      ["inspect", "m"],
      [...predict, "--explain", "1"],
      [...predict, "--output-format", "jsonl"],
      [...predict, "--out", "/dev/stdout"],
      ["discretize", "t.csv", "--out", "/dev/stdout"],
      ["inspect", "t.csv", `--${HOSTILE}`],
    ]) {
      const command = ["-c", PSEUDO_TERMINAL, process.execPath, CLI, ...args];
      const shown = execFileSync(findPython(), command, { cwd, encoding: "utf8" });
      expect(shown, args.join(" ")).toContain("\\u009b2J\\u202e");
      for (const control of ["\x1b]", "\x9b", "\u202e"]) expect(shown, args.join(" ")).not.toContain(control);
    }
    expect((await shoal(predict, cwd)).stdout).toContain(`\nno${HOSTILE}é,`);
  });
});
