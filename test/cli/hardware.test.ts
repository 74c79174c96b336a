// The commands around a run on hardware. ../drivers/pty.slow.ts runs programs through them.
import { existsSync, mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { listPorts } from "../../src/drivers/link/list-ports.js";
import { benchFile } from "../drivers/bench/support.js";
import { folderWith, mprog } from "../support/cli.js";

const project = () => folderWith({ "mprog.toml": benchFile({ stepsPerMm: 1000, velocity: 20 }) });

describe("ports", () => {
  test("USB adapters come first, each with its stable path", async () => {
    const folder = realpathSync(folderWith({ ttyUSB0: "" }));
    const [path, stablePath] = [join(folder, "ttyUSB0"), join(folder, "serial/by-id/usb-FTDI")];
    mkdirSync(join(folder, "serial/by-id"), { recursive: true });
    symlinkSync("../../ttyUSB0", stablePath);
    const found = [
      { path: "COM10" },
      { path: "COM9" },
      { path, vendorId: "0403", productId: "600A", manufacturer: "FTDI" },
    ];
    expect(await listPorts(async () => found, folder)).toMatchObject([
      { path, stablePath, usbId: "0403:600a", manufacturer: "FTDI", serialNumber: null },
      { path: "COM9", usbId: null },
      { path: "COM10" },
    ]);
  });

  test("where the system cannot be asked, the device folder is read", async () => {
    const folder = folderWith({ ttyACM1: "", tty1: "", null: "" });
    expect(await listPorts(() => Promise.reject(new Error("spawn udevadm ENOENT")), folder)).toMatchObject([
      { path: join(folder, "ttyACM1") },
    ]);
  });
});

test("check gives a port that is not there as a fault in its JSON", () => {
  const { status, stdout } = mprog(["check", "--format", "json"], { cwd: project() });
  expect([status, JSON.parse(stdout)]).toMatchObject([
    3,
    { ok: false, rig: "bench", fault: { code: "port-unavailable" } },
  ]);
});

test("home opens nothing without a yes", () => {
  const cwd = project();
  const { status, stderr } = mprog(["home", "--wire-log", "wire.log"], { cwd, input: "\n" });
  expect([status, stderr, existsSync(join(cwd, "wire.log"))]).toEqual([
    2,
    expect.stringContaining("not confirmed"),
    false,
  ]);
});

describe("emulate", () => {
  test.for([
    ["-- check --machine mprog.toml", "names a machine or rig of its own"],
    ["--port grbl=a -- check", "nothing shows that the machine file's ports lead to the emulators"],
    ["--port grbl=a", "are grbl, piezo, laser"],
    ["--port grbl=mem/grbl --port piezo=b --port laser=c", "the host's own end"],
  ])("refuses %s", ([words, message]) => {
    const { status, stderr } = mprog(["emulate", ...words.split(" ")], { cwd: project() });
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  test("without socat, says so", () => {
    const cwd = project();
    const { status, stderr } = mprog(["emulate"], { cwd, env: { PATH: cwd } });
    expect([status, stderr]).toEqual([2, expect.stringContaining("needs the program socat")]);
  });
});
