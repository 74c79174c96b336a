import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect, onTestFinished, test, vi } from "vitest";
import { exampleSweep } from "../../src/lint/example-tables.js";
import { folderWith, ROOT } from "../support/cli.js";

const COMMANDS = import.meta.glob("../../src/cli/commands/{run,learn,compile,tune,explain}.ts", { eager: true });
const SHORT = "G1 X0.01 F60\nM2\n";
const FILES = {
  "a.mprog": SHORT,
  "b.mprog": SHORT,
  "wrong.mprog": "G1 X1\nM2\n",
  "loads.mprog": `load hysteresis X "sweep.csv"\n${SHORT}`,
  "sweep.csv": exampleSweep(150),
  "mprog.toml": "",
  "bench.toml": /```toml title=mprog.toml\n([^`]*)/.exec(readFileSync(join(ROOT, "docs/hardware.md"), "utf8"))[1],
};

/** Runs a command in this process. A word that names one of the files stands for its path. */
async function mprog(line) {
  const folder = folderWith(FILES);
  const [name, ...words] = line.split(" ").map((word) => (word in FILES ? join(folder, word) : word));
  const printed = { stdout: "", stderr: "" };
  for (const stream of Object.keys(printed)) {
    vi.spyOn(process[stream], "write").mockImplementation((text) => Boolean((printed[stream] += text)));
  }
  onTestFinished(() => {
    vi.restoreAllMocks();
    process.exitCode = undefined;
  });
  const command = new Command(name).exitOverride();
  COMMANDS[`../../src/cli/commands/${name}.ts`].define(command);
  await command.parseAsync(words, { from: "user" });
  return { ...printed, status: process.exitCode ?? 0 };
}

test.for([
  ["run loads.mprog --trace sweep.csv", /sweep.csv is an input of this run/],
  ["learn loads.mprog --output sweep.csv", /sweep.csv is an input of this run/],
  ["compile a.mprog --output mprog.toml", /mprog.toml is an input of this run/],
  ["run --trace b.mprog a.mprog", /b.mprog looks like a source file/],
  ["run a.mprog --wire-log /dev/null", /no serial port to log/],
  ["run a.mprog --rig pmac", /no such file/],
  ["learn -", /gives the table no name/],
  ["tune --machine bench.toml", /one over links is much slower/],
])("%s is refused before any work", async ([line, message]) => {
  await expect(mprog(line)).rejects.toThrow(message);
});

test.for(["tune", "learn"])("%s gives a program's errors as JSON too", async (name) => {
  const { stdout, status } = await mprog(`${name} wrong.mprog --format json`);
  expect(JSON.parse(stdout)).toMatchObject({ ok: false, diagnostics: [{ code: "missing-feed", line: 1 }] });
  expect(status).toBe(1);
});

test("an axis may be named in lower case", async () => {
  expect(JSON.parse((await mprog("tune --axis y --format json")).stdout).loops).toMatchObject([{ axes: ["Y"] }]);
});

test("explain describes a fault", async () => {
  expect((await mprog("explain laser-lost")).stdout).toMatch(/^laser-lost \(fault\)\n.*lost its beam/);
});

test.skipIf(!existsSync("/dev/full"))("a report that finds the disk full does not cost the result", async () => {
  const { stdout, stderr, status } = await mprog("run a.mprog --report /dev/full --format json");
  expect(JSON.parse(stdout).finalMm.X).toBeCloseTo(0.01, 4);
  expect(stderr).toMatch(/the disk is full/);
  expect(status).toBe(2);
});
