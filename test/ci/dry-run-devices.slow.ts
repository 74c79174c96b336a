import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { devicesToml, laser, OPEN_PIEZO } from "../drivers/support/devices.js";
import { folderWith, mprog } from "../support/cli.js";
import { BENCH, CIRCLE } from "./devices-support.js";

test("Monte Carlo runs, the report and JUnit each say what they ran on", () => {
  const cwd = folderWith({ "mprog.toml": BENCH, "a.mprog": CIRCLE });
  const many = (threads) =>
    mprog(["dry-run", "a.mprog", "--runs", "3", "--threads", threads, "--format", "json"], { cwd });
  const [one, two] = [many("1").stdout, many("2").stdout];
  expect(JSON.parse(one)).toMatchObject([{ rig: "devices", emulated: true, runs: 3, passed: 0 }]);
  expect(two).toBe(one);
  const { status, stdout } = mprog(["dry-run", "a.mprog", "--report", "a.html", "--format", "junit"], { cwd });
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/on the emulated devices \(grbl, pi-gcs, umd\)[^]*<failure/),
  ]);
  expect(readFileSync(join(cwd, "a.html"), "utf8")).toContain(
    "Run on the emulated devices (grbl, pi-gcs, umd), seed 1",
  );
});

test("devices on tcp:// ports are emulated on the loopback address, and run over real sockets", () => {
  const toml = devicesToml({ X: [OPEN_PIEZO, laser()] })
    .replace("mem/pi", "tcp://127.0.0.1:1")
    .replace("mem/umd", "tcp://127.0.0.1:2");
  const cwd = folderWith({
    "mprog.toml": toml,
    "a.mprog": "G1 X2um F100um/s\nsettle within=30nm for=20ms timeout=5s\nM2\n",
  });
  const { stdout } = mprog(["emulate", "--", "run", "a.mprog", "--yes", "--format", "json", "--wire-log", "wire.log"], {
    cwd,
  });
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, finalMm: { X: expect.closeTo(0.002, 4) } });
  expect(readFileSync(join(cwd, "wire.log"), "utf8")).toMatch(/ tcp:\/\/127\.0\.0\.1:\d{4,5} > SVA 1 /);
});
