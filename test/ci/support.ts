import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import { Command } from "commander";
import { expect, vi } from "vitest";
import { BIN } from "../support/cli.js";

/** Runs a command in this process, which takes a tenth of the time. What it throws would give status 2. */
export async function runCommand(define, args, cwd) {
  const mprog = new Command("mprog").version("1.2.3").exitOverride();
  define(mprog.command("command"));
  const output = { stdout: "", stderr: "" };
  const spies = Object.keys(output).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text) => Boolean((output[name] += text))),
  );
  const before = process.cwd();
  process.chdir(cwd);
  // A dry run looks for its workers' entry beside the command.
  const script = process.argv.splice(1, 1, BIN);
  vi.stubEnv("GITHUB_WORKSPACE", undefined);
  try {
    await mprog.parseAsync(["command", ...args], { from: "user" });
    return { ...output, status: process.exitCode ?? 0 };
  } finally {
    process.exitCode = undefined;
    process.chdir(before);
    process.argv.splice(1, 1, ...script);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
}

// The OASIS schema of SARIF 2.1.0, as Microsoft's SARIF tools ship it. Its patterns predate the Unicode flag.
const schema = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
const ajv = addFormats(new Ajv({ strict: false, unicodeRegExp: false }));

/** The one run of a SARIF document that the schema accepts. */
export function readSarif(text) {
  const document = JSON.parse(text);
  expect(ajv.validate(schema, document), ajv.errorsText()).toBe(true);
  return document.runs[0];
}

/** A version manager's shim takes longer to start than the parse takes. */
const PYTHON = existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

const XML_TO_JSON = `
import json, sys, xml.etree.ElementTree as tree
plain = lambda node: {**node.attrib, "tag": node.tag, "text": node.text, "children": [plain(child) for child in node]}
print(json.dumps(plain(tree.parse(sys.stdin.buffer).getroot())))`;

/** As Expat reads it, which refuses anything that is not well formed. */
export function readXml(text) {
  const { stdout, stderr, status } = spawnSync(PYTHON, ["-S", "-c", XML_TO_JSON], { input: text, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** The workflow commands in a log, as GitHub's runner reads them. */
export function readAnnotations(text) {
  return text.split(/\r\n|\r|\n/).flatMap((line) => {
    const [, command, properties, message] = /^\s*::(\S+) ?(.*?)::(.*)$/.exec(line) ?? [];
    if (!command) return line.includes("##[") ? [{ command: line }] : [];
    const pairs = properties.split(",").map((pair) => /^(.*?)=(.*)$/.exec(pair).slice(1).map(decodeURIComponent));
    return [{ command, ...Object.fromEntries(pairs), message: decodeURIComponent(message) }];
  });
}
