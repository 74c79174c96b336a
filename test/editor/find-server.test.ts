import { mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import { expect, test } from "vitest";
import { findServer } from "../../editors/vscode/find-server.cjs";
import { folderWith } from "../support/cli.js";

const BIN = "node_modules/mprog/dist/bin.cjs";

test("the extension prefers the setting, then the project's mprog, then the PATH's, and none of them untrusted", () => {
  const root = realpathSync(
    folderWith({ [`lab/${BIN}`]: "", [`lib/${BIN}`]: "", [`windows/${BIN}`]: "", "other/mprog": "" }),
  );
  const at = (name) => join(root, name);
  mkdirSync(at("bin"));
  symlinkSync(at(`lib/${BIN}`), at("bin/mprog"));
  const path = [at("other"), at("bin")].join(delimiter);
  const all = { trusted: true, command: ["npx", "mprog"], folders: [at("lab/programs")], path, bundled: at("own") };
  const script = (changes) => relative(root, findServer({ ...all, command: [], ...changes }).script);

  expect(findServer(all).command).toEqual(["npx", "mprog"]);
  expect(script({})).toBe(`lab/${BIN}`);
  expect(script({ folders: [] })).toBe(`lib/${BIN}`);
  expect(script({ folders: [], path: at("windows") })).toBe(`windows/${BIN}`);
  expect(script({ folders: [], path: at("other") })).toBe("own/mprog.js");
  expect(script({ ...all, trusted: false })).toBe("own/mprog.js");
});
