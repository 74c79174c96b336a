import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { benchFile } from "../drivers/bench/support.js";
import { BIN, folderWith, hasSocat, mprog } from "../support/cli.js";

test.skipIf(!hasSocat)("emulate serves one command after another, and leaves nothing behind", async () => {
  const cwd = folderWith({ "mprog.toml": benchFile({ stepsPerMm: 1000, velocity: 20 }) });
  const emulator = spawn(process.execPath, [BIN, "emulate"], { cwd });
  onTestFinished(() => void emulator.kill());
  const [, machineFile] = /--machine (.*)\n/.exec(String((await once(emulator.stdout, "data"))[0]));

  const homed = mprog(["home", "--machine", machineFile, "--wire-log", "wire.log"], { cwd, input: "y\n" });
  expect([homed.status, homed.stdout]).toEqual([0, "HOMED: at machine zero\n"]);
  expect(readFileSync(join(cwd, "wire.log"), "utf8")).toMatch(/grbl > \$H<LF>[^]*grbl > G21G90G94G53G1X-3F1200<LF>/);
  const checked = mprog(["check", "--machine", machineFile, "--wire-log", "/dev/full"], { cwd });
  expect([checked.status, checked.stderr]).toEqual([0, expect.stringContaining("The wire log ends here")]);

  emulator.kill("SIGINT");
  expect([await once(emulator, "exit"), existsSync(machineFile)]).toEqual([[0, null], false]);
});
