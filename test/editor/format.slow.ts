import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { formatText } from "../../src/editor/format-text.js";
import { decodeText } from "../../src/lang/decode.js";
import { hasShared, SHARED } from "../support/cli.js";
import { compile, essence, refusal } from "./format-support.js";

describe.skipIf(!hasShared)("the formatter, on other people's programs", () => {
  const programs = (kind) =>
    readdirSync(join(SHARED, "gcode", kind))
      .filter((name) => name.endsWith(".ngc"))
      .map((name) => [name, decodeText(readFileSync(join(SHARED, "gcode", kind, name)))]);

  test("it is idempotent, keeps every digit and comment, and leaves the IR the same to the byte", async () => {
    const unrunnable = programs("reject").filter(([, text]) => !refusal(text));
    for (const [name, text] of [...programs("accept"), ...unrunnable]) {
      const once = await formatText(text, name, {});
      expect((await formatText(once, name, {})) === once, name).toBe(true);
      expect(essence(once) === essence(text), name).toBe(true);
      expect(once.match(/\(.*?\)/g), name).toEqual(text.match(/\(.*?\)/g));
      expect(compile(once) === compile(text), name).toBe(true);
    }
  });
});
