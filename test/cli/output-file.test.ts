import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFileAtomically } from "../../src/lang/write-file.js";
import { folderWith } from "../support/cli.js";

test.for([0o600, 0o666])("a replaced file keeps its permissions, whatever the umask: %i", (mode) => {
  const path = join(folderWith({ "a.json": "old" }), "a.json");
  chmodSync(path, mode);
  writeFileAtomically(path, "new");
  expect([readFileSync(path, "utf8"), statSync(path).mode & 0o777]).toEqual(["new", mode]);
});

test("the draft of another writer with the same process number is not in the way", () => {
  const path = join(folderWith(), "a.json");
  function* chunks() {
    yield "out";
    writeFileAtomically(path, "inner");
    yield "er";
  }
  writeFileAtomically(path, chunks());
  expect(readFileSync(path, "utf8")).toBe("outer");
});

test("a write that fails half way leaves the old file, and no draft", () => {
  const folder = folderWith({ "a.json": "old" });
  function* chunks() {
    yield "half";
    throw Object.assign(new Error("ENOSPC"), { code: "ENOSPC", syscall: "write" });
  }
  expect(() => writeFileAtomically(join(folder, "a.json"), chunks())).toThrow(/a\.json: the disk is full/);
  expect([readdirSync(folder), readFileSync(join(folder, "a.json"), "utf8")]).toEqual([["a.json"], "old"]);
});
